package outbox

import (
	"context"
	"errors"
	"sync"
	"time"
)

const (
	// stallTime is how long a full destination may finish nothing before further calls stop waiting for it.
	stallTime = time.Second
	// callsPerItem is small, so that an item that hangs takes little of its site's room.
	callsPerItem = 4
	// pauseAfter is how many calls to a server fail in a row before its retries take turns.
	pauseAfter   = 5
	longestPause = 30 * time.Second
)

// Destination is something that effects call, and that may fail or hang on its own.
type Destination struct {
	// name is never shown or stored, so it may hold a secret URL.
	name  string
	retry Retry
	// room turns the number of workers into the number of calls that may be open at once.
	room func(workers int) int
}

// Server is someone else's server: a webhook's receiver, the mail server or a chat service.
func Server(name string) Destination {
	return Destination{name: "server " + name, retry: ForDays, room: func(workers int) int { return workers }}
}

// Site is one kind of call to an Atlassian site. It has room for every worker beside a few items that hang.
func Site(name string) Destination {
	return Destination{name: "site " + name, retry: UntilDone, room: func(workers int) int { return workers + 4*callsPerItem }}
}

// Item is one kind of call about an issue or page.
func Item(name string) Destination {
	return Destination{name: "item " + name, retry: UntilDone, room: func(int) int { return callsPerItem }}
}

// destinations bounds the calls to each destination, and pauses the retries to one that keeps failing.
// Each process has its own: what it learns is only a reason to fail sooner, so losing it is harmless.
type destinations struct {
	workers int
	now     func() time.Time

	mu    sync.Mutex
	known map[string]*traffic
}

// traffic is the state of one destination.
type traffic struct {
	calls int
	// movedAt is when a call last began or ended, on the real clock. ended is closed when one ends.
	movedAt time.Time
	ended   chan struct{}

	failures    int
	lastReason  string
	pausedUntil time.Time
}

func newDestinations(workers int, now func() time.Time) *destinations {
	return &destinations{workers: max(workers, 1), now: now, known: map[string]*traffic{}}
}

// enter waits for room at the destination. It returns a *Failure if the call should not be made now.
func (d *destinations) enter(ctx context.Context, to Destination, isRetry bool) error {
	for {
		busy, err := d.tryEnter(to, isRetry)
		if busy == nil {
			return err
		}
		select {
		case <-busy.ended:
		case <-time.After(stallTime - time.Since(busy.movedAt)):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// tryEnter returns a copy of the destination's state if the caller should wait and try again.
func (d *destinations) tryEnter(to Destination, isRetry bool) (busy *traffic, err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	state := d.known[to.name]
	if state == nil {
		state = &traffic{ended: make(chan struct{})}
		d.known[to.name] = state
	}
	room := to.room(d.workers)
	if isRetry && state.failures >= pauseAfter {
		// A longer pause than any that is set means that the clock was set back.
		if left := state.pausedUntil.Sub(d.now()); left > 0 && left <= longestPause {
			return nil, &Failure{Reason: state.lastReason, Retry: to.retry}
		}
		room = 1
	}
	switch {
	case state.calls < room:
		state.calls++
		state.movedAt = time.Now()
		return nil, nil
	case time.Since(state.movedAt) >= stallTime:
		return nil, &Failure{Reason: "Earlier calls to the same place have had no answer yet.", Retry: to.retry}
	}
	return new(*state), nil
}

// leave gives back the room that enter took. Only other people's servers are paused: the client for Atlassian
// keeps to its limits by itself.
func (d *destinations) leave(to Destination, result error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	state := d.known[to.name]
	state.calls--
	state.movedAt = time.Now()
	close(state.ended)
	state.ended = make(chan struct{})

	if failure, failed := errors.AsType[*Failure](result); failed && failure.Retry == ForDays {
		state.failures++
		state.lastReason = failure.Reason
		doublings := min(max(state.failures-pauseAfter, 0), 10)
		state.pausedUntil = d.now().Add(min(time.Second<<doublings, longestPause))
		return
	}
	state.failures = 0
	if state.calls == 0 {
		delete(d.known, to.name)
	}
}
