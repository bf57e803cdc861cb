// Package mongotest gives a test an empty database on a real MongoDB: the server at $TEST_MONGO_URI,
// or else a replica set that it starts on loopback. Without either, the test is skipped.
package mongotest

import (
	"context"
	"crypto/rand"
	"os"
	"strings"
	"testing"

	driver "go.mongodb.org/mongo-driver/v2/mongo"
	"go.mongodb.org/mongo-driver/v2/mongo/options"

	"github.com/countersign/countersign/internal/testutil/testenv"
)

// shared is the address of this test binary's replica set, which has one member.
var shared testenv.Shared[string]

// URI returns the connection string of a database that lasts as long as the test.
func URI(t testing.TB) string {
	t.Helper()
	server := os.Getenv("TEST_MONGO_URI")
	if server == "" {
		server = sharedServer(t)
	}
	uri := newDatabase(server)
	db := Connect(t, uri)
	t.Cleanup(func() {
		if err := db.Drop(context.Background()); err != nil {
			t.Errorf("drop %s: %v", db.Name(), err)
		}
	})
	return uri
}

func sharedServer(t testing.TB) string {
	t.Helper()
	program := testenv.Mongod(t)
	return shared.Use(t, func() (string, func(), error) {
		set, err := startSet(program, 1)
		if err != nil {
			return "", nil, err
		}
		return set.URI, set.stop, nil
	})
}

// newDatabase puts a new database's name into a server's connection string.
func newDatabase(server string) string {
	scheme, rest, _ := strings.Cut(server, "://")
	rest, settings, _ := strings.Cut(rest, "?")
	hosts, _, _ := strings.Cut(rest, "/")
	return scheme + "://" + hosts + "/countersign_test_" + rand.Text() + "?" + settings
}

// Connect opens the database behind the store's back.
func Connect(t testing.TB, uri string) *driver.Database {
	t.Helper()
	client, err := driver.Connect(options.Client().ApplyURI(uri))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = client.Disconnect(context.Background()) })
	address, _, _ := strings.Cut(uri, "?")
	return client.Database(address[strings.LastIndex(address, "/")+1:])
}
