package decisions

import (
	"cmp"
	"context"
	"slices"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/usecase/internal/base"
	"github.com/countersign/countersign/internal/usecase/visibility"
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

	// Eligibility is set by Authorize. Its Decided is the decision that already fills the seat.
	Eligibility approval.Eligibility
	// Actions are those open to the visitor. There are none once the seat is filled.
	Actions []approval.Action
	// Repeated is set by Decide when the same decision had been made before.
	Repeated bool

	// Reader is set by Authorize.
	Reader visibility.Reader

	visitor Visitor
	row     store.Row[approval.Approval]
	// cleared is set only by Authorize, so that no decision can skip its checks.
	cleared *approval.Decide
}

// Visitor is who wants to decide, and how that is known.
type Visitor struct {
	Identity approval.Identity
	Channel  approval.Channel
	Proof    approval.Proof
	// OpenedOn is the item for whose panel the site signed the visitor's token, if any.
	OpenedOn string
}

// Locate reads a step in any state, and shows it to nobody in particular.
func (s *Service) Locate(ctx context.Context, ref StepRef) (*Ballot, error) {
	h, err := s.deps.Hosts.Get(ctx, ref.HostID)
	if err != nil {
		return nil, err
	}
	if h.State != host.Active {
		return nil, messages.Refusal(fault.Conflict, "site_switched_off", "Site", h.SiteName())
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
// when the visitor's seat is already filled, so that the decision can be shown. It refuses with
// Conflict if the step is not active, and with Forbidden if the visitor is not eligible.
func (s *Service) Authorize(ctx context.Context, ballot *Ballot, visitor Visitor) error {
	h, a, step := ballot.Host, ballot.Approval, ballot.Step
	ballot.visitor, ballot.cleared = visitor, nil
	ballot.Reader = visibility.ReaderOf(a, visitor.Identity, a.LastAccess(visitor.Identity.AccountID))
	claim, err := s.claimOf(ctx, h, step, visitor.Identity)
	if err != nil {
		return err
	}
	decide := approval.Decide{StepID: step.ID, Claim: claim, Channel: visitor.Channel, Proof: visitor.Proof}

	place, refusal := a.Eligibility(step, claim, h.Policy())
	_, current := a.Step(step.ID)
	hasDecided := refusal == nil && place.Decided != nil && current
	if !hasDecided {
		if err := cmp.Or(a.CheckActive(step.ID), refusal); err != nil {
			return err
		}
		isInsider := place.As.AccountID != "" && !a.IsCustomer(place.As.AccountID)
		if place, err = s.admit(ctx, ballot, visitor, &decide, place); err != nil {
			return err
		}
		if isInsider {
			ballot.Reader = visibility.Insider(a, visitor.Identity)
		}
		ballot.Reader.ShutOut = false
	}
	ballot.Eligibility, ballot.Actions, ballot.cleared = place, step.ActionsFor(place, h.Policy()), &decide
	return nil
}

// Offers reports whether the visitor may take the action now.
func (b *Ballot) Offers(action approval.Action) bool { return slices.Contains(b.Actions, action) }

// NeedsComment reports whether the action must come with a comment.
func (b *Ballot) NeedsComment(action approval.Action) bool {
	return b.Step.NeedsComment(action, b.Host.Policy())
}
