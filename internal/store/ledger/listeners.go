package ledger

import (
	"context"
	"errors"
	"slices"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/store"
)

// listeningTo is an index key, followed by an item's id. Its text is part of the stored format.
const listeningTo = "listens/"

// listens reports whether an edit of the item could matter to the approval.
func listens(a *approval.Approval) bool {
	for step := range a.AllSteps() {
		if step.Opening {
			return true
		}
	}
	return a.Item.Deleted || hasEffect(a, approval.OpenStepEffect) || hasEffect(a, approval.CheckContentEffect) || a.WatchesContent()
}

func hasEffect(a *approval.Approval, kind approval.EffectKind) bool {
	return slices.ContainsFunc(a.Effects, func(e approval.Effect) bool { return e.Kind == kind })
}

// appendListening also gives the key to an approval that the journal may not name yet.
func appendListening(keys []string, a *approval.Approval) []string {
	if hasEffect(a, approval.PropertyEffect) || listens(a) {
		return append(keys, listeningTo+a.Item.RefID)
	}
	return keys
}

// ChangeAfterEdit is ChangeEach for an item that was edited. On a crowded one it leaves out the approvals
// that no edit concerns, unless the item is approved, or hasMoved is true for one of their briefs.
func (l *Ledger) ChangeAfterEdit(
	ctx context.Context, h *host.Host, refID string, hasMoved func(*approval.Approval) bool, change func(*approval.Approval) error,
) error {
	known, err := l.crowdOn(ctx, h.ID, refID)
	if err != nil {
		return err
	}
	if known != nil && slices.ContainsFunc(known.briefs, hasMoved) {
		// The briefs would go on naming the old key.
		return errors.Join(l.ChangeEach(ctx, h, ByRef+refID, change), l.ForgetItem(ctx, h.ID, refID))
	}
	if known == nil || len(known.damaged) > 0 || mayBeApproved(known.briefs) {
		return l.ChangeEach(ctx, h, ByRef+refID, change)
	}
	err = l.changeListeners(ctx, h, refID, known.listeners, change)
	if errors.Is(err, store.ErrDamaged) {
		return l.ChangeEach(ctx, h, ByRef+refID, change)
	}
	return err
}

func (l *Ledger) changeListeners(ctx context.Context, h *host.Host, refID string, ids []string, change func(*approval.Approval) error) error {
	done := map[string]bool{}
	for row, err := range l.table.Rows(ctx, store.Query{Scope: h.ID, Key: listeningTo + refID}) {
		if err == nil {
			_, err = l.ChangeRow(ctx, row, change)
		}
		if err != nil {
			return err
		}
		done[row.ID] = true
	}
	for _, id := range ids {
		if done[id] {
			continue
		}
		if _, err := l.Change(ctx, h.ID, id, change); store.UnlessMissing(err) != nil {
			return err
		}
	}
	return nil
}
