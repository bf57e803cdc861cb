package apptest

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/mailbox"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/store/ledger"
)

// patience is generous because it is spent only when a test is about to fail.
const patience = 60 * time.Second

// Clock is the real time plus what a test has added. The service and the stand-in share it.
type Clock struct{ ahead atomic.Int64 }

// Now returns the clock's time.
func (c *Clock) Now() time.Time { return time.Now().Add(time.Duration(c.ahead.Load())) }

// Add moves the clock on, and waits for nothing.
func (c *Clock) Add(d time.Duration) { c.ahead.Add(int64(d)) }

// Advance lets the outbox finish what is due, moves the clock on, and lets it finish again.
func (r *Rig) Advance(d time.Duration) {
	r.T.Helper()
	r.Settle()
	r.Clock.Add(d)
	r.Settle()
}

// Settle waits until the outbox has nothing due and nothing in flight. Retries may still lie ahead.
func (r *Rig) Settle() {
	r.T.Helper()
	if r.App.Config.Workers == 0 {
		return
	}
	r.Eventually("the outbox to settle", func() bool {
		r.App.Ledger.Wake()
		for _, a := range r.storedApprovals() {
			if due := ledger.NextDue(a); a.Lease.Owner != "" || !due.IsZero() && !due.After(r.Clock.Now()) {
				return false
			}
		}
		return true
	})
}

// Drain moves the clock from retry to retry until every effect is done or has failed for good.
func (r *Rig) Drain() {
	r.T.Helper()
	r.Settle()
	for range 100 {
		var next time.Time
		for _, a := range r.storedApprovals() {
			ledger.EachPending(a, func(_ *approval.Effect, from time.Time) {
				if next.IsZero() || from.Before(next) {
					next = from
				}
			})
		}
		if next.IsZero() {
			return
		}
		r.Advance(max(next.Sub(r.Clock.Now()), 0) + time.Millisecond)
	}
	r.T.Fatal("the outbox does not drain")
}

// RunJobs runs each periodic job once, and lets the outbox settle.
func (r *Rig) RunJobs() {
	r.T.Helper()
	r.Must(r.App.RunJobs(r.T.Context()))
	r.Settle()
}

// Eventually waits for a condition.
func (r *Rig) Eventually(what string, holds func() bool) {
	r.T.Helper()
	for began := time.Now(); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Since(began) > patience {
			r.T.Fatalf("gave up waiting for %s", what)
		}
	}
}

// Mail waits for the nth mail to an address, counting from 1.
func (r *Rig) Mail(address string, nth int) mailbox.Message {
	r.T.Helper()
	r.Eventually("mail to "+address, func() bool { return len(r.StandIn.Mail.To(address)) >= nth })
	return r.StandIn.Mail.To(address)[nth-1]
}

func (r *Rig) storedApprovals() []*approval.Approval {
	r.T.Helper()
	var all []*approval.Approval
	for h, err := range r.App.Hosts.All(context.Background()) {
		r.Must(err)
		stored := r.App.Ledger.All(context.Background(), store.Query{Scope: h.ID})
		approvals, err := store.Collect(store.SkipDamaged(stored))
		r.Must(err)
		all = append(all, approvals...)
	}
	return all
}
