package approval

import (
	"errors"

	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/platform/fault"
)

// Claim is everything that may entitle someone to decide.
type Claim struct {
	Identity Identity
	// SiteName is what Atlassian calls the identity's account. Identity.Name is the person's own choice.
	SiteName string
	// Delegations are those in force to the identity.
	Delegations []Delegation
	// Groups holds group ids by account id, for the identity and the delegators. Only open groups need it.
	Groups map[string][]string
	Known  Knowledge
}

// Eligibility is someone's place in a step.
type Eligibility struct {
	// Seat is nil for a member of an open group who has not decided.
	Seat *Seat
	// As is the account or address under which they were asked, or delegated to.
	As         Person
	OnBehalfOf Person
	// Decided is the decision that they made, or that was made for them.
	Decided *Decision
}

var (
	errNotEligible       = messages.Refusal(fault.Forbidden, "not_an_approver")
	errRequesterExcluded = messages.Refusal(fault.Forbidden, "requester_excluded")
	errExcludedByField   = messages.Refusal(fault.Forbidden, "excluded_by_field")
	errVoiceUsed         = messages.Refusal(fault.Forbidden, "decided_another_step")
	errDecidedAsOther    = messages.Refusal(fault.Forbidden, "decided_under_another_name")
	errRequesterDelegate = messages.Refusal(fault.Forbidden, "requester_cannot_be_delegate")
	errSeatedAsOther     = messages.Refusal(fault.Forbidden, "approver_under_another_name")
	errSeatedBeside      = messages.Refusal(fault.Forbidden, "delegate_has_own_step")
)

// Eligibility finds the one seat that the claim may fill or has filled, or refuses with fault.Forbidden.
// It does not ask whether the step is active.
func (a *Approval) Eligibility(step *Step, claim Claim, policy Policy) (Eligibility, error) {
	return a.rosterWith(claim, policy).eligibility(step, claim)
}

func (a *Approval) rosterWith(claim Claim, policy Policy) *roster {
	r := &roster{Approval: a, policy: policy}
	r.extra.Add(claim.Known)
	r.extra.AddHuman(claim.Identity)
	return r
}

// eligibility chooses the role: in a vote, one human may be both a member and the moderator.
func (r *roster) eligibility(step *Step, claim Claim) (Eligibility, error) {
	member, err := r.seatingOf(step, false).check(claim)
	if step.Spec.Type != VoteStep || err == nil && !step.VotingClosed {
		return member, err
	}
	moderator, refusal := r.seatingOf(step, true).check(claim)
	if refusal == nil || err != nil && !errors.Is(refusal, errNotEligible) {
		return moderator, refusal
	}
	return member, err
}

// check says who may decide. The first rule that applies gives the answer.
func (s *seating) check(claim Claim) (Eligibility, error) {
	visitor := s.humanOf(claim.Identity.person())

	// 1. Whoever has decided is shown that decision again.
	if made, ok := s.decisionBy(claim.Identity); ok {
		return made, nil
	}
	// 2. Nobody decides who is excluded, or who has used their voice in another step.
	if refusal := s.bar(visitor); refusal != nil {
		return Eligibility{}, refusal
	}
	// 3. One needs a seat of one's own, or a delegation from someone who has one.
	own, hasOwn := s.ownSeat(claim)
	delegated, hasDelegated := s.delegatedSeat(claim)
	if !hasOwn && !hasDelegated {
		return Eligibility{}, errNotEligible
	}
	// 4. A human has one voice in a step, also if they used it under another name or through a delegate.
	if made, ok := s.decisionWithVoiceOf(visitor); ok {
		return made, nil
	}
	if hasOwn && own.Seat != nil && (own.Seat.Merged || s.step.decisionIn(own.Seat) != nil) {
		return Eligibility{}, errDecidedAsOther
	}
	// 5. One's own seat comes before anyone else's.
	if hasOwn {
		return own, nil
	}
	// 6. A delegate is not the requester, and has no voice of their own here.
	if refusal := s.barDelegate(visitor); refusal != nil {
		return Eligibility{}, refusal
	}
	return delegated, nil
}

// bar says why a human cannot decide the step in any way, or is nil.
func (s *seating) bar(h human) error {
	switch {
	case s.isRequester(h) && s.excludesRequester(&s.step.Spec):
		return errRequesterExcluded
	case s.excluded[h]:
		return errExcludedByField
	case s.spent[h]:
		return errVoiceUsed
	}
	return nil
}

// barDelegate says why a human cannot decide the step for someone else, or is nil.
func (s *seating) barDelegate(h human) error {
	switch {
	case s.isRequester(h):
		return errRequesterDelegate
	case s.isSeated(h):
		return errSeatedAsOther
	case s.hasVoiceBeside(h):
		return errSeatedBeside
	}
	return nil
}
