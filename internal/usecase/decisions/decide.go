package decisions

import (
	"context"
	"errors"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/usecase/internal/base"
	"github.com/countersign/countersign/internal/usecase/items"
)

// Choice is what the visitor decided.
type Choice struct {
	Action  approval.Action
	Comment string
	Options []string
}

// Decide records a decision on a ballot that Authorize has cleared, together with everything
// that must follow from it. Afterwards the ballot shows the new state, and Standing.Decided
// is the receipt. Repeating a decision succeeds and changes nothing; contradicting one is a Conflict.
func (s *Service) Decide(ctx context.Context, ballot *Ballot, choice Choice) error {
	if ballot.cleared == nil {
		return errors.New("decide: the ballot has not been cleared")
	}
	command := *ballot.cleared
	command.Action, command.Comment, command.Options = choice.Action, choice.Comment, choice.Options
	ballot.cleared = nil // The write below spends the row that the ballot read.

	// Whoever had decided was cleared to see a receipt, and neither their access nor the content was checked.
	onlyRepeat := ballot.Standing.Decided != nil
	if !onlyRepeat {
		if err := s.confirmContent(ctx, ballot); err != nil {
			return err
		}
	}

	// A visitor may close the tab at once: the decision is theirs from here on.
	ctx = context.WithoutCancel(ctx)
	decided, err := s.deps.Ledger.ChangeRow(ctx, ballot.row, func(a *approval.Approval) error {
		step, _ := a.Step(command.StepID)
		before := len(step.Decisions)
		err := a.Apply(s.deps.Ledger.Env(ballot.Host), command)
		if ballot.Repeated = len(step.Decisions) == before; onlyRepeat && !ballot.Repeated {
			return fault.New(fault.Conflict, "The step has just moved on, so nothing was recorded. Try again.")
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
	ballot.Standing, err = command.Standing(ballot.Step)
	return err
}

// notRecorded tells the person exactly what became of a write that failed.
func notRecorded(err error) error {
	switch {
	case !fault.Is(err, fault.Internal):
		return err
	case errors.Is(err, store.ErrUncertain):
		return fault.New(fault.Unavailable, "We could not confirm that your decision was recorded. Try again: it cannot count twice.").Because(err)
	}
	return fault.New(fault.Unavailable, "Your decision could not be saved, so nothing was recorded. Try again in a moment.").Because(err)
}

// confirmTimeout is how long a decision on a bound approval waits to read the item again.
const confirmTimeout = 5 * time.Second

// confirmContent lets a decision through only if the bound fields are as the approver was
// shown them. Change events can be lost, so it asks Atlassian.
func (s *Service) confirmContent(ctx context.Context, ballot *Ballot) error {
	h, a := ballot.Host, ballot.Approval
	if len(a.Plan.BoundFields) == 0 {
		return nil
	}
	readCtx, cancel := context.WithTimeout(ctx, confirmTimeout)
	defer cancel()
	seen, err := s.items.Reread(readCtx, h, a)
	switch {
	case base.IsGone(err):
		return items.ErrGone(h)
	case err != nil:
		return base.Unreachable(h, err)
	case seen.Content.Digest == a.Content.Digest:
		return nil
	}
	if err := s.items.Record(ctx, h, a, seen); err != nil {
		return notRecorded(err)
	}
	outcome := "the approval is outdated"
	if a.Plan.OnChange == approval.RestartOnChange {
		outcome = "the approval starts again with the new content"
	}
	return fault.New(fault.Conflict, "This %s was changed after the approval began, so nothing was recorded and %s.", h.Product.ItemNoun(), outcome)
}
