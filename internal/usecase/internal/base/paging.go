package base

import "github.com/countersign/countersign/internal/store"

const (
	defaultPageSize = 50
	maxPageSize     = 200
)

// Paging asks for one page of a list. A zero Limit is 50.
type Paging struct {
	Cursor string
	Limit  int
}

// Listing returns the request for one page of a query.
func Listing[T any](query store.Query, paging Paging) store.Listing[T] {
	query.Limit = min(paging.Limit, maxPageSize)
	if query.Limit <= 0 {
		query.Limit = defaultPageSize
	}
	return store.Listing[T]{Query: query, Cursor: paging.Cursor}
}
