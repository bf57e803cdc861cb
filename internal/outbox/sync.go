package outbox

import (
	"context"
	"errors"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/store"
)

const (
	// leaseTime is how long the work of a killed worker waits to be taken over.
	leaseTime  = 20 * time.Second
	renewAfter = 3 * time.Second
	// A worker that could not renew its lease for this long drops its calls, so that they end well before another's begin.
	abandonAfter = 12 * time.Second
	// resultDelay is how long results may wait to share a write with others.
	resultDelay = time.Second
	// orphanRest is how long an approval is left alone when its host is being erased.
	orphanRest = time.Hour
)

var errLeaseTaken = errors.New("another worker holds the lease")

// sync reads the approval and stores, in one write, the results so far, the timers that fired, the attempts
// about to be made and the lease. Then it queues those attempts. It skips the write if all of that can wait.
func (r *run) sync(ctx, stop context.Context) error {
	began := time.Now()
	h, err := r.deps.Hosts.Get(ctx, r.ref.Scope)
	if err != nil && !fault.Is(err, fault.NotFound) {
		return err
	}
	var claimed []approval.Effect
	var wrote bool
	a, err := r.deps.Ledger.Update(ctx, r.ref.Scope, r.ref.ID, func(a *approval.Approval) error {
		var err error
		claimed, err = r.change(h, a, stop.Err() != nil)
		wrote = err == nil
		return err
	})
	if err != nil {
		return err
	}
	if h == nil {
		return store.ErrNotFound
	}
	if wrote {
		r.ended, r.wroteAt = nil, began
	}
	r.host, r.approval = h, a
	r.lanes.dropStale(a)
	for _, effect := range claimed {
		l := r.lanes.of(effect)
		l.queued = append(l.queued, &Attempt{Effect: effect, destinations: r.destinations})
	}
	return nil
}

// change is the body of sync's write. It may run more than once, each time on a fresh copy.
func (r *run) change(h *host.Host, a *approval.Approval, stopping bool) (claimed []approval.Effect, err error) {
	now, before := r.deps.Now(), a.Lease
	if before.Owner != r.owner && before.Until.After(now) {
		return nil, errLeaseTaken
	}
	if h == nil {
		a.Lease = approval.Lease{Until: now.Add(orphanRest)}
		return nil, nil
	}
	if err := r.recordResults(h, a); err != nil {
		return nil, err
	}
	err = a.Apply(r.deps.Ledger.Env(h), approval.Tick{})
	if err != nil && !errors.Is(err, approval.ErrNoChange) {
		return nil, err
	}
	timerFired := err == nil
	if !stopping {
		claimed = r.lanes.claim(a, r.deps.Now())
	}
	if len(claimed) == 0 && r.lanes.areIdle() {
		a.Lease = approval.Lease{}
		return nil, nil
	}
	a.Lease = approval.Lease{Owner: r.owner, Until: now.Add(leaseTime)}

	leaseIsFresh := before.Owner == r.owner && a.Lease.Until.Sub(before.Until).Abs() < renewAfter
	patience := renewAfter
	if len(r.ended) > 0 {
		patience = resultDelay
	}
	if len(claimed) == 0 && !timerFired && leaseIsFresh && time.Since(r.wroteAt) < patience {
		return nil, store.ErrUnchanged
	}
	return claimed, nil
}

func (r *run) recordResults(h *host.Host, a *approval.Approval) error {
	for _, attempt := range r.ended {
		attempt.record(a, r.deps.Now())
		for _, command := range attempt.notes {
			if err := a.Apply(r.deps.Ledger.Env(h), command); err != nil && !errors.Is(err, approval.ErrNoChange) {
				return err
			}
		}
	}
	return nil
}
