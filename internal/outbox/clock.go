package outbox

import (
	"context"
	"errors"
	"math"
	"sync/atomic"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/platform/clock"
	"github.com/countersign/countersign/internal/store"
)

const (
	// landingTime is what is left of a wait that must not be cut short, so that an unanswered comment can land.
	landingTime = 5 * time.Second
	// reviewInterval bounds the wait when it was another replica's clock that was wrong.
	reviewInterval = 10 * time.Minute
)

// endOfTime is later than any due time.
var endOfTime = time.Date(9999, 1, 1, 0, 0, 0, 0, time.UTC)

// watchedClock remembers the latest time that it gave, so that even a short jump ahead is noticed.
type watchedClock struct {
	read   func() time.Time
	latest atomic.Int64
}

func (c *watchedClock) now() time.Time {
	now := c.read()
	if now.Unix() > c.latest.Load() {
		c.latest.Store(now.Unix())
	}
	return now
}

// wasSetBack reports each correction once.
func (c *watchedClock) wasSetBack() bool {
	now := c.read()
	return clock.IsBeyond(time.Unix(c.latest.Swap(now.Unix()), 0), now, 0)
}

// watchClock brings back work that was scheduled while a clock was far ahead. It looks at the start,
// when this process's clock is set back, and from time to time.
func watchClock(ctx context.Context, deps *Deps, watched *watchedClock) {
	var sound map[store.DueRecord]bool
	var reviewAt time.Time
	for ; ctx.Err() == nil; sleep(ctx, pollInterval) {
		if watched.wasSetBack() {
			deps.Logger.WarnContext(ctx, "the clock was set back")
			sound, reviewAt = nil, time.Time{}
		}
		if time.Now().Before(reviewAt) {
			continue
		}
		var err error
		sound, err = reviewSchedule(ctx, deps, sound)
		reviewAt = time.Now().Add(reviewInterval)
		if err != nil && ctx.Err() == nil {
			deps.Logger.ErrorContext(ctx, "could not look for work that was scheduled too late", "error", err)
			reviewAt = time.Now().Add(time.Minute)
		}
	}
}

// reviewSchedule corrects the approvals that are due later. It returns those that it need not read next time.
func reviewSchedule(ctx context.Context, deps *Deps, known map[store.DueRecord]bool) (map[store.DueRecord]bool, error) {
	scheduled, err := deps.Ledger.Due(ctx, endOfTime, nil, math.MaxInt32)
	if err != nil {
		return known, err
	}
	sound := map[store.DueRecord]bool{}
	for _, record := range scheduled {
		if !clock.IsBeyond(record.Due, deps.Now(), 0) {
			continue
		}
		if !known[record] {
			err := rewind(ctx, deps, record.Ref)
			if store.UnlessMissing(err) != nil && !errors.Is(err, store.ErrDamaged) {
				return sound, err
			}
		}
		sound[record] = true
	}
	return sound, nil
}

func rewind(ctx context.Context, deps *Deps, ref store.Ref) error {
	h, err := deps.Hosts.Get(ctx, ref.Scope)
	if err != nil {
		return err
	}
	_, err = deps.Ledger.Change(ctx, ref.Scope, ref.ID, func(a *approval.Approval) error {
		changed := rewindEffects(a, deps.Now())
		err := a.Apply(deps.Ledger.Env(h), approval.Rewind{})
		if changed && errors.Is(err, approval.ErrNoChange) {
			return nil
		}
		return err
	})
	return err
}

// rewindEffects pulls in the times that no right clock could have set.
func rewindEffects(a *approval.Approval, now time.Time) (changed bool) {
	if a.Lease.Owner != "" && clock.IsBeyond(a.Lease.Until, now, leaseTime) {
		// Its owner may be alive, and then has time to renew it.
		a.Lease.Until, changed = now.Add(leaseTime), true
	}
	for i := range a.Effects {
		effect := &a.Effects[i]
		madeAhead := clock.IsBeyond(effect.CreatedAt, now, 0)
		if madeAhead {
			effect.CreatedAt = now
		}
		if madeAhead || effect.Attempts > 0 && clock.IsBeyond(effect.DueAt, now, longestWait(effect, now)) {
			if effect.NotBefore.After(now) {
				effect.NotBefore = now.Add(landingTime)
			}
			effect.MakeDue(now)
			changed = true
		}
	}
	return changed
}
