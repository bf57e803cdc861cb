package decisions

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/usecase/delegations"
	"github.com/countersign/countersign/internal/usecase/internal/base"
	"github.com/countersign/countersign/internal/usecase/items"
	"github.com/countersign/countersign/internal/usecase/people"
)

// claimOf gathers what may entitle the identity to decide the step.
func (s *Service) claimOf(ctx context.Context, h *host.Host, step *approval.Step, identity approval.Identity) (approval.Claim, error) {
	claim := approval.Claim{Identity: identity}
	if len(step.Seats) == 1 && len(step.OpenGroups) == 0 && identity.Is(step.Seats[0].Holder) {
		return claim, nil // No delegation could change the answer.
	}
	var err error
	claim.Delegations, err = s.delegations.To(ctx, h.ID, identity)
	if err == nil && len(step.OpenGroups) > 0 && step.Status == approval.StepActive {
		claim.Groups, err = s.people.GroupsOfClaim(ctx, h, claim)
	}
	return claim, err
}

// accountBehind returns the account whose access to the item a decision rests on, or "" for an outsider's
// own seat. A delegate from outside has no more access than the delegator.
func accountBehind(as, onBehalfOf approval.Person) string {
	return cmp.Or(as.AccountID, onBehalfOf.AccountID)
}

// admit completes the decision with who the visitor is, under all their names, and with the site's answer
// about their access. It returns their place in the light of that.
func (s *Service) admit(ctx context.Context, ballot *Ballot, visitor Visitor, decide *approval.Decide, place approval.Eligibility) (approval.Eligibility, error) {
	h, a, claim := ballot.Host, ballot.Approval, &decide.Claim
	accountID := accountBehind(place.As, place.OnBehalfOf)
	isOwnAccount := accountID != "" && accountID == visitor.Identity.AccountID
	hasToken := isOwnAccount && visitor.OpenedOn == a.Item.RefID

	s.people.RenewForDecision(ctx, h, a, accountID)
	var answer people.Answer
	var asking sync.WaitGroup
	if accountID != "" {
		asking.Go(func() { answer = s.checkAccess(ctx, ballot, accountID, hasToken) })
	}
	var err error
	claim.Known, err = s.people.Know(ctx, h, a, ballot.Step, place.As, delegatorsFor(place, claim.Delegations)...)
	asking.Wait()
	if errors.Is(err, people.ErrUnidentified) {
		return place, base.Unreachable(h, err)
	} else if err != nil {
		return place, err
	}
	if answer.LeavesUnidentified(a, accountID, claim.Known) && a.CountsUnknownAddress(ballot.Step) {
		return place, base.Unreachable(h, answer.Failure)
	}
	decide.Access = answer.Access
	if answer.Access == approval.AccessUnknown && hasToken {
		decide.Access, decide.AccessByToken = approval.AccessAssumed, true
	}
	if isOwnAccount {
		claim.SiteName = answer.Name
	}
	// The seat may be filled meanwhile. The decision must not then move to one whose holder was not checked.
	claim.Delegations = slices.DeleteFunc(claim.Delegations, func(d approval.Delegation) bool {
		behind := accountBehind(d.To, d.From)
		return behind != "" && behind != accountID
	})

	place, refusal := a.Eligibility(ballot.Step, *claim, h.Policy())
	wasDenied := a.LastAccess(accountID) == approval.AccessDenied
	isNewCustomer := answer.Customer && !a.IsCustomer(accountID)
	if refusal != nil || place.Decided != nil || isNewCustomer || wasDenied != (answer.Access == approval.AccessDenied) {
		// No decision may follow to store this, and the step must not go on waiting for someone who is refused.
		news := approval.Learn{Known: claim.Known, AccountID: accountID, Access: answer.Access, Customer: answer.Customer}
		if _, err := s.deps.Ledger.Apply(ctx, h, a.ID, news); err != nil {
			s.deps.Logger.WarnContext(ctx, "could not store what was learnt of an approver", "approval", a.ID, "error", err)
		}
	}
	if answer.Access == approval.AccessDenied {
		s.items.Recheck(ctx, h, items.InDoubt, "", a) // The item may be gone for everyone.
	}
	if answer.Hidden {
		return place, messages.Refusal(fault.Forbidden, "page_restricted")
	}
	return place, cmp.Or(refuseAccess(h, decide.Access, answer.Failure, isOwnAccount), refusal)
}

func (s *Service) checkAccess(ctx context.Context, ballot *Ballot, accountID string, hasToken bool) people.Answer {
	if hasToken {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, base.QuickTimeout)
		defer cancel()
	}
	return s.people.CheckAccess(ctx, ballot.Host, ballot.Approval, accountID)
}

func delegatorsFor(place approval.Eligibility, inForce []approval.Delegation) []approval.Person {
	if place.OnBehalfOf.Key() == "" {
		return nil
	}
	return delegations.Delegators(inForce)
}

func refuseAccess(h *host.Host, access approval.Access, failure error, isOwnAccount bool) error {
	noun := h.Product.ItemNoun()
	switch {
	case access == approval.AccessUnknown:
		return base.Unreachable(h, failure)
	case access == approval.AccessDenied && isOwnAccount:
		return messages.Refusal(fault.Forbidden, "no_access_own_"+noun, "Site", h.SiteName())
	case access == approval.AccessDenied:
		return messages.Refusal(fault.Forbidden, "no_access_delegator_"+noun, "Site", h.SiteName())
	}
	return nil
}
