package approval

import (
	"time"

	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/platform/fault"
)

// never is the time of a timer that is not set.
var never time.Time

// Tick acts on the deadlines that have passed and sends the reminders that are due.
type Tick struct{}

func (Tick) apply(r *revision) error {
	if !r.isDue(r.NextTimer()) {
		return ErrNoChange
	}
	r.advance()
	for _, step := range r.ActiveSteps() {
		if !r.isDue(step.RemindAt) {
			continue
		}
		if r.reminderInterval() > 0 {
			r.remind(step, Origin{Channel: ViaSystem})
		}
		r.scheduleReminder(step)
	}
	return nil
}

// Remind sends fresh links to everyone who is awaited.
type Remind struct{ Origin Origin }

func (c Remind) apply(r *revision) error {
	r.catchUp()
	if r.Status != InProgress {
		return messages.Refusal(fault.Conflict, "remind_not_running", "State", r.Status.sentence())
	}
	reminded := false
	for _, step := range r.ActiveSteps() {
		if step.Reminders >= maxReminders {
			return messages.Refusal(fault.Conflict, "remind_limit", "Limit", maxReminders)
		}
		if r.remind(step, c.Origin) {
			reminded = true
			r.scheduleReminder(step)
		}
	}
	if !reminded {
		return messages.Refusal(fault.Conflict, "remind_nobody_awaited")
	}
	return nil
}

func (r *revision) remind(step *Step, origin Origin) (reminded bool) {
	recipients := step.recipients()
	if len(recipients) == 0 {
		return false
	}
	step.Reminders++
	r.invite(step, recipients, true)
	r.recordFor(step, origin.event(StepReminded))
	return true
}

func (r *revision) scheduleReminder(step *Step) {
	step.RemindAt = never
	if every := r.reminderInterval(); every > 0 && step.Reminders < maxAutomaticReminders {
		step.RemindAt = r.now.Add(every)
	}
}

func (r *revision) reminderInterval() time.Duration {
	if every, ok := r.Plan.RemindEvery.length(); ok {
		return every
	}
	return r.policy.RemindEvery
}

// catchUp honours the deadlines that have passed, however late the next Tick comes.
func (r *revision) catchUp() {
	if r.isDue(r.NextTimer()) {
		r.advance()
	}
}

func (r *revision) isDue(t time.Time) bool { return !t.IsZero() && !r.now.Before(t) }

// NextTimer returns when the approval next needs a Tick, or the zero time if it needs none.
func (a *Approval) NextTimer() time.Time {
	if a.Status != InProgress || a.Confirming {
		return never
	}
	next := a.DeadlineAt
	for step := range walk(a.Steps) {
		if step.Status != StepActive {
			continue
		}
		next = earliest(earliest(next, step.RemindAt), a.DueAt(step))
	}
	return next
}

// DueAt is the nearer of the step's and the approval's deadline. A vote's own deadline does not bind its moderator.
func (a *Approval) DueAt(step *Step) time.Time {
	if step.VotingClosed {
		return a.DeadlineAt
	}
	return earliest(a.DeadlineAt, step.DeadlineAt)
}

func earliest(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}
