package store

import (
	"errors"
	"slices"
	"time"
)

// Canonical returns the index as a backend stores it and as Each gives it back: keys sorted and
// distinct, the due time in whole milliseconds of UTC, and unique values only where they are enforced.
func (i Index) Canonical(c Collection) Index {
	canonical := Index{Keys: slices.Compact(slices.Sorted(slices.Values(i.Keys)))}
	if c.Unique {
		canonical.Unique = i.Unique
	}
	if !i.Due.IsZero() {
		canonical.Due = time.UnixMilli(i.Due.UnixMilli()).UTC()
	}
	return canonical
}

// Check refuses a query that would read without bound.
func (q Query) Check() error {
	if q.Limit <= 0 {
		return errors.New("store: a query needs a positive limit")
	}
	if q.AcrossScopes && q.Key == "" {
		return errors.New("store: a query across scopes needs a key")
	}
	return nil
}
