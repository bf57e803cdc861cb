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
	"github.com/countersign/countersign/internal/store"
)

// Ledger is the table of approvals.
type Ledger struct {
	*store.Table[approval.Approval]
	now     func() time.Time
	written chan struct{}
}

// New returns the ledger in the given store.
func New(backend store.Backend, now func() time.Time) *Ledger {
	return &Ledger{Table: store.NewTable(backend, store.Approvals, index), now: now, written: make(chan struct{}, 1)}
}

// Env returns what the rules need for a command given now on this host.
func (l *Ledger) Env(h *host.Host) approval.Env {
	return approval.Env{Now: l.now().UTC().Truncate(time.Millisecond), Random: rand.Reader, Policy: h.Policy()}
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
	return l.UpdateRow(ctx, row, func(a *approval.Approval) error {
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
