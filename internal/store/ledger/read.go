package ledger

import (
	"context"
	"iter"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/store"
)

// Get returns one approval, or store.ErrNotFound.
func (l *Ledger) Get(ctx context.Context, hostID, id string) (*approval.Approval, error) {
	return l.table.Get(ctx, hostID, id)
}

// Read is Get for a caller that may go on to ChangeRow.
func (l *Ledger) Read(ctx context.Context, hostID, id string) (store.Row[approval.Approval], error) {
	return l.table.Read(ctx, hostID, id)
}

// First returns the first approval that the query selects, or store.ErrNotFound.
func (l *Ledger) First(ctx context.Context, query store.Query) (*approval.Approval, error) {
	return l.table.First(ctx, query)
}

// List returns one page.
func (l *Ledger) List(ctx context.Context, listing store.Listing[approval.Approval]) (store.Page[approval.Approval], error) {
	return l.table.List(ctx, listing)
}

// All yields every approval that the query selects.
func (l *Ledger) All(ctx context.Context, query store.Query) iter.Seq2[*approval.Approval, error] {
	return l.table.All(ctx, query)
}

// Due lists the approvals that need the outbox, longest due first.
func (l *Ledger) Due(ctx context.Context, now time.Time, skipHosts []string, limit int) ([]store.DueRecord, error) {
	return l.table.Due(ctx, now, skipHosts, limit)
}
