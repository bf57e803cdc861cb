package approval

import (
	"cmp"
	"slices"

	"github.com/countersign/countersign/internal/platform/fault"
)

// Claim is everything that may entitle someone to decide.
type Claim struct {
	Identity Identity
	// Aliases are other names of the same human. They grant nothing, and stop them counting twice.
	Aliases []Person
	// Delegators are those whose delegation to the identity is in force.
	Delegators []Person
	// Groups holds group ids by account id, for the identity and the delegators. Only open groups need it.
	Groups map[string][]string
}

// Standing is someone's place in a step.
type Standing struct {
	// Seat is nil for a member of an open group who has not decided.
	Seat       *Seat
	OnBehalfOf Person
	// Decided is the decision that they made, or that was made for them.
	Decided *Decision
}

var (
	errNotEligible = fault.New(fault.Forbidden, "You are not an approver of this step, and no approver has delegated it to you.")
	errBarred      = fault.New(fault.Forbidden, "You requested this approval, and this step excludes the requester.")
	errOtherName   = fault.New(fault.Forbidden, "You are an approver of this step under another name. Use the link that was sent to you, or log in.")
)

// Standing finds the one seat that the claim may fill or has filled, or refuses with fault.Forbidden.
// It does not ask whether the step is active.
func (s *Step) Standing(claim Claim) (Standing, error) {
	member, err := s.standingAs(claim, false)
	if s.Spec.Type != VoteStep || err == nil && !s.VotingClosed {
		return member, err
	}
	if moderator, refusal := s.standingAs(claim, true); refusal == nil {
		return moderator, nil
	}
	return member, err
}

// standingAs looks among the members' seats or at the moderator's, which is a role of its own.
func (s *Step) standingAs(claim Claim, moderator bool) (Standing, error) {
	decisions := s.decisionsBySeat()
	var earlier, own, delegated, delegatedDone Standing
	seatedAsAlias := false
	for i := range s.Seats {
		seat := &s.Seats[i]
		if seat.Moderator != moderator {
			continue
		}
		decision := decisions[seat.ID]
		switch {
		case decision != nil && claim.proves(decision.Actor):
			return Standing{Seat: seat, OnBehalfOf: decision.OnBehalfOf, Decided: decision}, nil
		case decision != nil && (claim.knownAs(decision.Actor) || claim.knownAs(seat.Holder)):
			earlier = Standing{Seat: seat, OnBehalfOf: decision.OnBehalfOf, Decided: decision}
		}
		switch {
		case claim.Identity.Is(seat.Holder):
			if own.Seat == nil || own.Seat.Merged {
				own.Seat = seat
			}
		case claim.knownAs(seat.Holder):
			seatedAsAlias = true
		case seat.Merged || !slices.ContainsFunc(claim.Delegators, seat.heldBy):
		case decision != nil:
			delegatedDone = Standing{Seat: seat, OnBehalfOf: claim.delegatorOf(seat), Decided: decision}
		case delegated.Seat == nil:
			delegated = Standing{Seat: seat, OnBehalfOf: claim.delegatorOf(seat)}
		}
	}

	inOpenGroup := !moderator && s.inOpenGroup(claim, claim.Identity.AccountID)
	if delegated.Seat == nil && !moderator {
		delegated.OnBehalfOf = s.unseatedDelegator(claim)
	}
	mayStandIn := delegated.OnBehalfOf.Key() != ""
	switch {
	case claim.knownAs(s.Barred) && (!moderator || own.Seat == nil):
		return Standing{}, errBarred
	case own.Seat == nil && !inOpenGroup && !mayStandIn && delegatedDone.Seat == nil:
		return Standing{}, errNotEligible
	case earlier.Seat != nil:
		return earlier, nil
	case own.Seat != nil && own.Seat.Merged:
		return Standing{}, fault.New(fault.Forbidden, "You have already decided this step under another name.")
	case own.Seat != nil || inOpenGroup:
		return own, nil
	case seatedAsAlias:
		return Standing{}, errOtherName
	case mayStandIn:
		return delegated, nil
	}
	return delegatedDone, nil
}

func (s *Step) inOpenGroup(claim Claim, accountID string) bool {
	return accountID != "" && slices.ContainsFunc(s.OpenGroups, func(group string) bool {
		return slices.Contains(claim.Groups[accountID], group)
	})
}

// unseatedDelegator returns a delegator who is in an open group and has no part in the step yet.
func (s *Step) unseatedDelegator(claim Claim) Person {
	for _, delegator := range claim.Delegators {
		if !s.inOpenGroup(claim, delegator.AccountID) || delegator.same(s.Barred) {
			continue
		}
		seated := slices.ContainsFunc(s.Seats, func(seat Seat) bool { return !seat.Moderator && seat.Holder.same(delegator) })
		acted := slices.ContainsFunc(s.Decisions, func(d Decision) bool { return d.Actor.same(delegator) })
		if !seated && !acted {
			return delegator
		}
	}
	return Person{}
}

func (s *Step) decisionsBySeat() map[string]*Decision {
	decisions := make(map[string]*Decision, len(s.Decisions))
	for i := range s.Decisions {
		decisions[s.Decisions[i].SeatID] = &s.Decisions[i]
	}
	return decisions
}

func (s *Seat) heldBy(person Person) bool {
	if s.Holder.AccountID != "" {
		return s.Holder.AccountID == person.AccountID
	}
	return s.Holder.Email != "" && s.Holder.Email == person.Email
}

// delegatorOf returns the seat's holder. A seat has no name before its invitation, but the delegation does.
func (c *Claim) delegatorOf(seat *Seat) Person {
	holder := seat.Holder
	for _, delegator := range c.Delegators {
		if seat.heldBy(delegator) {
			holder.Name = cmp.Or(holder.Name, delegator.Name)
		}
	}
	return holder
}

// proves reports whether the identity has the person's account or address.
func (c *Claim) proves(person Person) bool {
	return c.Identity.Is(person) || person.Email != "" && slices.Contains(c.Identity.Emails, person.Email)
}

// knownAs reports whether the person is the same human, under any name.
func (c *Claim) knownAs(person Person) bool {
	return c.proves(person) || slices.ContainsFunc(c.Aliases, person.same)
}
