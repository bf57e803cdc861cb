package ledger

import (
	"context"
	"slices"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/platform/clock"
	"github.com/countersign/countersign/internal/store"
)

// ItemReader is OnItem or GlanceAtItem.
type ItemReader func(ctx context.Context, hostID, refID string) (all, unreadable []*approval.Approval, err error)

// OnItem returns an item's approvals, newest first, for working out its state and not for writing back.
// For each that cannot be read it returns a placeholder, which keeps the item from being approved. One that was
// set aside has a placeholder until an approval starts or restarts on the item, since nobody knows how it had ended.
func (l *Ledger) OnItem(ctx context.Context, hostID, refID string) (all, unreadable []*approval.Approval, err error) {
	all, damaged, err := l.readItem(ctx, hostID, refID)
	if err == nil && len(damaged) > 0 {
		err = l.NoteChange(ctx, hostID, refID, damaged...)
	}
	if err != nil {
		return nil, nil, err
	}
	return l.completeItem(ctx, hostID, refID, all, damaged)
}

// GlanceAtItem is OnItem at a cost that hardly grows with the item's history. On a crowded item it returns briefs,
// and learns of a change only through NoteChange. It never finds the item approved without reading every record.
func (l *Ledger) GlanceAtItem(ctx context.Context, hostID, refID string) (all, unreadable []*approval.Approval, err error) {
	known, err := l.crowdOn(ctx, hostID, refID)
	if err != nil {
		return nil, nil, err
	}
	if known == nil {
		all, unreadable, err = l.OnItem(ctx, hostID, refID)
		if err == nil && len(all) > maxUncrowded {
			err = l.startJournal(ctx, hostID, refID)
		}
		return all, unreadable, err
	}
	all, unreadable, err = l.completeItem(ctx, hostID, refID, slices.Clone(known.briefs), known.damaged)
	if err == nil && mayBeApproved(all) {
		return l.OnItem(ctx, hostID, refID)
	}
	return all, unreadable, err
}

func mayBeApproved(all []*approval.Approval) bool {
	holdsBack := func(a *approval.Approval) bool { return a.Status == approval.InProgress && !opensAlone(a) }
	return !slices.ContainsFunc(all, holdsBack) && approval.StateOf(all).OpensGate()
}

func opensAlone(a *approval.Approval) bool {
	return approval.StateOf([]*approval.Approval{a}).OpensGate()
}

func itemQuery(hostID, refID string) store.Query {
	return store.Query{Scope: hostID, Key: ByRef + refID, Descending: true}
}

func (l *Ledger) readItem(ctx context.Context, hostID, refID string) (all []*approval.Approval, damaged []string, err error) {
	all, err = store.Collect(store.Readable(l.All(ctx, itemQuery(hostID, refID)), func(record *store.DamagedError) {
		damaged = append(damaged, record.ID)
	}))
	return all, damaged, err
}

// completeItem corrects what a wrong clock left in the list, and makes the placeholders.
func (l *Ledger) completeItem(
	ctx context.Context, hostID, refID string, all []*approval.Approval, damaged []string,
) (_, unreadable []*approval.Approval, _ error) {
	for _, id := range damaged {
		unreadable = append(unreadable, placeholder(id))
	}
	now := l.now()
	for i, a := range all {
		if a.Status == approval.Approved && clock.IsBeyond(a.RoundStartedAt(), now, 0) {
			// It began while the clock was wrongly ahead, so it must not pass for later than a rejection.
			undated := *a
			undated.CreatedAt, undated.FinishedAt, undated.Rounds = time.Time{}, time.Time{}, nil
			all[i] = &undated
		}
	}
	// This comes second because setting aside stores the copy before it removes the record.
	for kept, err := range l.setAside.All(ctx, itemQuery(hostID, refID)) {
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
