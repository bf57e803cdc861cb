package approval

import (
	"cmp"
	"slices"

	"github.com/countersign/countersign/internal/platform/fault"
)

// Draft is what a new approval is made of.
type Draft struct {
	ID           string
	HostID       string
	DefinitionID string
	Item         Item
	Plan         Plan
	RequestedBy  Person
	Content      Content
	Origin       Origin
	// Known holds the requester's addresses, and whom the plan's fields exclude.
	Known Knowledge
}

// Start returns a new approval with its first step under way. The plan has been validated.
func Start(env Env, draft Draft) (*Approval, error) {
	a := &Approval{
		ID: draft.ID, HostID: draft.HostID, DefinitionID: draft.DefinitionID, Item: draft.Item,
		Plan: draft.Plan.Clone(), RequestedBy: draft.RequestedBy, Content: draft.Content, CreatedAt: env.Now.UTC(),
	}
	a.Known.Add(draft.Known)
	if err := a.Apply(env, begin{draft.Origin}); err != nil {
		return nil, err
	}
	return a, nil
}

type begin struct{ origin Origin }

func (c begin) apply(r *revision) error {
	if len(r.Plan.Steps) == 0 {
		return fault.New(fault.Invalid, "An approval needs at least one step.")
	}
	if past := r.Plan.pastDeadlines(r.now); len(past) > 0 {
		return past.Err("The approval would expire at once.")
	}
	event := c.origin.event(ApprovalStarted)
	if event.Actor == (Person{}) {
		event.Actor = r.RequestedBy
	} else if r.RequestedBy.Key() != "" && !event.Actor.same(r.RequestedBy) {
		event.OnBehalfOf = r.RequestedBy
	}
	r.beginRound(event)
	return nil
}

func (r *revision) beginRound(event Event) {
	r.Status, r.Hold, r.Confirming = InProgress, none, false
	r.DeadlineAt = r.Plan.Deadline.after(r.now)
	r.Steps = r.newSteps(r.Plan.Clone().Steps, StepSpec{})
	r.itemChecked = true // A round begins with a fresh reading.
	r.record(event)
	r.queueOnce(PropertyEffect)
	r.advance()
}

// newSteps makes queued steps. Those inside a parallel step take from it what they leave unset.
func (r *revision) newSteps(specs []StepSpec, parent StepSpec) []Step {
	var steps []Step
	for _, spec := range specs {
		spec.Mode = cmp.Or(spec.Mode, parent.Mode)
		spec.AllowAbstain = cmp.Or(spec.AllowAbstain, parent.AllowAbstain)
		spec.ExcludeRequester = spec.ExcludeRequester || parent.ExcludeRequester && spec.Mode != NotificationMode
		spec.CommentRequired = distinct(slices.Concat(spec.CommentRequired, parent.CommentRequired))
		step := Step{ID: r.newID(), Status: StepQueued, Steps: r.newSteps(spec.Steps, spec)}
		spec.Steps = nil
		step.Spec = spec
		steps = append(steps, step)
	}
	return steps
}
