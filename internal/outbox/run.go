package outbox

import (
	"context"
	"crypto/rand"
	"errors"
	"slices"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/store"
)

const (
	// slowCall is how long a run waits for calls before it gives its worker to other approvals.
	// It looks for new effects of its own approval as often.
	slowCall = 500 * time.Millisecond
	// gatherTime lets attempts that end close together share one look at the approval.
	gatherTime = 50 * time.Millisecond
)

// run is the time for which one process holds one approval. One goroutine owns it; each attempt has another.
type run struct {
	deps         *Deps
	destinations *destinations
	ref          store.Ref
	// owner is new for each run, so that a lease that was lost is never mistaken for one's own.
	owner string
	// freeWorker says that the run now mostly waits. It may be called more than once.
	freeWorker func()

	host     *host.Host
	approval *approval.Approval
	lanes    lanes
	done     chan *Attempt
	// ended holds the results that are not stored yet, and wroteAt is when the last write began.
	ended   []*Attempt
	wroteAt time.Time
}

func newRun(deps *Deps, to *destinations, ref store.Ref, freeWorker func()) *run {
	return &run{
		deps: deps, destinations: to, ref: ref, owner: rand.Text(), freeWorker: freeWorker,
		lanes: lanes{}, done: make(chan *Attempt),
	}
}

// work alternates between syncing with the store and making attempts, until nothing is due.
// After stop ends it starts nothing new.
func (r *run) work(stop context.Context) (err error) {
	defer recoverInto(&err)
	ctx, abandon := context.WithCancel(context.WithoutCancel(stop))
	watchdog := time.AfterFunc(abandonAfter, abandon)
	defer func() {
		watchdog.Stop()
		abandon()
		for r.advance(ctx, stop); !r.lanes.areIdle(); {
			r.collect(<-r.done)
		}
	}()

	var slowAt time.Time
	for {
		began := time.Now()
		err := r.sync(ctx, stop)
		switch {
		case errors.Is(err, errLeaseTaken), errors.Is(err, store.ErrNotFound):
			return nil
		case err == nil && r.lanes.areIdle():
			return nil
		case err == nil:
			watchdog.Reset(abandonAfter - time.Since(r.wroteAt))
		case ctx.Err() != nil, errors.Is(err, store.ErrDamaged), r.lanes.areIdle() && len(r.ended) == 0:
			return err
		}
		if slowAt.IsZero() {
			slowAt = time.Now().Add(slowCall)
		}
		// Resting in proportion keeps a large record from being rewritten all the time.
		r.wait(ctx, stop, min(3*time.Since(began), slowCall))
		if time.Now().After(slowAt) && !r.lanes.areIdle() {
			r.freeWorker()
		}
	}
}

// wait makes attempts until it is time to sync: soon after a lane runs out of them, but not within rest.
func (r *run) wait(ctx, stop context.Context, rest time.Duration) {
	began, limit := time.Now(), slowCall
	for {
		r.advance(ctx, stop)
		select {
		case attempt := <-r.done:
			ranOut := r.collect(attempt)
			if r.lanes.areIdle() {
				limit = rest
			} else if ranOut {
				limit = min(limit, max(time.Since(began)+gatherTime, rest))
			}
		case <-time.After(limit - time.Since(began)):
			return
		}
	}
}

// advance starts the queued attempts that may start or, once the run must end, gives them back.
func (r *run) advance(ctx, stop context.Context) {
	for _, l := range r.lanes {
		if stop.Err() != nil || ctx.Err() != nil {
			r.ended = append(r.ended, l.giveBack()...)
		}
		for attempt := l.next(); attempt != nil; attempt = l.next() {
			attempt.Host, attempt.Approval = r.host, r.approval
			go func() {
				attempt.make(ctx, r.deps)
				r.done <- attempt
			}()
		}
	}
}

// collect takes in a result, and reports whether its lane has nothing left to start.
// An ordered lane stops at the first effect that will be retried.
func (r *run) collect(attempt *Attempt) (ranOut bool) {
	l := r.lanes.of(attempt.Effect)
	l.running = slices.DeleteFunc(l.running, func(other *Attempt) bool { return other == attempt })
	r.ended = append(r.ended, attempt)
	if l.Ordered() && attempt.failure != nil && !attempt.failure.IsFinal(&attempt.Effect, r.deps.Now()) {
		r.ended = append(r.ended, l.giveBack()...)
	}
	return len(l.queued) == 0
}
