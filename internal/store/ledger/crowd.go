package ledger

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/platform/clock"
	"github.com/countersign/countersign/internal/store"
)

const (
	maxCrowds = 128
	// crowdLife bounds how long damage that no reader has met can go unnoticed.
	crowdLife = 24 * time.Hour
)

// crowd is what this process knows of a crowded item, up to a place in its journal. A shared one is never changed.
type crowd struct {
	epoch  string
	count  int
	readAt time.Time
	// briefs are in the order of OnItem.
	briefs  []*approval.Approval
	damaged []string
	// moving approvals wait for a transition. That ends, as damage does, with no entry in the journal.
	moving []string
	// listeners were found by reading, because a record that an earlier release wrote lacks the key.
	listeners []string
}

// crowdOn returns nil for an item without a journal.
func (l *Ledger) crowdOn(ctx context.Context, hostID, refID string) (*crowd, error) {
	// The journal is read first, so a change that the records below miss is a later entry.
	j, err := l.readJournal(ctx, hostID, refID)
	if j == nil {
		return nil, err
	}
	key := hostID + "/" + refID
	known, _ := l.crowds.Last(key)
	if known != nil && known.epoch == j.Epoch && known.count > j.Count {
		// Another worker has just read further. If the journal has not caught up, it was restored from a backup.
		if j, err = l.readJournal(ctx, hostID, refID); j == nil {
			return nil, err
		}
	}
	if known.canFollow(j, l.now()) {
		known, err = l.catchUp(ctx, hostID, known, j.Latest[len(j.Latest)-(j.Count-known.count):])
	} else {
		known, err = l.readCrowd(ctx, hostID, refID)
	}
	if err != nil {
		return nil, err
	}
	known.epoch, known.count = j.Epoch, j.Count
	l.crowds.Put(key, known)
	return known, nil
}

func (c *crowd) canFollow(j *journal, now time.Time) bool {
	if c == nil || c.epoch != j.Epoch || clock.HasEnded(c.readAt.Add(crowdLife), now, crowdLife) {
		return false
	}
	return c.count <= j.Count && j.Count-c.count <= len(j.Latest)
}

func (l *Ledger) readCrowd(ctx context.Context, hostID, refID string) (*crowd, error) {
	all, damaged, err := l.readItem(ctx, hostID, refID)
	found := &crowd{readAt: l.now(), damaged: damaged}
	for _, a := range all {
		found.insert(len(found.briefs), a)
		if listens(a) {
			found.listeners = append(found.listeners, a.ID)
		}
	}
	return found, err
}

// catchUp returns a copy of the crowd in which the changed approvals are read anew.
func (l *Ledger) catchUp(ctx context.Context, hostID string, old *crowd, changed []string) (*crowd, error) {
	ids := slices.Concat(changed, old.damaged, old.moving)
	slices.Sort(ids)
	next := &crowd{readAt: old.readAt, briefs: slices.Clone(old.briefs), listeners: slices.Clone(old.listeners)}
	for _, id := range slices.Backward(slices.Compact(ids)) {
		at, found := slices.BinarySearchFunc(next.briefs, id, func(a *approval.Approval, id string) int { return strings.Compare(id, a.ID) })
		if found {
			next.briefs = slices.Delete(next.briefs, at, at+1)
		}
		a, err := l.Get(ctx, hostID, id)
		switch {
		case errors.Is(err, store.ErrDamaged):
			next.damaged = append(next.damaged, id)
		case err == nil:
			next.insert(at, a)
		case !errors.Is(err, store.ErrNotFound):
			return nil, err
		}
		if err != nil || !listens(a) {
			next.listeners = slices.DeleteFunc(next.listeners, func(listener string) bool { return listener == id })
		} else if slices.Contains(old.damaged, id) {
			next.listeners = append(next.listeners, id) // It was repaired, perhaps with its old keys.
		}
	}
	return next, nil
}

func (c *crowd) insert(at int, a *approval.Approval) {
	c.briefs = slices.Insert(c.briefs, at, a.Brief())
	if a.Status == approval.InProgress && opensAlone(a) {
		c.moving = append(c.moving, a.ID)
	}
}
