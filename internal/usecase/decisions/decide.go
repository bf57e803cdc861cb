package decisions

import (
	"context"
	"errors"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/usecase/internal/base"
)

// Choice is what the visitor decided.
type Choice struct {
	Action  approval.Action
	Comment string
	Options []string
}

// Decide records a decision on a ballot that Authorize has cleared, together with everything
// that must follow from it. Afterwards the ballot shows the new state, and Eligibility.Decided
// is the decision. Repeating a decision succeeds and changes nothing; contradicting one is a Conflict.
func (s *Service) Decide(ctx context.Context, ballot *Ballot, choice Choice) error {
	if ballot.cleared == nil {
		return errors.New("decide: the ballot has not been cleared")
	}
	defer func() { ballot.cleared = nil }() // One check allows one write.

	// Whoever had decided was allowed to see that decision, and neither their access nor the content was checked.
	onlyRepeat := ballot.Eligibility.Decided != nil
	if !onlyRepeat {
		if err := s.confirmContent(ctx, ballot); err != nil {
			return err
		}
	}
	command := *ballot.cleared
	command.Action, command.Comment, command.Options = choice.Action, choice.Comment, choice.Options
	command.ItemChecked = !onlyRepeat && ballot.Approval.WatchesContent()

	// A visitor may close the tab at once: the decision is theirs from here on.
	ctx = context.WithoutCancel(ctx)
	decided, err := s.deps.Ledger.ChangeRow(ctx, ballot.row, func(a *approval.Approval) error {
		step, _ := a.Step(command.StepID)
		before := len(step.Decisions)
		err := a.Apply(s.deps.Ledger.Env(ballot.Host), command)
		ballot.Repeated = len(step.Decisions) == before
		if onlyRepeat && !ballot.Repeated {
			return messages.Refusal(fault.Conflict, "step_moved_on")
		}
		return err
	})
	if err != nil {
		return notRecorded(err)
	}
	if !ballot.Repeated {
		s.deps.Decided(command.Action, command.Channel)
		decided = s.items.OpenDueSteps(ctx, ballot.Host, decided, base.QuickTimeout)
	}

	ballot.Approval, ballot.Actions = decided, nil
	ballot.Step, _ = decided.Step(command.StepID)
	ballot.Eligibility, err = command.Eligibility(decided, ballot.Step, ballot.Host.Policy())
	return err
}

// notRecorded tells the person exactly what became of a write that failed.
func notRecorded(err error) error {
	switch {
	case !fault.Is(err, fault.Internal):
		return err
	case errors.Is(err, store.ErrUncertain):
		return messages.Refusal(fault.Unavailable, "decision_uncertain").Because(err)
	}
	return messages.Refusal(fault.Unavailable, "decision_not_saved").Because(err)
}

// confirmTimeout is how long a decision on a bound approval waits to read the item again.
const confirmTimeout = 5 * time.Second

// confirmContent lets a decision through only if the item is as the approver was shown it.
// Change events can be lost, so it asks Atlassian.
func (s *Service) confirmContent(ctx context.Context, ballot *Ballot) error {
	h, a := ballot.Host, ballot.Approval
	if !a.WatchesContent() {
		return nil
	}
	seen, err := s.items.RereadWithin(ctx, h, a, confirmTimeout)
	if err != nil {
		return err
	}
	now, err := s.items.Record(ctx, h, a, seen)
	switch {
	case err != nil:
		return notRecorded(err)
	case now.Status == approval.Outdated:
		return messages.Refusal(fault.Conflict, "changed_outdated_"+h.Product.ItemNoun())
	case len(now.Rounds) > len(a.Rounds) && now.Rounds[len(a.Rounds)].Status == approval.Outdated:
		return messages.Refusal(fault.Conflict, "changed_restarted_"+h.Product.ItemNoun())
	case len(now.Known.Excluded) > len(a.Known.Excluded), len(now.Known.ExcludedGroups) > len(a.Known.ExcludedGroups):
		// The visitor may be among those newly excluded, under a name or in a group that nobody has asked about yet.
		fresh, err := s.Locate(ctx, StepRef{HostID: h.ID, ApprovalID: a.ID, StepID: ballot.Step.ID})
		if err != nil {
			return err
		}
		visitor := ballot.visitor
		*ballot = *fresh
		return s.Authorize(ctx, ballot, visitor)
	}
	return nil
}
