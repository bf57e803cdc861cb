package store

import (
	"context"
	"errors"
	"iter"
	"slices"
	"strings"
)

const (
	batchSize = 200
	// maxScanned bounds the work of one filtered page. The page then ends early, with a cursor.
	maxScanned = 5000
)

// Page is part of a list. Next is the cursor for the rest, and empty at the end.
type Page[T any] struct {
	Items []*T
	Next  string
	// Damaged names the records that were passed over because they cannot be decoded.
	Damaged []Ref
}

// Listing asks for one page. Its Query's Limit is the page size.
type Listing[T any] struct {
	Query
	// AnyKey, if set, replaces Key: a record needs only one of these.
	AnyKey []string
	// Cursor is the Next of the page before.
	Cursor string
	// Keep, if set, filters what the index found.
	Keep func(*T) bool
}

// List returns one page.
func (t *Table[T]) List(ctx context.Context, listing Listing[T]) (Page[T], error) {
	query := listing.after(listing.Cursor)
	query.Limit++
	var page Page[T]
	scanned, lastID := 0, ""
	for row, err := range t.rows(ctx, query, listing.AnyKey) {
		damaged := errors.Is(err, ErrDamaged)
		if err != nil && !damaged {
			return Page[T]{}, err
		}
		keep := !damaged && (listing.Keep == nil || listing.Keep(row.Value))
		if scanned == maxScanned || keep && len(page.Items) == listing.Limit {
			page.Next = lastID
			break
		}
		if keep {
			page.Items = append(page.Items, row.Value)
		} else if damaged {
			page.Damaged = append(page.Damaged, row.Ref)
		}
		scanned, lastID = scanned+1, row.ID
	}
	return page, nil
}

// Rows yields every row that the query selects, reading in batches. It ignores Limit.
// A damaged record yields a *DamagedError, after which the caller may go on: see Readable.
func (t *Table[T]) Rows(ctx context.Context, query Query) iter.Seq2[Row[T], error] {
	query.Limit = batchSize
	return t.rows(ctx, query, nil)
}

// All is Rows for a caller that needs only the values.
func (t *Table[T]) All(ctx context.Context, query Query) iter.Seq2[*T, error] {
	return func(yield func(*T, error) bool) {
		for row, err := range t.Rows(ctx, query) {
			if !yield(row.Value, err) {
				return
			}
		}
	}
}

// First returns the first value that the query selects, or ErrNotFound.
func (t *Table[T]) First(ctx context.Context, query Query) (*T, error) {
	query.Limit = 1
	for row, err := range t.rows(ctx, query, nil) {
		return row.Value, err
	}
	return nil, ErrNotFound
}

// Collect gathers what All yields, for lists known to be short.
func Collect[T any](values iter.Seq2[*T, error]) ([]*T, error) {
	var all []*T
	for value, err := range values {
		if err != nil {
			return nil, err
		}
		all = append(all, value)
	}
	return all, nil
}

func (t *Table[T]) rows(ctx context.Context, query Query, anyKey []string) iter.Seq2[Row[T], error] {
	return func(yield func(Row[T], error) bool) {
		for {
			records, err := t.findAny(ctx, query, anyKey)
			if err != nil {
				yield(Row[T]{}, err)
				return
			}
			for _, record := range records {
				if !yield(t.decode(ctx, record)) {
					return
				}
			}
			if len(records) < query.Limit {
				return
			}
			query = query.after(records[len(records)-1].ID)
			// A filter that has not filled its page yet may have far to go.
			query.Limit = max(query.Limit, min(2*query.Limit, batchSize))
		}
	}
}

func (t *Table[T]) findAny(ctx context.Context, query Query, anyKey []string) ([]Record, error) {
	if len(anyKey) == 0 {
		return t.backend.Find(ctx, t.collection, query)
	}
	var merged []Record
	for _, query.Key = range anyKey {
		records, err := t.backend.Find(ctx, t.collection, query)
		if err != nil {
			return nil, err
		}
		merged = append(merged, records...)
	}
	slices.SortFunc(merged, func(a, b Record) int { return strings.Compare(a.ID, b.ID) })
	merged = slices.CompactFunc(merged, func(a, b Record) bool { return a.Ref() == b.Ref() })
	if query.Descending {
		slices.Reverse(merged)
	}
	return merged[:min(len(merged), query.Limit)], nil
}

// after narrows the query to what follows the given id in its order.
func (q Query) after(id string) Query {
	switch {
	case id == "":
	case !q.Descending:
		q.Above = max(q.Above, id)
	case q.Below == "" || id < q.Below:
		q.Below = id
	}
	return q
}

// Ref returns the record's name.
func (r Record) Ref() Ref { return Ref{Scope: r.Scope, ID: r.ID} }
