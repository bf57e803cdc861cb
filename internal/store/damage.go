package store

import (
	"errors"
	"fmt"
	"iter"
	"time"
)

// ErrDamaged matches every DamagedError.
var ErrDamaged = errors.New("store: damaged record")

// DamagedError names a record that is stored but cannot be decoded.
type DamagedError struct {
	Collection Collection
	Ref
	Cause error
}

func (e *DamagedError) Error() string {
	return fmt.Sprintf("damaged record: %s %s (see `countersign damaged --help`): %v", e.Collection.Name, e.ID, e.Cause)
}

// Is makes errors.Is find ErrDamaged.
func (e *DamagedError) Is(target error) bool { return target == ErrDamaged }

// Readable leaves the damaged records out of what Rows or All yields, and tells passedOver of each.
// Do not use it where the missing record could change an answer to "approved".
func Readable[V any](values iter.Seq2[V, error], passedOver func(*DamagedError)) iter.Seq2[V, error] {
	return func(yield func(V, error) bool) {
		for value, err := range values {
			if damaged, ok := errors.AsType[*DamagedError](err); ok {
				passedOver(damaged)
			} else if !yield(value, err) {
				return
			}
		}
	}
}

// SkipDamaged is Readable for work that has nobody to tell. The doctor names what it passes over.
func SkipDamaged[V any](values iter.Seq2[V, error]) iter.Seq2[V, error] {
	return Readable(values, func(*DamagedError) {})
}

// Check returns a *DamagedError if the record does not hold a T.
func Check[T any](c Collection, record Record) error {
	_, err := NewTable[T](nil, c, nil).decodeRecord(record)
	return err
}

// Kept is a damaged record that an operator has set aside.
type Kept struct {
	Collection string    `json:"collection"`
	Scope      string    `json:"scope"`
	ID         string    `json:"id"`
	Keys       []string  `json:"keys,omitempty"`
	Body       []byte    `json:"body"`
	At         time.Time `json:"at"`
}

// KeptTable returns the records that were set aside. Each is still found by the keys that it had.
func KeptTable(backend Backend) *Table[Kept] {
	return NewTable(backend, SetAside, func(kept *Kept) Index { return Index{Keys: kept.Keys} })
}
