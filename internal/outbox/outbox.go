// Package outbox carries out the effects stored with approvals, and fires their timers.
// A lease in the approval gives it to one run at a time, on whichever replica.
//
// Three bounds keep one failure from spreading. A run that waits for a slow call gives its worker back.
// Each destination has its own room for calls. And sites share the workers when they compete for them.
package outbox

import (
	"context"
	"errors"
	"log/slog"
	"maps"
	"sync"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/store/ledger"
)

const (
	pollInterval = 500 * time.Millisecond
	// These bound the runs that wait without a worker, as multiples of the number of workers.
	runsPerSite    = 16
	runsInAll      = 64
	restAfterError = time.Second
	// A damaged approval stays due, and would otherwise be taken again at once.
	restAfterDamage = time.Minute
)

// Deps is what an Outbox works with.
type Deps struct {
	Ledger *ledger.Ledger
	Hosts  *host.Registry
	// Execute makes one attempt at an effect. It reports a *Failure where it can.
	Execute func(ctx context.Context, attempt *Attempt) error
	// Observe is told how each attempt ended: "done", "retry" or "failed".
	Observe func(kind approval.EffectKind, result string)
	Workers int
	Now     func() time.Time
	Logger  *slog.Logger
}

// Outbox hands due approvals to workers.
type Outbox struct {
	deps         Deps
	clock        *watchedClock
	destinations *destinations
	running      map[store.Ref]bool
	// resting holds the approvals to leave alone, and until when on the real clock.
	resting map[store.Ref]time.Time
	// damaged holds the approvals whose items have been listed as stale.
	damaged sync.Map
	// runs counts all runs, and workers those that hold a worker.
	runs, workers siteCounts
	// reports carries changes to the fields above from the runs to the goroutine that owns those fields.
	reports chan func()
}

// New returns an outbox.
func New(deps Deps) *Outbox {
	watched := &watchedClock{read: deps.Now}
	deps.Now = watched.now
	return &Outbox{
		clock:        watched,
		deps:         deps,
		destinations: newDestinations(deps.Workers, deps.Now),
		running:      map[store.Ref]bool{},
		resting:      map[store.Ref]time.Time{},
		runs:         siteCounts{},
		workers:      siteCounts{},
		reports:      make(chan func(), 2*runsInAll*deps.Workers),
	}
}

// Run works until ctx ends, then waits for the effects in flight and records how they ended.
func (o *Outbox) Run(ctx context.Context) {
	var clockWatch sync.WaitGroup
	defer clockWatch.Wait()
	clockWatch.Go(func() { watchClock(ctx, &o.deps, o.clock) })

	poll := time.NewTicker(pollInterval)
	defer poll.Stop()
	for ctx.Err() == nil {
		began := time.Now()
		if err := o.dispatch(ctx); err != nil && ctx.Err() == nil {
			o.deps.Logger.ErrorContext(ctx, "could not look for due work", "error", err)
			sleep(ctx, restAfterError)
		}
		// Resting in proportion keeps a stream of writes from turning into a stream of polls.
		sleep(ctx, min(2*time.Since(began), pollInterval))

		select {
		case report := <-o.reports:
			report()
		case <-o.deps.Ledger.Woken():
		case <-poll.C:
		case <-ctx.Done():
		}
		for len(o.reports) > 0 {
			(<-o.reports)()
		}
	}
	for len(o.running) > 0 {
		(<-o.reports)()
	}
}

// dispatch first serves the sites that have less than a fair share, and then gives the workers left to any site.
func (o *Outbox) dispatch(ctx context.Context) error {
	maps.DeleteFunc(o.resting, func(_ store.Ref, until time.Time) bool { return time.Now().After(until) })
	share := max(o.deps.Workers/max(len(o.workers)+1, 4), 1)
	if err := o.startDue(ctx, share); err != nil || len(o.fullSites(share)) == 0 {
		return err
	}
	return o.startDue(ctx, o.deps.Workers)
}

// startDue starts due approvals, up to share workers for each site, until the workers or the work run out.
func (o *Outbox) startDue(ctx context.Context, share int) error {
	for o.hasRoom() {
		limit := o.deps.Workers + len(o.running) + len(o.resting)
		due, err := o.deps.Ledger.Due(ctx, o.deps.Now(), o.fullSites(share), limit)
		if err != nil {
			return err
		}
		before := len(o.running)
		for _, record := range due {
			_, resting := o.resting[record.Ref]
			if !resting && !o.running[record.Ref] && !o.isFull(record.Scope, share) && o.hasRoom() {
				o.start(ctx, record.Ref)
			}
		}
		if len(o.running) == before || len(due) < limit {
			break
		}
	}
	return nil
}

func (o *Outbox) hasRoom() bool {
	return o.workers.total() < o.deps.Workers && len(o.running) < runsInAll*o.deps.Workers
}

func (o *Outbox) isFull(hostID string, share int) bool {
	return o.workers[hostID] >= share || o.runs[hostID] >= runsPerSite*o.deps.Workers
}

func (o *Outbox) fullSites(share int) (hostIDs []string) {
	for hostID := range o.runs {
		if o.isFull(hostID, share) {
			hostIDs = append(hostIDs, hostID)
		}
	}
	return hostIDs
}

func (o *Outbox) start(ctx context.Context, ref store.Ref) {
	o.running[ref] = true
	o.runs.add(ref.Scope, 1)
	o.workers.add(ref.Scope, 1)
	freeWorker := sync.OnceFunc(func() { o.reports <- func() { o.workers.add(ref.Scope, -1) } })
	go func() {
		err := newRun(&o.deps, o.destinations, ref, freeWorker).work(ctx)
		if err != nil {
			o.deps.Logger.ErrorContext(ctx, "could not work on an approval", "host", ref.Scope, "approval", ref.ID, "error", err)
		}
		if errors.Is(err, store.ErrDamaged) {
			freeWorker()
			o.distrustItem(ctx, ref)
		} else if err != nil {
			sleep(ctx, restAfterError) // The store may be failing, and the next approval would fare no better.
		}
		freeWorker()
		o.reports <- func() { o.retire(ref, err) }
	}()
}

// distrustItem has the item's property written again: the work that is stuck may have been to withdraw an "approved".
func (o *Outbox) distrustItem(ctx context.Context, ref store.Ref) {
	if _, done := o.damaged.Load(ref); !done && o.deps.Ledger.StaleItems.AddItemOf(ctx, ref) == nil {
		o.damaged.Store(ref, true)
	}
}

func (o *Outbox) retire(ref store.Ref, err error) {
	delete(o.running, ref)
	o.runs.add(ref.Scope, -1)
	if errors.Is(err, store.ErrDamaged) || errors.Is(err, errPanic) {
		o.resting[ref] = time.Now().Add(restAfterDamage)
	}
}

// siteCounts holds a number for each host id, and no zeros.
type siteCounts map[string]int

func (c siteCounts) add(hostID string, change int) {
	c[hostID] += change
	if c[hostID] == 0 {
		delete(c, hostID)
	}
}

func (c siteCounts) total() (sum int) {
	for _, count := range c {
		sum += count
	}
	return sum
}

func sleep(ctx context.Context, d time.Duration) {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
}
