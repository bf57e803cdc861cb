// Package mongo is the store that several replicas share. Each write is one conditional change to
// one document, acknowledged by a majority; nothing needs a transaction.
package mongo

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"regexp"
	"sync"
	"time"

	"go.mongodb.org/mongo-driver/v2/event"
	driver "go.mongodb.org/mongo-driver/v2/mongo"
	"go.mongodb.org/mongo-driver/v2/mongo/options"
	"go.mongodb.org/mongo-driver/v2/mongo/readconcern"
	"go.mongodb.org/mongo-driver/v2/mongo/readpref"
	"go.mongodb.org/mongo-driver/v2/mongo/writeconcern"
)

const (
	defaultDatabase  = "countersign"
	reachTimeout     = 5 * time.Second
	operationTimeout = 10 * time.Second
)

// Store is a store.Backend on one MongoDB database.
type Store struct {
	db    *driver.Database
	close func() error
}

// Open connects to the database that the connection string names, or else to "countersign",
// checks its format and creates missing indexes. Its errors never repeat the credentials.
func Open(ctx context.Context, uri string) (*Store, error) {
	client, err := driver.Connect(clientOptions(uri))
	if err != nil {
		return nil, unusableURI(err)
	}
	s := &Store{db: client.Database(databaseName(uri))}
	s.close = sync.OnceValue(func() error {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), reachTimeout)
		defer cancel()
		return client.Disconnect(ctx)
	})
	if err := s.prepare(ctx); err != nil {
		return nil, errors.Join(fmt.Errorf("open MongoDB database %s: %w", s.db.Name(), err), s.Close())
	}
	return s, nil
}

// clientOptions lets the connection string change the timeouts but not weaken consistency.
func clientOptions(uri string) *options.ClientOptions {
	return options.Client().
		SetAppName("countersign").
		SetServerSelectionTimeout(reachTimeout).
		SetConnectTimeout(reachTimeout).
		ApplyURI(uri).
		SetWriteConcern(&writeconcern.WriteConcern{W: writeconcern.WCMajority, Journal: new(true)}).
		SetReadConcern(readconcern.Majority()).
		SetReadPreference(readpref.Primary()).
		SetMonitor(&event.CommandMonitor{Started: noteSent})
}

// unusableURI drops the parser's words, which can quote part of a password.
func unusableURI(err error) error {
	if lookup, ok := errors.AsType[*net.DNSError](err); ok {
		return fmt.Errorf("find the MongoDB servers: %w", lookup)
	}
	if file, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("read a file that the MongoDB connection string names: %w", file)
	}
	return errors.New("the MongoDB connection string is not valid; write it as mongodb://user:password@host:27017/database, " +
		"with any of : / ? # [ ] @ % in the password percent-encoded")
}

// databasePath matches past the credentials and hosts of a connection string.
var databasePath = regexp.MustCompile(`^[^/]+//(?:[^/@]*@)?[^/?]*/?([^?]*)`)

func databaseName(uri string) string {
	if match := databasePath.FindStringSubmatch(uri); match != nil && match[1] != "" {
		return match[1]
	}
	return defaultDatabase
}

// Ping checks that a primary answers.
func (s *Store) Ping(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, operationTimeout)
	defer cancel()
	return s.db.Client().Ping(ctx, readpref.Primary())
}

// Close disconnects. It may be called more than once.
func (s *Store) Close() error { return s.close() }
