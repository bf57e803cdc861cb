// Package sqlite is the embedded store: one file in WAL mode that several processes may share.
package sqlite

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	_ "modernc.org/sqlite" // Registers the driver.
)

const readerCount = 4

// The writer has no busy timeout because it does its own waiting: see whileBusy.
var (
	writerPragmas = []string{
		"synchronous(FULL)", "fullfsync(ON)", "secure_delete(ON)", "temp_store(MEMORY)",
		"cache_size(-8192)", "wal_autocheckpoint(2000)", "journal_size_limit(33554432)",
	}
	readerPragmas = []string{"busy_timeout(5000)", "query_only(ON)", "temp_store(MEMORY)", "cache_size(-1024)"}
)

// Store is a store.Backend on one SQLite file.
type Store struct {
	path    string
	readers *pool
	writer  *writer
}

// Open opens the database at path, creating it and its folder for the owner alone if need be.
func Open(ctx context.Context, path string) (*Store, error) {
	opened, err := open(ctx, path)
	if err != nil {
		return nil, fmt.Errorf("open database %s: %w", path, err)
	}
	return opened, nil
}

func open(ctx context.Context, path string) (*Store, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	if err := createPrivate(path); err != nil {
		return nil, err
	}
	writer, err := startWriter(ctx, path)
	if err != nil {
		return nil, err
	}
	readers, err := connect(path, readerPragmas, readerCount)
	if err != nil {
		return nil, errors.Join(err, writer.close())
	}
	return &Store{path: path, readers: &pool{db: readers}, writer: writer}, nil
}

// createPrivate makes the file, whose mode SQLite copies to its log. It never opens an existing
// one, because closing any descriptor of a file drops all of this process's locks on it.
func createPrivate(path string) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	file, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o600)
	if errors.Is(err, fs.ErrExist) {
		return nil
	} else if err != nil {
		return err
	}
	return file.Close()
}

func connect(path string, pragmas []string, connections int) (*sql.DB, error) {
	address := url.URL{
		Scheme:   "file",
		Path:     "/" + strings.TrimPrefix(filepath.ToSlash(path), "/"),
		RawQuery: url.Values{"_pragma": pragmas}.Encode(),
	}
	db, err := sql.Open("sqlite", address.String())
	if err != nil {
		return nil, err
	}
	db.SetMaxOpenConns(connections)
	db.SetMaxIdleConns(connections)
	return db, nil
}

// Ping checks that the database can be read.
func (s *Store) Ping(ctx context.Context) error {
	return s.readers.query(ctx, selectAny, nil, func(*sql.Rows) error { return nil })
}

// Close finishes the writes under way and closes the file. It may be called more than once.
func (s *Store) Close() error {
	// The writer goes last: the last connection folds the log into the database.
	return errors.Join(s.readers.db.Close(), s.writer.close())
}
