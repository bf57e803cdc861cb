package decisions

import (
	"context"
	"slices"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/usecase/internal/base"
)

// StepRef names one step, as a link or a form does.
type StepRef struct {
	HostID     string
	ApprovalID string
	StepID     string
}

// Ballot is one step as one visitor may act on it. Get it from Locate, then pass it to
// Authorize and, if that allows, to Decide. Each fills in more of it.
type Ballot struct {
	Host     *host.Host
	Approval *approval.Approval
	Step     *approval.Step

	// Standing is set by Authorize. Its Decided is the decision that already fills the seat.
	Standing approval.Standing
	// Actions are those open to the visitor. There are none once the seat is filled.
	Actions []approval.Action
	// Repeated is set by Decide when the same decision had been made before.
	Repeated bool

	row store.Row[approval.Approval]
	// cleared is set only by Authorize, so that no decision can skip its checks.
	cleared *approval.Decide
}

// Visitor is who wants to decide, and how that is known.
type Visitor struct {
	Identity approval.Identity
	Channel  approval.Channel
	Proof    approval.Proof
}

// Locate reads a step in any state, and shows it to nobody in particular.
func (s *Service) Locate(ctx context.Context, ref StepRef) (*Ballot, error) {
	h, err := s.deps.Hosts.Get(ctx, ref.HostID)
	if err != nil {
		return nil, err
	}
	if h.State != host.Active {
		return nil, fault.New(fault.Conflict, "Countersign is switched off on %s, so nothing can be decided. Ask the site's admin.", h.SiteName())
	}
	row, err := s.deps.Ledger.Read(ctx, h.ID, ref.ApprovalID)
	if err != nil {
		return nil, base.OrNotFound(err, "approval")
	}
	step, _ := row.Value.Step(ref.StepID)
	if step == nil {
		return nil, base.OrNotFound(store.ErrNotFound, "step")
	}
	return &Ballot{Host: h, Approval: row.Value, Step: step, row: row}, nil
}

// Authorize checks that the visitor may decide the step, and records no decision. It also passes
// when the visitor's seat is already filled, so that the receipt can be shown. It refuses with
// Conflict if the step is not active, and with Forbidden if the visitor is not eligible.
func (s *Service) Authorize(ctx context.Context, ballot *Ballot, visitor Visitor) error {
	ballot.cleared = nil
	claim, err := s.claimOf(ctx, ballot.Host, ballot.Step, visitor.Identity)
	if err != nil {
		return err
	}
	standing, ineligible := ballot.Step.Standing(claim.Claim)
	decide := approval.Decide{StepID: ballot.Step.ID, Channel: visitor.Channel, Proof: visitor.Proof}

	_, current := ballot.Approval.Step(ballot.Step.ID)
	if ineligible != nil || standing.Decided == nil || !current {
		if err := ballot.Approval.CheckActive(ballot.Step.ID); err != nil {
			return err
		}
		if ineligible != nil {
			return ineligible
		}
		if decide.Access, err = s.admit(ctx, ballot, &claim, standing); err != nil {
			return err
		}
		// What Atlassian said of the visitor may show that they have decided under another name.
		if standing, err = ballot.Step.Standing(claim.Claim); err != nil {
			return err
		}
	}

	decide.Claim = claim.Claim
	ballot.Standing, ballot.Actions, ballot.cleared = standing, nil, &decide
	if standing.Decided == nil {
		ballot.Actions = ballot.Step.ActionsFor(standing, ballot.Host.Policy())
	}
	return nil
}

// Offers reports whether the visitor may take the action now.
func (b *Ballot) Offers(action approval.Action) bool { return slices.Contains(b.Actions, action) }

// NeedsComment reports whether the action must come with a comment.
func (b *Ballot) NeedsComment(action approval.Action) bool {
	return b.Step.NeedsComment(action, b.Host.Policy())
}
