package approval

import (
	"slices"

	"github.com/countersign/countersign/internal/messages"
)

// approve ends an approval whose steps have all passed or been skipped, once nothing is in doubt.
func (r *revision) approve() {
	switch {
	case r.Plan.DistinctApprovers && r.someoneDecidedTwice():
		if r.Hold.IsZero() {
			r.Hold = messages.New("hold_decided_twice")
			r.record(Event{Type: StepHeld, Facts: facts(r.Hold)})
		}
	case !r.itemChecked && (len(r.Content.Bound) > 0 || len(r.skippedByCondition()) > 0):
		if !r.Confirming {
			r.Confirming = true
			r.queueOnce(CheckContentEffect)
		}
	case r.nothingWasDecided():
		r.finish(Approved, Event{Facts: facts(noStepApplied)})
	default:
		r.finish(Approved, Event{})
	}
}

// someoneDecidedTwice can be true only if two names turned out to be one human's after both had decided.
func (r *revision) someoneDecidedTwice() bool {
	heard := humanSet{}
	for step := range walk(r.Steps) {
		if r.repeatsVoice(step, heard) {
			return true
		}
	}
	return false
}

// NotRequired reports whether the approval is approved only because no step that decides applied.
func (a *Approval) NotRequired() bool { return a.Status == Approved && a.nothingWasDecided() }

// ShownStatus is the status for people, which tells "not_required" from an approval that somebody gave.
func (a *Approval) ShownStatus() string {
	if a.NotRequired() {
		return "not_required"
	}
	return string(a.Status)
}

func (a *Approval) nothingWasDecided() bool {
	skipped := false
	for step := range walk(a.Steps) {
		if step.decides() && step.Status == StepApproved {
			return false
		}
		skipped = skipped || step.Status == StepSkipped
	}
	return skipped
}

// Held says why an approval whose steps have all ended is still in progress, or nothing.
func (a *Approval) Held() messages.Message {
	if a.Confirming && a.Hold.IsZero() {
		return messages.New("hold_confirming")
	}
	return a.Hold
}

var noStepApplied = messages.New("no_step_applied")

// NotRequired reports whether the event ends a round in which no step that decides applied.
func (e *Event) NotRequired() bool { return slices.ContainsFunc(e.Facts, noStepApplied.Equal) }
