package decisions

import (
	"context"
	"slices"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/usecase/delegations"
)

// claim is an identity with all that the rules need to find its seat.
type claim struct {
	approval.Claim
	// delegations are those in force to the identity.
	delegations []approval.Delegation
}

func (s *Service) claimOf(ctx context.Context, h *host.Host, step *approval.Step, identity approval.Identity) (claim, error) {
	c := claim{Claim: approval.Claim{Identity: identity}}
	onlySeatIsTheirs := len(step.Seats) == 1 && len(step.OpenGroups) == 0 && identity.Is(step.Seats[0].Holder)
	if onlySeatIsTheirs && !step.Spec.ExcludeRequester {
		return c, nil // Neither a delegation nor another name could change the answer.
	}
	var err error
	if c.delegations, err = s.delegations.To(ctx, h.ID, identity); err != nil {
		return c, err
	}
	c.Delegators = delegations.Delegators(c.delegations)
	if c.Aliases, err = s.aliasesOf(ctx, identity); err != nil {
		return c, err
	}
	if len(step.OpenGroups) > 0 && step.Status == approval.StepActive {
		c.Groups, err = s.people.Groups(ctx, h, c.Claim)
	}
	return c, err
}

// aliasesOf returns the other names under which the same human may hold a seat.
func (s *Service) aliasesOf(ctx context.Context, identity approval.Identity) ([]approval.Person, error) {
	people := peopleOf(identity)
	if len(people) == 0 {
		return nil, nil
	}
	linked, err := s.deps.Directory.Linked(ctx, people[0])
	return slices.DeleteFunc(peopleOf(linked), identity.Is), err
}

func peopleOf(identity approval.Identity) []approval.Person {
	var people []approval.Person
	if identity.AccountID != "" {
		people = append(people, approval.Person{AccountID: identity.AccountID})
	}
	for _, email := range identity.Emails {
		people = append(people, approval.Person{Email: email})
	}
	return people
}

// vouchedBy returns the Atlassian account whose access to the item the decision rests on, or ""
// for an outsider's own seat. An outsider acting as a delegate has no more access than the delegator.
func (c *claim) vouchedBy(standing approval.Standing) string {
	for _, delegation := range c.delegations {
		if delegation.From.Key() != standing.OnBehalfOf.Key() {
			continue
		}
		if delegation.To.AccountID != "" {
			return delegation.To.AccountID
		}
		return delegation.From.AccountID
	}
	if standing.Seat != nil {
		return standing.Seat.Holder.AccountID
	}
	return c.Identity.AccountID
}
