// Package store keeps versioned records. A Backend (SQLite or MongoDB) stores them as opaque
// bytes with index keys; a Table gives one collection its Go type and its atomic update.
package store

import (
	"context"
	"errors"
	"time"
)

// FormatVersion is the version of the stored data. A backend refuses to open a newer one.
const FormatVersion = 2

// Instance is the scope of records that belong to no host, such as accounts.
const Instance = "-"

// The errors that a Backend reports in its own terms.
var (
	ErrNotFound = errors.New("store: no such record")
	// ErrDuplicate means that the id, or one of the unique values, is taken.
	ErrDuplicate = errors.New("store: duplicate record")
	// ErrStale means that the record changed or went away since it was read.
	ErrStale = errors.New("store: record changed since it was read")
	// ErrUncertain wraps a failed write that may yet have been stored, as when the
	// connection broke before the reply. Any other failed write stored nothing.
	ErrUncertain = errors.New("store: outcome of the write is unknown")
	// ErrNotWritten is what a Table wraps those other failed writes in, as when the disk is full.
	ErrNotWritten = errors.New("store: nothing was written")
)

// Index is how a record is found, other than by its id.
type Index struct {
	// Keys are the labels under which Find returns the record. They may repeat.
	Keys []string
	// Unique holds values that no other record of the collection has in the same slot.
	// An empty slot claims nothing. Only collections marked Unique use it.
	Unique [2]string
	// Due is when the record next needs attention, to the millisecond. Zero is never.
	Due time.Time
}

// Record is one stored document.
type Record struct {
	// Scope is the id of the owning host, or Instance.
	Scope string
	ID    string
	// Version starts at 1 and grows by one with each write.
	Version int64
	Body    []byte
	Index
}

// Query selects records in the order of their ids.
type Query struct {
	Scope string
	// AcrossScopes ignores Scope and needs a Key. It serves one person's view of all their sites.
	AcrossScopes bool
	// Key, if set, selects only the records that carry it.
	Key string
	// Above and Below are exclusive bounds on the id. Empty is unbounded.
	Above, Below string
	Descending   bool
	// Limit must be positive.
	Limit int
}

// Ref names a record.
type Ref struct {
	Scope string
	ID    string
}

// Backend is a database. Each write is atomic, and durable before it returns.
// Get and Find may leave a record's Index empty; Each fills it in.
// Package storetest holds every implementation to this contract.
type Backend interface {
	// Insert stores a new record with the version it carries, or reports ErrDuplicate.
	Insert(ctx context.Context, c Collection, record Record) error
	// Replace stores record if the stored version is record.Version-1. It never inserts.
	// It reports ErrStale or ErrDuplicate.
	Replace(ctx context.Context, c Collection, record Record) error
	// Get reports ErrNotFound for a missing record, and for one of another scope.
	Get(ctx context.Context, c Collection, scope, id string) (Record, error)
	// Delete removes the record if it has this version, or whatever its version if that is 0.
	// It reports ErrNotFound if it removed nothing.
	Delete(ctx context.Context, c Collection, scope, id string, version int64) error
	Find(ctx context.Context, c Collection, query Query) ([]Record, error)
	// Due lists up to limit records due at or before now, longest due first, outside the skipped scopes.
	Due(ctx context.Context, c Collection, now time.Time, skipScopes []string, limit int) ([]DueRecord, error)
	// DeleteScope removes all of one scope's records.
	DeleteScope(ctx context.Context, c Collection, scope string) error
	// Each visits every record, ordered by scope and then id, for backups and copies.
	Each(ctx context.Context, c Collection, visit func(Record) error) error
	Ping(ctx context.Context) error
	Close() error
}

// DueRecord names a record that needs attention, and since when.
type DueRecord struct {
	Ref
	Due time.Time
}

// IsRefusal tells the contract's answers from failures of the database.
func IsRefusal(err error) bool {
	return errors.Is(err, ErrStale) || errors.Is(err, ErrDuplicate) || errors.Is(err, ErrNotFound)
}

// UnlessMissing is for callers to whom a record that is not there is no failure.
func UnlessMissing(err error) error {
	if errors.Is(err, ErrNotFound) {
		return nil
	}
	return err
}
