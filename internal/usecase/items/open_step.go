package items

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/approval/condition"
	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/usecase/internal/base"
)

// openTimeout bounds the look-ups for one step, which may list a large group page by page.
const openTimeout = time.Minute

// OpenDueSteps opens the steps that wait only for a look-up, so that the caller sees them active.
// It is a courtesy with a time limit: whatever it leaves, the outbox does.
func (s *Service) OpenDueSteps(ctx context.Context, h *host.Host, a *approval.Approval, limit time.Duration) *approval.Approval {
	var tried []string
	next := func() string {
		for _, effect := range a.Effects {
			if effect.Kind == approval.OpenStepEffect && effect.LastError == "" && !slices.Contains(tried, effect.StepID) {
				return effect.StepID
			}
		}
		return ""
	}
	if next() == "" {
		return a
	}
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	for stepID := next(); stepID != ""; stepID = next() {
		tried = append(tried, stepID)
		if opened, _ := s.OpenStep(ctx, h, a.ID, stepID); opened != nil {
			a = opened
		}
	}
	return a
}

// OpenStep looks up what a queued step needs (members, field values) and starts it, or holds it
// and says why. With the approval as it then is, it returns the look-up's failure, if any.
func (s *Service) OpenStep(ctx context.Context, h *host.Host, approvalID, stepID string) (*approval.Approval, error) {
	// The request that reached the step and the outbox often arrive together, and share the work.
	opening := s.openings.DoChan(approvalID+"/"+stepID, func() (any, error) {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), openTimeout)
		defer cancel()
		return s.openStep(ctx, h, approvalID, stepID)
	})
	select {
	case result := <-opening:
		opened, _ := result.Val.(*approval.Approval)
		return opened, result.Err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (s *Service) openStep(ctx context.Context, h *host.Host, approvalID, stepID string) (*approval.Approval, error) {
	a, err := s.deps.Ledger.Get(ctx, h.ID, approvalID)
	if err != nil {
		return nil, err
	}
	step, current := a.Step(stepID)
	if !current || !step.Opening {
		return a, nil
	}
	var command approval.Command
	command, lookupErr := s.gatherFacts(ctx, h, a, step)
	if lookupErr != nil {
		// A failed call is no news to a held step, and each change of reason would lengthen the trail.
		if step.Hold != "" && fault.Is(lookupErr, fault.Internal) {
			return a, lookupErr
		}
		command = approval.HoldStep{StepID: stepID, Reason: holdReason(h, lookupErr)}
	}
	a, err = s.deps.Ledger.Apply(ctx, h, approvalID, command)
	return a, errors.Join(err, lookupErr)
}

func (s *Service) gatherFacts(ctx context.Context, h *host.Host, a *approval.Approval, step *approval.Step) (approval.OpenStep, error) {
	facts := approval.OpenStep{StepID: step.ID, Fields: map[string]any{}}
	site, spec := s.deps.Site(h), step.Spec

	fieldIDs := condition.Fields(spec.When)
	if spec.FieldID != "" {
		fieldIDs = append(fieldIDs, spec.FieldID)
	}
	if len(fieldIDs) > 0 {
		item, err := site.Item(ctx, a.Item.RefID, fieldIDs)
		if err != nil {
			return facts, gone(err, "The %s was deleted or is hidden from Countersign.", h.Product.ItemNoun())
		}
		for id, field := range item.Fields {
			var value any
			if err := json.Unmarshal(field.Value, &value); err != nil {
				return facts, err
			}
			facts.Fields[id] = value
		}
	}

	if met, _ := condition.Evaluate(spec.When, facts.Fields, s.deps.Now()); !met {
		return facts, nil
	}

	var named fieldApprovers
	if spec.GroupID != "" {
		named.groupIDs = append(named.groupIDs, spec.GroupID)
	}
	if spec.FieldID != "" {
		named.collect(facts.Fields[spec.FieldID])
	}
	facts.Members = named.people
	for _, groupID := range named.groupIDs {
		members, err := site.GroupMembers(ctx, groupID, approval.MaxApprovers)
		if errors.Is(err, atlassian.ErrNotListable) {
			facts.OpenGroups = append(facts.OpenGroups, groupID)
		} else if err != nil {
			return facts, gone(err, "The group %s does not exist on this site.", groupID)
		}
		for _, member := range members {
			facts.Members = append(facts.Members, approval.Person{AccountID: member.AccountID, Name: member.Name})
		}
	}
	return facts, nil
}

// gone words Atlassian's "not found", and passes any other error on.
func gone(err error, format string, args ...any) error {
	if base.IsGone(err) {
		return fault.New(fault.NotFound, format, args...)
	}
	return err
}

func holdReason(h *host.Host, err error) string {
	if !fault.Is(err, fault.Internal) {
		return fault.From(err).Message
	}
	return h.Product.Title() + " has not yet said who decides this step, or whether it applies. Countersign keeps asking."
}
