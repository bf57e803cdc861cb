package approval

import (
	"time"

	"github.com/countersign/countersign/internal/platform/clock"
)

// Rewind pulls in the timers that were set while the clock was wrongly ahead, so that they count from now.
// A deadline that the plan gives as a date stays.
type Rewind struct{}

func (Rewind) apply(r *revision) error {
	if r.Status != InProgress {
		return ErrNoChange
	}
	changed := false
	pullIn := func(timer *time.Time, to time.Time) {
		if !to.IsZero() && clock.IsBeyond(*timer, to, 0) {
			*timer, changed = to, true
		}
	}
	if clock.IsBeyond(r.RoundStartedAt(), r.now, 0) {
		pullIn(&r.DeadlineAt, r.Plan.Deadline.after(r.now))
	}
	for step := range walk(r.Steps) {
		if step.Status != StepActive {
			continue
		}
		if clock.IsBeyond(step.StartedAt, r.now, 0) {
			pullIn(&step.DeadlineAt, step.Spec.Deadline.after(r.now))
		}
		if every := r.reminderInterval(); every > 0 {
			pullIn(&step.RemindAt, r.now.Add(every))
		}
	}
	return changedIf(changed)
}
