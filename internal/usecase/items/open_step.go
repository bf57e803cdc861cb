package items

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/approval/condition"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/usecase/internal/base"
)

// openTimeout bounds the look-ups for one step, which may list a large group page by page.
const openTimeout = time.Minute

// maxReadings is how often an item that keeps being edited is read before the outbox tries later.
const maxReadings = 3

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

var errEditedMeanwhile = errors.New("the item was edited while it was being read")

func (s *Service) openStep(ctx context.Context, h *host.Host, approvalID, stepID string) (a *approval.Approval, err error) {
	for range maxReadings {
		a, err = s.tryToOpen(ctx, h, approvalID, stepID)
		if !errors.Is(err, errEditedMeanwhile) {
			break
		}
	}
	return a, err
}

func (s *Service) tryToOpen(ctx context.Context, h *host.Host, approvalID, stepID string) (*approval.Approval, error) {
	before, err := s.deps.Ledger.Get(ctx, h.ID, approvalID)
	if err != nil {
		return nil, err
	}
	step, current := before.Step(stepID)
	if !current || !step.Opening {
		return before, nil
	}
	var command approval.Command
	command, lookupErr := s.gatherFacts(ctx, h, before, step)
	if lookupErr != nil {
		// A failed call is no news to a held step, and each change of reason would lengthen the trail.
		if !step.Hold.IsZero() && fault.Is(lookupErr, fault.Internal) && !base.IsGone(lookupErr) {
			return before, lookupErr
		}
		command = approval.HoldStep{StepID: stepID, Reason: holdReason(h, lookupErr)}
	}
	opened, err := s.deps.Ledger.Change(ctx, h.ID, approvalID, func(a *approval.Approval) error {
		if a.Edits != before.Edits {
			return errEditedMeanwhile
		}
		return a.Apply(s.deps.Ledger.Env(h), command)
	})
	return opened, errors.Join(err, lookupErr)
}

func (s *Service) gatherFacts(ctx context.Context, h *host.Host, a *approval.Approval, step *approval.Step) (approval.OpenStep, error) {
	facts, spec := approval.OpenStep{StepID: step.ID}, &step.Spec
	var named fieldApprovers
	if spec.When != "" || spec.FieldID != "" {
		seen, err := s.reread(ctx, h, a, a.WatchedFields(), look{fieldIDs: strings.Fields(spec.FieldID)})
		if err != nil {
			return facts, err
		}
		facts.Seen = &seen
		if met, _ := condition.Evaluate(spec.When, seen.Values, s.deps.Now()); !met {
			return facts, nil
		}
		named.collect(seen.Values[spec.FieldID])
	}
	if spec.GroupID != "" {
		named.groupIDs = append(named.groupIDs, spec.GroupID)
	}
	var err error
	facts.Members, facts.OpenGroups, err = s.listMembers(ctx, h, named)
	return facts, err
}

func holdReason(h *host.Host, err error) messages.Message {
	switch {
	case !fault.Is(err, fault.Internal):
		return messages.Of(fault.From(err))
	case base.IsGone(err):
		return messages.New("hold_gone_" + h.Product.ItemNoun())
	}
	return messages.New("hold_no_answer", "Product", h.Product.Title())
}
