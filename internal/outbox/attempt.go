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
)

var errPanic = errors.New("panic")

// Attempt is one try at one effect.
type Attempt struct {
	Host *host.Host
	// Approval is shared with other attempts, and only read.
	Approval *approval.Approval
	// Effect is the attempt's own copy. Of its fields, only a change to Counted is stored.
	Effect approval.Effect

	destinations *destinations
	notes        []approval.Command
	startedAt    time.Time
	// untried marks an attempt that was counted but never made.
	untried bool
	// failure is nil for an effect that is done.
	failure *Failure
}

// Call makes a call to a destination. If that hangs or keeps failing, it returns a *Failure without calling.
// call reports the destination's own failure as a *Failure too.
func (t *Attempt) Call(ctx context.Context, to Destination, call func() error) (err error) {
	// A new effect, and one that an admin has just retried, is due as soon as it is made.
	isRetry := t.Effect.DueAt.Sub(t.Effect.CreatedAt) >= shortestWait
	if err := t.destinations.enter(ctx, to, isRetry); err != nil {
		return err
	}
	defer func() { t.destinations.leave(to, err) }()
	return call()
}

// Note gives the approval a command in the write that stores the attempt's result, which saves a write.
// A kill may lose the command, but the effect is then tried again.
func (t *Attempt) Note(command approval.Command) { t.notes = append(t.notes, command) }

// make executes the effect, and reports how that ended.
func (t *Attempt) make(ctx context.Context, deps *Deps) {
	effect := &t.Effect
	err := t.execute(ctx, deps)
	if err == nil {
		deps.Observe(effect.Kind, "done")
		return
	}
	logger := deps.Logger.With("host", t.Host.ID, "approval", t.Approval.ID, "effect", effect.Kind, "attempt", effect.Attempts)
	failure, expected := errors.AsType[*Failure](err)
	if !expected {
		logger.ErrorContext(ctx, "an effect went wrong", "error", err)
		failure = &Failure{Reason: "Something went wrong in Countersign. Its log has the details.", Retry: UntilDone}
	}
	t.failure = failure
	if failure.IsFinal(effect, deps.Now()) {
		logger.WarnContext(ctx, "gave up on an effect", "reason", failure.Reason)
		deps.Observe(effect.Kind, "failed")
		return
	}
	if failure.Reason != effect.LastError {
		logger.InfoContext(ctx, "an effect will be retried", "reason", failure.Reason)
	}
	deps.Observe(effect.Kind, "retry")
}

func (t *Attempt) execute(ctx context.Context, deps *Deps) (err error) {
	defer recoverInto(&err)
	return deps.Execute(ctx, t)
}

// recoverInto keeps one bad record from taking the process, and every other site, down with it. Defer it.
func recoverInto(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("%w: %v\n%s", errPanic, cause, debug.Stack())
	}
}

// record writes the result into the approval. The rules may have dropped the effect meanwhile.
func (t *Attempt) record(a *approval.Approval, now time.Time) {
	at := slices.IndexFunc(a.Effects, func(e approval.Effect) bool { return e.ID == t.Effect.ID })
	if at < 0 {
		return
	}
	switch stored := &a.Effects[at]; {
	case t.untried:
		if stored.Attempts == t.Effect.Attempts {
			stored.Attempts--
		}
	case t.failure == nil:
		a.Effects = slices.Delete(a.Effects, at, at+1)
	default:
		stored.Counted = t.Effect.Counted
		stored.LastError = t.failure.Reason
		stored.Failed = t.failure.IsFinal(stored, now)
		stored.NotBefore = t.failure.earliest(now)
		if stored.DueAt.Equal(t.Effect.DueAt) {
			stored.DueAt = now.Add(t.failure.delay(stored, now))
		} else {
			stored.MakeDue(now) // It was woken during the attempt, which may have missed the cause.
		}
	}
}
