package gate

import (
	"context"
	"encoding/json"
	"slices"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/approval/condition"
	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/content"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/usecase/internal/base"
)

// answerTime is well inside the 25 seconds that the validator's function may run.
const answerTime = 15 * time.Second

// Transition is one that the workflow validator asks about.
type Transition struct {
	IssueKey string
	Rule     Rule
	// Modified holds the new values from the transition's own screen, by field id. They are not saved yet.
	Modified map[string]json.RawMessage
}

// Allows reports whether the issue is approved as it stands, and stays so with the screen's changes.
// It goes by the approvals and a fresh reading of the issue, never by a field or a property.
func (s *Service) Allows(ctx context.Context, h *host.Host, transition Transition) (bool, error) {
	if err := transition.Rule.Validate(); err != nil {
		return false, err
	}
	ctx, cancel := context.WithTimeout(ctx, answerTime)
	defer cancel()
	// Only Jira knows which issue has this key now.
	issue, err := s.deps.Site(h).Item(ctx, transition.IssueKey, nil)
	if base.IsGone(err) {
		return false, nil
	} else if err != nil {
		return false, base.Unreachable(h, err)
	}
	before, err := s.passed(ctx, h, issue.RefID, transition.Rule)
	if len(before) == 0 {
		return false, err
	}
	var covered []string
	for _, a := range before {
		if _, err := s.items.Check(ctx, h, a); err != nil {
			return false, base.Unreachable(h, err)
		}
		covered = append(covered, coveredFields(a)...)
	}
	if changes, err := s.screenChanges(ctx, h, issue.RefID, covered, transition.Modified); changes || err != nil {
		return false, err
	}
	// The answer holds only for the rounds that were just checked.
	after, err := s.passed(ctx, h, issue.RefID, transition.Rule)
	sameRound := func(a, b *approval.Approval) bool { return a.ID == b.ID && len(a.Rounds) == len(b.Rounds) }
	return slices.EqualFunc(before, after, sameRound), err
}

// passed returns the approvals that open the gate, or none if it is shut.
func (s *Service) passed(ctx context.Context, h *host.Host, refID string, rule Rule) ([]*approval.Approval, error) {
	all, err := approvalsOn(ctx, s.deps.Ledger.OnItem, h, refID)
	if state := rule.stateOf(all); err == nil && state.OpensGate() {
		return only(state.Counted, func(a *approval.Approval) bool { return a.Status != approval.Cancelled }), nil
	}
	return nil, err
}

// coveredFields are the bound fields, and those whose values let a step be skipped, whether or not edits recheck them.
func coveredFields(a *approval.Approval) []string {
	ids := slices.Clone(a.Plan.BoundFields)
	for step := range a.AllSteps() {
		if _, current := a.Step(step.ID); current && step.Status == approval.StepSkipped {
			ids = append(ids, condition.Fields(step.Spec.When)...)
		}
	}
	return ids
}

// screenChanges reports whether the screen gives one of the fields another value than it has.
func (s *Service) screenChanges(
	ctx context.Context, h *host.Host, refID string, fieldIDs []string, modified map[string]json.RawMessage,
) (bool, error) {
	var touched approval.Plan
	entered := map[string]atlassian.Field{}
	for _, id := range fieldIDs {
		if id == "title" {
			id = "summary"
		}
		if value, found := modified[id]; found {
			touched.BoundFields, entered[id] = append(touched.BoundFields, id), atlassian.Field{Value: value}
		}
	}
	if len(entered) == 0 {
		return false, nil
	}
	issue, err := s.deps.Site(h).Item(ctx, refID, touched.BoundFields)
	if err != nil {
		return true, base.Unreachable(h, err)
	}
	now, nowErr := content.Capture(&touched, issue.Fields)
	then, thenErr := content.Capture(&touched, entered)
	sameValue := func(a, b approval.FieldValue) bool { return a.Digest == b.Digest }
	unchanged := nowErr == nil && thenErr == nil && slices.EqualFunc(now.Bound, then.Bound, sameValue)
	return !unchanged, nil
}
