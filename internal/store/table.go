package store

import (
	"cmp"
	"context"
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
	splitting  *splitting[T]
	turns      turns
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
	return writeFailure(t.write(ctx, Row[T]{Ref: Ref{Scope: scope, ID: id}, Value: value}, t.backend.Insert))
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
	parts   partsByList
}

// Read is Get for a caller that may go on to UpdateRow.
func (t *Table[T]) Read(ctx context.Context, scope, id string) (Row[T], error) {
	record, err := t.backend.Get(ctx, t.collection, scope, id)
	if err != nil {
		return Row[T]{}, err
	}
	return t.decode(ctx, record)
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
	turn, done, err := t.turns.wait(ctx, row.Ref)
	if err != nil {
		return nil, writeFailure(err)
	}
	defer done()
	if turn.written > row.version {
		if row, err = t.Read(ctx, row.Scope, row.ID); err != nil {
			return nil, err
		}
	}
	for attempt := range maxUpdateAttempts {
		if err := change(row.Value); errors.Is(err, ErrUnchanged) {
			return row.Value, nil
		} else if err != nil {
			return nil, err
		}
		err := t.write(ctx, row, t.backend.Replace)
		if err == nil {
			turn.written = row.version + 1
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
	if err == nil || IsRefusal(err) || errors.Is(err, ErrUncertain) || errors.Is(err, ErrNotWritten) {
		return err
	}
	return fmt.Errorf("%w: %w", ErrNotWritten, err)
}

// Due lists the records that need attention, as Backend.Due does.
func (t *Table[T]) Due(ctx context.Context, now time.Time, skipScopes []string, limit int) ([]DueRecord, error) {
	return t.backend.Due(ctx, t.collection, now, skipScopes, limit)
}

// decode returns the whole value, with its parts.
func (t *Table[T]) decode(ctx context.Context, record Record) (Row[T], error) {
	for {
		row := Row[T]{Ref: record.Ref(), version: record.Version}
		value, err := t.decodeRecord(record)
		if err == nil {
			row.parts, err = t.join(ctx, record, value)
		}
		if err == nil {
			row.Value = value
			return row, nil
		}
		if damage, ok := errors.AsType[*DamagedError](err); !ok || !errors.Is(damage.Cause, errPartMissing) {
			return row, err
		}
		// A writer may have replaced the part since the record was read.
		later, readErr := t.backend.Get(ctx, t.collection, record.Scope, record.ID)
		if readErr != nil || later.Version == record.Version {
			return row, cmp.Or(readErr, err)
		}
		record = later
	}
}

func (t *Table[T]) decodeRecord(record Record) (*T, error) {
	var value *T
	err := jsonv2.Unmarshal(record.Body, &value, decoding)
	if err == nil && (value == nil || t.isWhole != nil && !t.isWhole(value)) {
		err = errors.New("its main fields are missing")
	}
	if err != nil {
		return nil, t.damaged(record, err)
	}
	return value, nil
}

func (t *Table[T]) damaged(record Record, cause error) error {
	return &DamagedError{Collection: t.collection, Ref: record.Ref(), Cause: cause}
}
