package approval

import (
	"cmp"

	"github.com/countersign/countersign/internal/approval/condition"
	"github.com/countersign/countersign/internal/messages"
)

// OpenStep brings what a waiting step needs from the site. If the step still cannot start, it stays
// queued and its Hold says why.
type OpenStep struct {
	StepID string
	// Members come from the step's group or field. The rules add those that the step names itself.
	Members []Person
	// OpenGroups are the groups whose members could not be listed.
	OpenGroups []string
	// Seen is the item, if the step needed it read.
	Seen *ContentSeen
}

func (c OpenStep) apply(r *revision) error {
	step, current := r.Step(c.StepID)
	if !current || !step.Opening {
		return ErrNoChange
	}
	r.catchUp()
	seen := cmp.Or(c.Seen, &ContentSeen{})
	if c.Seen != nil {
		r.see(seen)
	}
	if !step.Opening {
		return nil
	}
	met, reason := condition.Evaluate(step.Spec.When, seen.Values, r.now)
	switch {
	case !reason.IsZero():
		r.hold(step, reason)
	case !met:
		step.Unmet = newUnmetCondition(step.Spec.When, seen)
		r.endStep(step, StepSkipped, noteUnmet)
	default:
		r.open(step, c.Members, c.OpenGroups)
	}
	r.advance()
	return nil
}

// HoldStep says why a waiting or running step cannot go on. The reason names nobody.
type HoldStep struct {
	StepID string
	Reason messages.Message
}

func (c HoldStep) apply(r *revision) error {
	step, current := r.Step(c.StepID)
	return changedIf(current && (step.Opening || step.Status == StepActive) && r.hold(step, c.Reason))
}

// FinishAutomatic gives the outcome of a webhook or transition step. Detail names nobody.
type FinishAutomatic struct {
	StepID string
	Passed bool
	Detail messages.Message
}

func (c FinishAutomatic) apply(r *revision) error {
	step, current := r.Step(c.StepID)
	if !current || step.Status != StepActive || !step.Spec.automatic() {
		return ErrNoChange
	}
	r.catchUp()
	if step.ended() {
		return nil
	}
	status := StepRejected
	if c.Passed || step.Spec.Mode == NotificationMode {
		status = StepApproved
	}
	r.endStep(step, status, c.Detail)
	r.advance()
	return nil
}

// reach gives a step its turn. It starts at once unless the site has to be asked first.
func (r *revision) reach(step *Step) {
	step.Opening = true
	if step.Spec.needsLookUp() {
		r.queue(Effect{Kind: OpenStepEffect, StepID: step.ID})
		return
	}
	r.open(step, nil, nil)
}

func (r *revision) open(step *Step, found []Person, openGroups []string) {
	if step.Spec.decidedByPeople() {
		seating := r.seatingOf(step, false)
		members, barred := seating.members(found)
		if reason := seating.obstacle(len(members), barred, len(openGroups) > 0); !reason.IsZero() {
			r.hold(step, reason)
			return
		}
		r.seat(step, members, openGroups)
	}
	r.dropStepEffects(step)
	step.Status, step.Hold, step.Opening = StepActive, none, false
	step.StartedAt, step.DeadlineAt = r.now, step.Spec.Deadline.after(r.now)
	r.recordFor(step, Event{Type: StepStarted})

	switch kind := step.Spec.Type.Kind(); {
	case kind.Automatic():
		r.queue(Effect{Kind: kind.Effect, StepID: step.ID})
	case kind.ByPeople:
		r.invite(step, step.recipients(), false)
		r.scheduleReminder(step)
		if step.Spec.Mode == NotificationMode {
			r.endStep(step, StepApproved, messages.New("note_for_information"))
		}
	}
}

func (s *StepSpec) approvalsNeeded() int { return *cmp.Or(s.ApprovalsToPass, new(1)) }

func (s *StepSpec) rejectionsNeeded() int { return *cmp.Or(s.RejectionsToFail, new(1)) }

func (s *StepSpec) needsLookUp() bool { return s.When != "" || s.GroupID != "" || s.FieldID != "" }
