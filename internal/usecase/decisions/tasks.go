package decisions

import (
	"context"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
)

// Task is a step that a person can decide now.
type Task struct {
	Step        *approval.Step
	Eligibility approval.Eligibility
	Actions     []approval.Action
}

// Tasks returns the steps of one approval that the identity can decide now. It asks Atlassian
// only for groups that cannot be listed, and leaves the check of access to Authorize.
func (s *Service) Tasks(ctx context.Context, h *host.Host, a *approval.Approval, identity approval.Identity) ([]Task, error) {
	var tasks []Task
	for _, step := range a.ActiveSteps() {
		c, err := s.claimOf(ctx, h, step, identity)
		if err != nil {
			return nil, err
		}
		tasks = AppendTask(tasks, h, a, step, c)
	}
	return tasks, nil
}

// AppendTask adds the step, if the claim lets someone decide it now.
func AppendTask(tasks []Task, h *host.Host, a *approval.Approval, step *approval.Step, c approval.Claim) []Task {
	place, err := a.Eligibility(step, c, h.Policy())
	if err != nil || place.Decided != nil {
		return tasks
	}
	if actions := step.ActionsFor(place, h.Policy()); len(actions) > 0 {
		tasks = append(tasks, Task{Step: step, Eligibility: place, Actions: actions})
	}
	return tasks
}
