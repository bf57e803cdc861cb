package outbox

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/store/ledger"
)

// outcome is what became of one claimed effect.
type outcome struct {
	effect approval.Effect
	// untried effects were claimed, but their lane stopped before them.
	untried bool
	// failure is nil for an effect that is done.
	failure *Failure
}

type laneResult struct {
	lane     ledger.Lane
	outcomes []outcome
}

// runLane tries effects one after another. An ordered lane stops at the first that will be retried.
func (r *run) runLane(ctx, stop context.Context, h *host.Host, a *approval.Approval, effects []approval.Effect) laneResult {
	result := laneResult{lane: ledger.LaneOf(effects[0])}
	stalled := false
	for _, effect := range effects {
		if stalled || stop.Err() != nil || ctx.Err() != nil {
			result.outcomes = append(result.outcomes, outcome{effect: effect, untried: true})
			continue
		}
		failure := r.try(ctx, h, a, &effect)
		stalled = result.lane.Ordered() && failure != nil && !failure.IsFinal(&effect, r.deps.Now())
		result.outcomes = append(result.outcomes, outcome{effect: effect, failure: failure})
	}
	return result
}

func (r *run) try(ctx context.Context, h *host.Host, a *approval.Approval, effect *approval.Effect) *Failure {
	err := r.carry(ctx, h, a, effect)
	if err == nil {
		r.deps.Tried(effect.Kind, "done")
		return nil
	}
	logger := r.deps.Logger.With("host", h.ID, "approval", a.ID, "effect", effect.Kind, "attempt", effect.Attempts)
	failure, expected := errors.AsType[*Failure](err)
	if !expected {
		logger.ErrorContext(ctx, "an effect went wrong", "error", err)
		failure = &Failure{Reason: "Something went wrong in Countersign. Its log has the details.", Retry: UntilDone}
	}
	if failure.IsFinal(effect, r.deps.Now()) {
		logger.WarnContext(ctx, "gave up on an effect", "reason", failure.Reason)
		r.deps.Tried(effect.Kind, "failed")
		return failure
	}
	if failure.Reason != effect.LastError {
		logger.InfoContext(ctx, "an effect will be retried", "reason", failure.Reason)
	}
	r.deps.Tried(effect.Kind, "retry")
	return failure
}

// carry keeps one bad record from taking the process, and every other site, down with it.
func (r *run) carry(ctx context.Context, h *host.Host, a *approval.Approval, effect *approval.Effect) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
	}()
	return r.deps.Carry(ctx, h, a, effect)
}

// record writes the outcome into the approval. The rules may have dropped the effect meanwhile.
func (o *outcome) record(a *approval.Approval, now time.Time) {
	at := slices.IndexFunc(a.Effects, func(e approval.Effect) bool { return e.ID == o.effect.ID })
	if at < 0 {
		return
	}
	switch stored := &a.Effects[at]; {
	case o.untried:
		stored.Attempts = o.effect.Attempts - 1
	case o.failure == nil:
		a.Effects = slices.Delete(a.Effects, at, at+1)
	default:
		stored.Counted = o.effect.Counted
		stored.LastError = o.failure.Reason
		stored.Failed = o.failure.IsFinal(stored, now)
		stored.NotBefore = o.failure.earliest(now)
		if stored.DueAt.Equal(o.effect.DueAt) {
			stored.DueAt = now.Add(o.failure.delay(stored, now))
		} else {
			stored.MakeDue(now) // It was woken during the attempt, which may have missed the cause.
		}
	}
}
