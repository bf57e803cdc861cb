// Package ratelimit counts attempts in the store, so that all replicas share one limit.
package ratelimit

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/countersign/countersign/internal/platform/clock"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/platform/ids"
	"github.com/countersign/countersign/internal/store"
)

// counter holds the attempts of one window, which opens with the first of them.
type counter struct {
	Attempts int       `json:"attempts"`
	Until    time.Time `json:"until"`
}

// Limiter limits attempts by key. Keys are stored hashed, so they may hold addresses.
type Limiter struct {
	counters *store.Table[counter]
	now      func() time.Time
}

// New returns a limiter that counts in backend.
func New(backend store.Backend, now func() time.Time) *Limiter {
	index := func(c *counter) store.Index { return store.Index{Due: c.Until} }
	return &Limiter{counters: store.NewTable(backend, store.Counters, index), now: now}
}

// Allow counts one attempt, or refuses it with fault.RateLimited if the key has had limit attempts
// in its window. A refused attempt writes nothing and does not lengthen the wait.
func (l *Limiter) Allow(ctx context.Context, key string, limit int, window time.Duration) error {
	id := ids.Hash(key)
	count := func(c *counter) error { return c.add(l.now(), limit, window) }
	for {
		_, err := l.counters.Update(ctx, store.Instance, id, count)
		if !errors.Is(err, store.ErrNotFound) {
			return err
		}
		var first counter
		if err := count(&first); err != nil {
			return err
		}
		if err := l.counters.Create(ctx, store.Instance, id, &first); !errors.Is(err, store.ErrDuplicate) {
			return err
		}
	}
}

// Reset forgets the key's attempts.
func (l *Limiter) Reset(ctx context.Context, key string) error {
	return store.UnlessMissing(l.counters.Delete(ctx, store.Instance, ids.Hash(key)))
}

func (c *counter) add(now time.Time, limit int, window time.Duration) error {
	if clock.HasEnded(c.Until, now, window) {
		*c = counter{Until: now.Add(window)}
	}
	if c.Attempts >= limit {
		wait := c.Until.Sub(now)
		refusal := fault.New(fault.RateLimited, "Too many attempts. Try again in %s.", inWords(wait))
		refusal.RetryAfter = wait
		return refusal
	}
	c.Attempts++
	return nil
}

// inWords rounds up, so that someone who waits as told is let in.
func inWords(wait time.Duration) string {
	switch {
	case wait <= time.Minute:
		return "a minute"
	case wait <= 2*time.Hour:
		return fmt.Sprintf("%d minutes", (wait+time.Minute-1)/time.Minute)
	default:
		return fmt.Sprintf("%d hours", (wait+time.Hour-1)/time.Hour)
	}
}
