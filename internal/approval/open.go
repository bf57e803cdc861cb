package approval

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/countersign/countersign/internal/approval/condition"
)

// OpenStep brings what a waiting step needs from the site. If the step still cannot start, it stays
// queued and its Hold says why.
type OpenStep struct {
	StepID string
	// Members come from the step's group or field. The rules add those that the step names itself.
	Members []Person
	// OpenGroups are the groups whose members could not be listed.
	OpenGroups []string
	// Fields holds the item's values for the step's condition. An empty field is present, as nil.
	Fields map[string]any
}

func (c OpenStep) apply(r *run) error {
	step, current := r.Step(c.StepID)
	if !current || !step.Opening {
		return ErrNoChange
	}
	if r.catchUp(); !step.Opening {
		return nil
	}
	met, reason := condition.Evaluate(step.Spec.When, c.Fields, r.now)
	switch {
	case !reason.IsZero():
		r.hold(step, reason.String())
	case !met:
		r.endStep(step, StepSkipped, "The condition was not met.")
	default:
		r.open(step, c.Members, c.OpenGroups)
	}
	r.advance()
	return nil
}

// HoldStep says why a waiting or running step cannot go on. The reason names nobody.
type HoldStep struct {
	StepID string
	Reason string
}

func (c HoldStep) apply(r *run) error {
	step, current := r.Step(c.StepID)
	return changedIf(current && (step.Opening || step.Status == StepActive) && r.hold(step, c.Reason))
}

// FinishAutomatic gives the outcome of a webhook or transition step. Detail names nobody.
type FinishAutomatic struct {
	StepID string
	Passed bool
	Detail string
}

func (c FinishAutomatic) apply(r *run) error {
	step, current := r.Step(c.StepID)
	if !current || step.Status != StepActive || !step.Spec.automatic() {
		return ErrNoChange
	}
	if r.catchUp(); step.ended() {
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
func (r *run) reach(step *Step) {
	step.Opening = true
	if spec := &step.Spec; spec.When != "" || spec.GroupID != "" || spec.FieldID != "" {
		r.queue(Effect{Kind: OpenStepEffect, StepID: step.ID})
		return
	}
	r.open(step, nil, nil)
}

func (r *run) open(step *Step, found []Person, openGroups []string) {
	if step.Spec.decidedByPeople() {
		members := r.members(&step.Spec, found)
		if reason := r.obstacle(&step.Spec, len(members), len(openGroups) > 0); reason != "" {
			r.hold(step, reason)
			return
		}
		r.seat(step, members, openGroups)
	}
	r.dropStepEffects(step)
	step.Status, step.Hold, step.Opening = StepActive, "", false
	step.StartedAt, step.DeadlineAt = r.now, step.Spec.Deadline.after(r.now)
	r.recordFor(step, Event{Type: StepStarted})

	switch step.Spec.Type {
	case ParallelStep:
	case WebhookStep:
		r.queue(Effect{Kind: CallWebhookEffect, StepID: step.ID})
	case TransitionStep:
		r.queue(Effect{Kind: TransitionEffect, StepID: step.ID})
	default:
		r.invite(step, step.recipients(), false)
		r.scheduleReminder(step)
		if step.Spec.Mode == NotificationMode {
			r.endStep(step, StepApproved, "Sent for information. No decision was needed.")
		}
	}
}

// members lists each person once. An account comes before an address known to be its own.
func (r *run) members(spec *StepSpec, found []Person) []Person {
	seen := map[string]bool{"": true}
	note := func(p Person) {
		seen[p.Key()], seen[Person{Email: p.Email}.Key()] = true, true
	}
	if spec.ExcludeRequester {
		note(r.Excluded)
	}
	everyone := slices.Concat(found, spec.named())
	var members []Person
	for _, accounts := range []bool{true, false} {
		for _, person := range everyone {
			person.Email = NormalEmail(person.Email)
			if (person.AccountID != "") != accounts {
				continue
			}
			if !seen[person.Key()] {
				members = append(members, person)
			}
			note(person)
		}
	}
	return members
}

// obstacle says why a step cannot start with so many members, or is empty if it can.
func (r *run) obstacle(spec *StepSpec, members int, unlisted bool) string {
	decides := spec.Mode != NotificationMode
	switch {
	case members == 0 && !unlisted:
		return spec.whyEmpty()
	case r.seatCount()+members+len(spec.moderators()) > MaxApprovers:
		return "This step would take the approval past its limit of 1,000 approvers."
	case spec.Type == VoteStep && spec.Moderator == "":
		return "The moderator's personal data was erased, so nobody can close this vote."
	case decides && spec.Type == VoteStep && unlisted && spec.Deadline == "":
		return "The group's members cannot be listed, so only a deadline could close this vote, and it has none."
	case decides && !unlisted && spec.approvalsNeeded() > members:
		return fmt.Sprintf("This step needs %d approvals, but only %d can be given.", spec.approvalsNeeded(), members)
	}
	return ""
}

func (s *StepSpec) whyEmpty() string {
	switch {
	case s.GroupID == "" && s.FieldID == "" && len(s.named()) == 0:
		return holdErased
	case s.ExcludeRequester:
		return "This step has nobody to ask apart from the requester, who is excluded."
	case s.Type == FieldStep:
		return "The field that names this step's approvers is empty."
	}
	return "The group has no active members."
}

func (r *run) seat(step *Step, members []Person, openGroups []string) {
	for _, member := range members {
		step.Seats = append(step.Seats, Seat{ID: r.newID(), Holder: member})
	}
	for _, moderator := range step.Spec.moderators() {
		known := slices.IndexFunc(members, moderator.same)
		if known >= 0 {
			moderator = members[known]
		}
		step.Seats = append(step.Seats, Seat{ID: r.newID(), Holder: moderator, Moderator: true})
	}
	step.OpenGroups = distinct(openGroups)
	if step.Spec.ExcludeRequester {
		step.Barred = r.Excluded
	}
}

func (a *Approval) seatCount() int {
	count := 0
	for step := range walk(a.Steps) {
		count += len(step.Seats)
	}
	return count
}

func (s *StepSpec) approvalsNeeded() int { return *cmp.Or(s.ApprovalsToPass, new(1)) }

func (s *StepSpec) rejectionsNeeded() int { return *cmp.Or(s.RejectionsToFail, new(1)) }
