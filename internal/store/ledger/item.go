package ledger

import (
	"context"
	"slices"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/store"
)

// OnItem returns an item's approvals, newest first, and the ids of those that cannot be read.
// While there are any of the latter, the item is not approved. One that was set aside stays among
// them until an approval starts or restarts on the item, since nobody knows how it had ended.
func (l *Ledger) OnItem(ctx context.Context, hostID, refID string) (all []*approval.Approval, unreadable []string, err error) {
	query := store.Query{Scope: hostID, Key: ByRef + refID, Descending: true}
	all, err = store.Collect(store.Readable(l.All(ctx, query), func(damaged *store.DamagedError) {
		unreadable = append(unreadable, damaged.ID)
	}))
	if err != nil {
		return nil, nil, err
	}
	// This comes second because setting aside stores the copy before it removes the record.
	for kept, err := range l.setAside.All(ctx, query) {
		if err != nil {
			return nil, nil, err
		}
		replaces := func(a *approval.Approval) bool {
			return a.Status != approval.Cancelled && a.RoundStartedAt().After(kept.At)
		}
		if !slices.ContainsFunc(all, replaces) && !slices.Contains(unreadable, kept.ID) {
			unreadable = append(unreadable, kept.ID)
		}
	}
	return all, unreadable, nil
}
