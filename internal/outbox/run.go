package outbox

import (
	"context"
	"crypto/rand"
	"errors"
	"slices"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/store/ledger"
)

const (
	// leaseTime is how long the work of a killed worker waits to be taken over.
	leaseTime = 20 * time.Second
	// A worker that could not renew its lease for this long drops its calls, so that they end well before another's begin.
	abandonAfter = 12 * time.Second
	syncInterval = 2 * time.Second
	// gatherTime lets lanes that finish close together share one write.
	gatherTime = 50 * time.Millisecond
	// orphanRest is how long an approval is left alone when its host is being erased.
	orphanRest = time.Hour
	laneBatch  = 10
)

var errLeaseTaken = errors.New("another worker holds the lease")

// run is one worker's time with one approval.
type run struct {
	deps *Deps
	ref  store.Ref
	// owner is new for each run, so that a lease that was lost is never mistaken for one's own.
	owner    string
	busy     map[ledger.Lane]bool
	done     chan laneResult
	outcomes []outcome
}

func newRun(deps *Deps, ref store.Ref) *run {
	return &run{deps: deps, ref: ref, owner: rand.Text(), busy: map[ledger.Lane]bool{}, done: make(chan laneResult)}
}

// work alternates between one write and running lanes until nothing is due. After stop ends it starts nothing new.
func (r *run) work(stop context.Context) error {
	ctx, abandon := context.WithCancel(context.WithoutCancel(stop))
	watchdog := time.AfterFunc(abandonAfter, abandon)
	defer func() {
		watchdog.Stop()
		abandon()
		for len(r.busy) > 0 {
			r.collect(<-r.done)
		}
	}()

	for {
		began := time.Now()
		err := r.sync(ctx, stop)
		switch {
		case errors.Is(err, errLeaseTaken), errors.Is(err, store.ErrNotFound):
			return nil
		case err == nil && len(r.busy) == 0:
			return nil
		case err == nil:
			watchdog.Reset(abandonAfter - time.Since(began))
		case ctx.Err() != nil, len(r.busy)+len(r.outcomes) == 0:
			return err
		}
		r.wait()
	}
}

// sync stores, in one write, the outcomes so far, the timers that fired, the attempts about to
// be made and the lease. Then it starts those attempts.
func (r *run) sync(ctx, stop context.Context) error {
	h, err := r.deps.Hosts.Get(ctx, r.ref.Scope)
	if err != nil && !fault.Is(err, fault.NotFound) {
		return err
	}
	var claimed map[ledger.Lane][]approval.Effect
	a, err := r.deps.Ledger.Update(ctx, r.ref.Scope, r.ref.ID, func(a *approval.Approval) error {
		now := r.deps.Now()
		if a.Lease.Owner != r.owner && a.Lease.Until.After(now) {
			return errLeaseTaken
		}
		if h == nil {
			a.Lease = approval.Lease{Until: now.Add(orphanRest)}
			return nil
		}
		for _, outcome := range r.outcomes {
			outcome.record(a, now)
		}
		if err := a.Apply(r.deps.Ledger.Env(h), approval.Tick{}); err != nil && !errors.Is(err, approval.ErrNoChange) {
			return err
		}
		if claimed = nil; stop.Err() == nil {
			claimed = r.claim(a, r.deps.Now())
		}
		if a.Lease = (approval.Lease{}); len(r.busy)+len(claimed) > 0 {
			a.Lease = approval.Lease{Owner: r.owner, Until: now.Add(leaseTime)}
		}
		return nil
	})
	if err != nil {
		return err
	}
	r.outcomes = nil
	r.startLanes(ctx, stop, h, a, claimed)
	return nil
}

// claim counts an attempt on the due effects of idle lanes. The count is stored before the
// attempt is made, so that after a crash the next worker knows that it may have got through.
func (r *run) claim(a *approval.Approval, now time.Time) map[ledger.Lane][]approval.Effect {
	claimed := map[ledger.Lane][]approval.Effect{}
	ledger.EachPending(a, func(effect *approval.Effect, from time.Time) {
		if lane := ledger.LaneOf(*effect); !from.After(now) && !r.busy[lane] && len(claimed[lane]) < laneBatch {
			effect.Attempts++
			claimed[lane] = append(claimed[lane], *effect)
		}
	})
	return claimed
}

func (r *run) startLanes(ctx, stop context.Context, h *host.Host, a *approval.Approval, claimed map[ledger.Lane][]approval.Effect) {
	for lane, effects := range claimed {
		r.busy[lane] = true
		go func() { r.done <- r.runLane(ctx, stop, h, a, effects) }()
	}
}

// wait returns when there is something to store, or it is time to renew the lease.
func (r *run) wait() {
	timer := time.NewTimer(syncInterval)
	defer timer.Stop()
	for {
		select {
		case result := <-r.done:
			if r.collect(result); len(r.busy) == 0 {
				return
			}
			timer.Reset(gatherTime)
		case <-timer.C:
			return
		}
	}
}

func (r *run) collect(result laneResult) {
	delete(r.busy, result.lane)
	r.outcomes = slices.Concat(r.outcomes, result.outcomes)
}
