package ledger

import (
	"context"
	"slices"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/platform/clock"
	"github.com/countersign/countersign/internal/store"
)

// OnItem returns an item's approvals, newest first, for working out its state and not for writing back.
// For each that cannot be read it returns a placeholder, which keeps the item from being approved. One that was
// set aside has a placeholder until an approval starts or restarts on the item, since nobody knows how it had ended.
func (l *Ledger) OnItem(ctx context.Context, hostID, refID string) (all, unreadable []*approval.Approval, err error) {
	query := store.Query{Scope: hostID, Key: ByRef + refID, Descending: true}
	all, err = store.Collect(store.Readable(l.All(ctx, query), func(damaged *store.DamagedError) {
		unreadable = append(unreadable, placeholder(damaged.ID))
	}))
	if err != nil {
		return nil, nil, err
	}
	for _, a := range all {
		if a.Status == approval.Approved && clock.IsBeyond(a.RoundStartedAt(), l.now(), 0) {
			// It began while the clock was wrongly ahead, so it must not pass for later than a rejection.
			a.CreatedAt, a.FinishedAt, a.Rounds = time.Time{}, time.Time{}, nil
		}
	}
	// This comes second because setting aside stores the copy before it removes the record.
	for kept, err := range l.setAside.All(ctx, query) {
		if err != nil {
			return nil, nil, err
		}
		replaces := func(a *approval.Approval) bool {
			return a.Status != approval.Cancelled && a.RoundStartedAt().After(kept.At)
		}
		if !slices.ContainsFunc(all, replaces) {
			unreadable = append(unreadable, placeholder(kept.ID))
		}
	}
	return all, unreadable, nil
}

// placeholder counts as outdated, in a series of its own so that nothing supersedes it.
func placeholder(id string) *approval.Approval {
	return &approval.Approval{ID: id, DefinitionID: id, Status: approval.Outdated}
}
