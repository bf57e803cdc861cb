// Package outbox carries out the effects stored with approvals, and fires their timers.
// A lease in the approval gives it to one worker at a time, on whichever replica.
package outbox

import (
	"context"
	"log/slog"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/store/ledger"
)

const (
	pollInterval = 500 * time.Millisecond
	// slowRun is how long one approval may take before its site is given a single worker.
	slowRun = 5 * time.Second
)

// Deps is what an Outbox works with.
type Deps struct {
	Ledger *ledger.Ledger
	Hosts  *host.Registry
	// Carry does one effect. It may read the approval and set effect.Counted. It reports a *Failure where it can.
	Carry func(ctx context.Context, h *host.Host, a *approval.Approval, effect *approval.Effect) error
	// Tried is told how each attempt ended: "done", "retry" or "failed".
	Tried   func(kind approval.EffectKind, result string)
	Workers int
	Now     func() time.Time
	Logger  *slog.Logger
}

// Outbox hands due approvals to workers.
type Outbox struct {
	deps     Deps
	running  map[store.Ref]bool
	perHost  map[string]int
	slow     map[string]bool
	finished chan finishedRun
}

type finishedRun struct {
	ref  store.Ref
	took time.Duration
}

// New returns an outbox.
func New(deps Deps) *Outbox {
	return &Outbox{
		deps:     deps,
		running:  map[store.Ref]bool{},
		perHost:  map[string]int{},
		slow:     map[string]bool{},
		finished: make(chan finishedRun, deps.Workers),
	}
}

// Run works until ctx ends, then waits for the effects in flight and records how they ended.
func (o *Outbox) Run(ctx context.Context) {
	poll := time.NewTicker(pollInterval)
	defer poll.Stop()
	for ctx.Err() == nil {
		began := time.Now()
		if err := o.dispatch(ctx); err != nil && ctx.Err() == nil {
			o.deps.Logger.ErrorContext(ctx, "could not look for due work", "error", err)
			sleep(ctx, time.Second)
		}
		// Resting in proportion keeps a stream of writes from turning into a stream of polls.
		sleep(ctx, min(2*time.Since(began), pollInterval))

		select {
		case run := <-o.finished:
			o.retire(run)
		case <-o.deps.Ledger.Woken():
		case <-poll.C:
		case <-ctx.Done():
		}
		for len(o.finished) > 0 {
			o.retire(<-o.finished)
		}
	}
	for len(o.running) > 0 {
		o.retire(<-o.finished)
	}
}

// dispatch starts due approvals until the workers or the work run out.
func (o *Outbox) dispatch(ctx context.Context) error {
	for len(o.running) < o.deps.Workers {
		var saturated []string
		for hostID := range o.perHost {
			if o.isSaturated(hostID) {
				saturated = append(saturated, hostID)
			}
		}
		due, err := o.deps.Ledger.Due(ctx, o.deps.Now(), saturated, o.deps.Workers)
		if err != nil {
			return err
		}
		before := len(o.running)
		for _, record := range due {
			if !o.running[record.Ref] && !o.isSaturated(record.Scope) && len(o.running) < o.deps.Workers {
				o.start(ctx, record.Ref)
			}
		}
		if len(o.running) == before || len(due) < o.deps.Workers {
			break
		}
	}
	return nil
}

// isSaturated keeps one site from holding up the others: it gets a quarter of the workers, or one while it is slow.
func (o *Outbox) isSaturated(hostID string) bool {
	share := max(o.deps.Workers/4, 1)
	if o.slow[hostID] {
		share = 1
	}
	return o.perHost[hostID] >= share
}

func (o *Outbox) start(ctx context.Context, ref store.Ref) {
	o.running[ref] = true
	o.perHost[ref.Scope]++
	go func() {
		began := time.Now()
		if err := newRun(&o.deps, ref).work(ctx); err != nil {
			o.deps.Logger.ErrorContext(ctx, "could not work on an approval", "host", ref.Scope, "approval", ref.ID, "error", err)
			sleep(ctx, time.Second) // It is still due, and would otherwise be taken again at once.
		}
		o.finished <- finishedRun{ref: ref, took: time.Since(began)}
	}()
}

func (o *Outbox) retire(run finishedRun) {
	hostID := run.ref.Scope
	delete(o.running, run.ref)
	if o.perHost[hostID]--; o.perHost[hostID] == 0 {
		delete(o.perHost, hostID)
	}
	delete(o.slow, hostID)
	if run.took > slowRun {
		o.slow[hostID] = true
	}
}

func sleep(ctx context.Context, d time.Duration) {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
}
