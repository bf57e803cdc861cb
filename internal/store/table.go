package store

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	jsonv2 "github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	jsonv1 "github.com/go-json-experiment/json/v1"
)

// ErrUnchanged is returned by an update function to skip the write without failing.
var ErrUnchanged = errors.New("store: nothing to change")

const maxUpdateAttempts = 200

// Records are written by encoding/json, which fixes their format, and read by its successor, which takes half the time.
var decoding = jsonv2.JoinOptions(jsonv1.FormatDurationAsNano(true), jsontext.AllowDuplicateNames(true))

// Table stores values of one type, as JSON, in one collection.
type Table[T any] struct {
	backend    Backend
	collection Collection
	index      func(*T) Index
	isWhole    func(*T) bool
}

// NewTable returns a table. index says how a value is found; nil means by id alone.
func NewTable[T any](backend Backend, collection Collection, index func(*T) Index) *Table[T] {
	if index == nil {
		index = func(*T) Index { return Index{} }
	}
	return &Table[T]{backend: backend, collection: collection, index: index}
}

// Requiring makes the table take a value for damaged if it decodes but is not whole, as `{}` does.
func (t *Table[T]) Requiring(isWhole func(*T) bool) *Table[T] {
	t.isWhole = isWhole
	return t
}

// Create stores a new value, or reports ErrDuplicate.
func (t *Table[T]) Create(ctx context.Context, scope, id string, value *T) error {
	record, err := t.encode(scope, id, 1, value)
	if err != nil {
		return err
	}
	return writeFailure(t.backend.Insert(ctx, t.collection, record))
}

// Get returns one value, ErrNotFound or a *DamagedError.
func (t *Table[T]) Get(ctx context.Context, scope, id string) (*T, error) {
	row, err := t.Read(ctx, scope, id)
	return row.Value, err
}

// Row is a value with the version at which it was read.
type Row[T any] struct {
	Ref
	Value   *T
	version int64
}

// Read is Get for a caller that may go on to UpdateRow.
func (t *Table[T]) Read(ctx context.Context, scope, id string) (Row[T], error) {
	record, err := t.backend.Get(ctx, t.collection, scope, id)
	if err != nil {
		return Row[T]{}, err
	}
	return t.decode(record)
}

// Update changes one value atomically and returns the result. change runs again on a fresh
// copy whenever another writer came first, so it must have no side effects.
func (t *Table[T]) Update(ctx context.Context, scope, id string, change func(*T) error) (*T, error) {
	row, err := t.Read(ctx, scope, id)
	if err != nil {
		return nil, err
	}
	return t.UpdateRow(ctx, row, change)
}

// UpdateRow is Update starting from a row already read, which saves a read when nobody else wrote.
func (t *Table[T]) UpdateRow(ctx context.Context, row Row[T], change func(*T) error) (*T, error) {
	for attempt := range maxUpdateAttempts {
		if err := change(row.Value); errors.Is(err, ErrUnchanged) {
			return row.Value, nil
		} else if err != nil {
			return nil, err
		}
		record, err := t.encode(row.Scope, row.ID, row.version+1, row.Value)
		if err != nil {
			return nil, err
		}
		if err = t.backend.Replace(ctx, t.collection, record); err == nil {
			return row.Value, nil
		} else if !errors.Is(err, ErrStale) {
			return nil, writeFailure(err)
		}
		// Jitter keeps a crowd of writers from colliding again in step.
		time.Sleep(rand.N(time.Duration(attempt+1) * 500 * time.Microsecond)) //nolint:gosec // Jitter, not secrecy.
		if row, err = t.Read(ctx, row.Scope, row.ID); err != nil {
			return nil, err
		}
	}
	return nil, fmt.Errorf("update %s: %w", t.collection.Name, ErrStale)
}

// Delete removes one value. Of several callers at once, all but one get ErrNotFound.
func (t *Table[T]) Delete(ctx context.Context, scope, id string) error {
	return writeFailure(t.backend.Delete(ctx, t.collection, scope, id, 0))
}

// writeFailure marks a failure of the database that stored nothing, so that whoever asked can be told so.
func writeFailure(err error) error {
	if err == nil || IsRefusal(err) || errors.Is(err, ErrUncertain) {
		return err
	}
	return fmt.Errorf("%w: %w", ErrNotWritten, err)
}

// Due lists the records that need attention, as Backend.Due does.
func (t *Table[T]) Due(ctx context.Context, now time.Time, skipScopes []string, limit int) ([]DueRecord, error) {
	return t.backend.Due(ctx, t.collection, now, skipScopes, limit)
}

func (t *Table[T]) encode(scope, id string, version int64, value *T) (Record, error) {
	body, err := json.Marshal(value)
	if err != nil {
		return Record{}, fmt.Errorf("encode %s: %w", t.collection.Name, err)
	}
	return Record{Scope: scope, ID: id, Version: version, Body: body, Index: t.index(value)}, nil
}

func (t *Table[T]) decode(record Record) (Row[T], error) {
	var value *T
	err := jsonv2.Unmarshal(record.Body, &value, decoding)
	if err == nil && (value == nil || t.isWhole != nil && !t.isWhole(value)) {
		err = errors.New("its main fields are missing")
	}
	if err != nil {
		return Row[T]{Ref: record.Ref()}, &DamagedError{Collection: t.collection, Ref: record.Ref(), Cause: err}
	}
	return Row[T]{Ref: record.Ref(), Value: value, version: record.Version}, nil
}
