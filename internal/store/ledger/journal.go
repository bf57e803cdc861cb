package ledger

import (
	"context"
	"crypto/rand"
	"errors"

	"github.com/countersign/countersign/internal/store"
)

const (
	// maxUncrowded approvals are read whole each time. An item with more gets a journal.
	maxUncrowded  = 32
	journalLength = 100
)

// journal tells every process which approvals of a crowded item have changed lately.
// It is no part of any commit: without it, the item is read whole.
type journal struct {
	// Epoch tells this journal from an earlier one of the same item.
	Epoch string `json:"epoch"`
	Count int    `json:"count"`
	// Latest holds the ids of the last changes, the newest last.
	Latest []string `json:"latest,omitempty"`
}

func journalID(refID string) string { return "item-journal/" + refID }

func (l *Ledger) startJournal(ctx context.Context, hostID, refID string) error {
	err := l.journals.Create(ctx, hostID, journalID(refID), &journal{Epoch: rand.Text()})
	if errors.Is(err, store.ErrDuplicate) {
		return nil
	}
	return err
}

// readJournal returns nil for an item that has none.
func (l *Ledger) readJournal(ctx context.Context, hostID, refID string) (*journal, error) {
	found, err := l.journals.Get(ctx, hostID, journalID(refID))
	if errors.Is(err, store.ErrDamaged) {
		return nil, l.ForgetItem(ctx, hostID, refID)
	}
	return found, store.UnlessMissing(err)
}

// ForgetItem makes every process read the item whole at its next glance.
func (l *Ledger) ForgetItem(ctx context.Context, hostID, refID string) error {
	return store.UnlessMissing(l.journals.Delete(ctx, hostID, journalID(refID)))
}

// NoteChange has the next GlanceAtItem, in any process, read these approvals again.
// The outbox calls it for the effect that each start and each end of a round stores in its own commit.
func (l *Ledger) NoteChange(ctx context.Context, hostID, refID string, ids ...string) error {
	_, err := l.journals.Update(ctx, hostID, journalID(refID), func(j *journal) error {
		j.Count += len(ids)
		j.Latest = append(j.Latest, ids...)
		j.Latest = j.Latest[max(len(j.Latest)-journalLength, 0):]
		return nil
	})
	if errors.Is(err, store.ErrDamaged) {
		return l.ForgetItem(ctx, hostID, refID)
	}
	return store.UnlessMissing(err)
}
