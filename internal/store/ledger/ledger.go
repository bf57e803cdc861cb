// Package ledger stores approvals: it applies a command in one conditional write, and says
// how approvals are found and when each next needs the outbox.
package ledger

import (
	"context"
	"crypto/rand"
	"errors"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/cache"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/store"
)

// Ledger is the one way to read and write approvals.
type Ledger struct {
	StaleItems *StaleItems

	setAside *store.Table[store.Kept]
	table    *store.Table[approval.Approval]
	journals *store.Table[journal]
	crowds   *cache.Cache[*crowd]
	now      func() time.Time
	written  chan struct{}
}

// New returns the ledger in the given store.
func New(backend store.Backend, now func() time.Time) *Ledger {
	isWhole := func(a *approval.Approval) bool { return a.ID != "" && a.Status != "" }
	return &Ledger{
		StaleItems: NewStaleItems(backend), setAside: store.KeptTable(backend),
		journals: store.NewTable[journal](backend, store.Jobs, nil), crowds: cache.New[*crowd](maxCrowds, crowdLife, now),
		table: store.NewTable(backend, store.Approvals, index).Requiring(isWhole).Splitting(longLists, now),
		now:   now, written: make(chan struct{}, 1),
	}
}

// Env returns what the rules need for a command given now on this host.
func (l *Ledger) Env(h *host.Host) approval.Env {
	return approval.Env{Now: l.now().UTC().Truncate(time.Millisecond), Random: rand.Reader, Policy: h.Policy()}
}

// Create stores a new approval, or reports store.ErrDuplicate.
func (l *Ledger) Create(ctx context.Context, a *approval.Approval) error {
	defer l.Wake()
	return l.table.Create(ctx, a.HostID, a.ID, a)
}

// Update is Change for the outbox itself, which needs no waking.
func (l *Ledger) Update(ctx context.Context, hostID, id string, change func(*approval.Approval) error) (*approval.Approval, error) {
	return l.table.Update(ctx, hostID, id, change)
}

// Apply stores the result of a command. A command that changes nothing writes nothing.
func (l *Ledger) Apply(ctx context.Context, h *host.Host, id string, command approval.Command) (*approval.Approval, error) {
	return l.Change(ctx, h.ID, id, func(a *approval.Approval) error { return a.Apply(l.Env(h), command) })
}

// Change updates an approval atomically and wakes the outbox.
func (l *Ledger) Change(ctx context.Context, hostID, id string, change func(*approval.Approval) error) (*approval.Approval, error) {
	row, err := l.Read(ctx, hostID, id)
	if err != nil {
		return nil, err
	}
	return l.ChangeRow(ctx, row, change)
}

// ChangeRow is Change for an approval already read.
func (l *Ledger) ChangeRow(ctx context.Context, row store.Row[approval.Approval], change func(*approval.Approval) error) (*approval.Approval, error) {
	defer l.Wake()
	return l.table.UpdateRow(ctx, row, func(a *approval.Approval) error {
		err := change(a)
		if errors.Is(err, approval.ErrNoChange) {
			return store.ErrUnchanged
		}
		return err
	})
}

// Wake tells this process's outbox that there may be work, so that it need not wait for its next poll.
func (l *Ledger) Wake() {
	select {
	case l.written <- struct{}{}:
	default:
	}
}

// Woken receives after a Wake.
func (l *Ledger) Woken() <-chan struct{} { return l.written }

// ApplyToEach gives a command to every approval under an index key, passing over those in the wrong state for it.
func (l *Ledger) ApplyToEach(ctx context.Context, h *host.Host, key string, command approval.Command) error {
	return l.ChangeEach(ctx, h, key, func(a *approval.Approval) error {
		err := a.Apply(l.Env(h), command)
		if fault.Is(err, fault.Conflict) {
			return approval.ErrNoChange
		}
		return err
	})
}

// ChangeEach updates every approval under an index key, or all of the host's if the key is empty.
// It passes over damaged ones. Only a caller that asked for all is told so, at the end.
func (l *Ledger) ChangeEach(ctx context.Context, h *host.Host, key string, change func(*approval.Approval) error) error {
	var damage error
	rows := l.table.Rows(ctx, store.Query{Scope: h.ID, Key: key})
	for row, err := range store.Readable(rows, func(damaged *store.DamagedError) { damage = errors.Join(damage, damaged) }) {
		if err == nil {
			_, err = l.ChangeRow(ctx, row, change)
		}
		if err != nil {
			return err
		}
	}
	if damage == nil || key == "" {
		return damage
	}
	return l.StaleItems.Add(ctx, h.ID, key)
}
