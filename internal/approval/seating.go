package approval

import (
	"cmp"
	"iter"
	"slices"

	"github.com/countersign/countersign/internal/platform/emailaddr"
)

// seating is the seats and decisions of one role in one step: its members', or its moderator's.
type seating struct {
	*roster
	step      *Step
	moderator bool
	excluded  humanSet
	spent     humanSet
}

func (r *roster) seatingOf(step *Step, moderator bool) *seating {
	s := &seating{
		roster: r, step: step, moderator: moderator, excluded: humanSet{}, spent: r.spentElsewhere(step),
	}
	if step.Spec.Mode != NotificationMode {
		for _, person := range slices.Concat(r.Known.Excluded, r.extra.Excluded) {
			s.excluded.add(r.humanOf(person))
		}
	}
	return s
}

func (s *seating) seats() iter.Seq[*Seat] {
	return func(yield func(*Seat) bool) {
		for i := range s.step.Seats {
			if seat := &s.step.Seats[i]; seat.Moderator == s.moderator && !yield(seat) {
				return
			}
		}
	}
}

// findDecision returns the first decision of this role that matches.
func (s *seating) findDecision(matches func(*Decision) bool) (Eligibility, bool) {
	for i := range s.step.Decisions {
		if decision := &s.step.Decisions[i]; s.step.closesVote(decision.Action) == s.moderator && matches(decision) {
			_, seat := s.step.recipient(decision.SeatID)
			return Eligibility{Seat: seat, OnBehalfOf: decision.OnBehalfOf, Decided: decision}, true
		}
	}
	return Eligibility{}, false
}

// closesVote reports whether the action is one of a vote's moderator.
func (s *Step) closesVote(action Action) bool {
	return s.Spec.Type == VoteStep && action != Vote && action != Abstain
}

func (s *seating) decisionBy(identity Identity) (Eligibility, bool) {
	return s.findDecision(func(d *Decision) bool { return identity.Proves(d.Actor) })
}

// decisionWithVoiceOf finds the decision that the human made under any name, or that a delegate made for them.
func (s *seating) decisionWithVoiceOf(h human) (Eligibility, bool) {
	return s.findDecision(func(d *Decision) bool { return h != "" && (s.humanOf(d.Actor) == h || s.humanOf(d.OnBehalfOf) == h) })
}

func (s *seating) hasSpoken(h human) bool {
	_, spoken := s.decisionWithVoiceOf(h)
	return spoken
}

// ownSeat finds a seat that is the identity's by proof. Another name of the same human is no proof.
func (s *seating) ownSeat(claim Claim) (own Eligibility, found bool) {
	for seat := range s.seats() {
		if claim.Identity.Is(seat.Holder) && (!found || own.Seat.Merged) {
			own, found = Eligibility{Seat: seat, As: seat.Holder}, true
		}
	}
	if account := claim.Identity.AccountID; !found && s.inOpenGroup(claim, account) {
		return Eligibility{As: Person{AccountID: account}}, true
	}
	return own, found
}

// delegatedSeat finds a delegator's seat that can be filled or, failing that, one that has been.
func (s *seating) delegatedSeat(claim Claim) (filled Eligibility, found bool) {
	if len(claim.Delegations) == 0 {
		return filled, false
	}
	for seat := range s.seats() {
		i := slices.IndexFunc(claim.Delegations, func(d Delegation) bool { return seat.heldBy(d.From) })
		if i < 0 {
			continue
		}
		// A seat has no name before its invitation, but the delegation does.
		place := Eligibility{Seat: seat, As: claim.Delegations[i].To, OnBehalfOf: seat.Holder, Decided: s.step.decisionIn(seat)}
		place.OnBehalfOf.Name = cmp.Or(seat.Holder.Name, claim.Delegations[i].From.Name)
		if place.Decided != nil {
			filled, found = place, true
		} else if !seat.Merged && s.hasVoice(s.humanOf(seat.Holder)) {
			return place, true
		}
	}
	for _, delegation := range claim.Delegations {
		delegator := s.humanOf(delegation.From)
		if s.inOpenGroup(claim, delegation.From.AccountID) && s.hasVoice(delegator) && !s.isSeated(delegator) {
			return Eligibility{As: delegation.To, OnBehalfOf: delegation.From}, true
		}
	}
	return filled, found
}

// hasVoice reports whether a human could still decide, given a seat.
func (s *seating) hasVoice(h human) bool { return s.bar(h) == nil && !s.hasSpoken(h) }

func (s *seating) isSeated(h human) bool {
	for seat := range s.seats() {
		if s.humanOf(seat.Holder) == h {
			return true
		}
	}
	return false
}

// hasVoiceBeside reports whether the human has decided, or is still to decide, another step of the same parallel step.
func (s *seating) hasVoiceBeside(h human) bool {
	isThem := func(p Person) bool { return s.humanOf(p) == h }
	for sibling := range s.siblingsOf(s.step) {
		if s.voicesIn(sibling)[h] {
			return true
		}
		if sibling.ended() || sibling.Spec.Mode == NotificationMode {
			continue
		}
		seated := slices.ContainsFunc(sibling.Seats, func(seat Seat) bool { return isThem(seat.Holder) })
		if seated || slices.ContainsFunc(sibling.Spec.named(), isThem) {
			return true
		}
	}
	return false
}

func (s *seating) inOpenGroup(claim Claim, accountID string) bool {
	isTheirs := func(group string) bool { return slices.Contains(claim.Groups[accountID], group) }
	return !s.moderator && accountID != "" && slices.ContainsFunc(s.step.OpenGroups, isTheirs)
}

func (s *Seat) heldBy(person Person) bool {
	if s.Holder.AccountID != "" {
		return s.Holder.AccountID == person.AccountID
	}
	return emailaddr.Same(s.Holder.Email, person.Email)
}

func (s *Step) decisionIn(seat *Seat) *Decision {
	for i := range s.Decisions {
		if s.Decisions[i].SeatID == seat.ID {
			return &s.Decisions[i]
		}
	}
	return nil
}

func (s *Step) filledSeats() map[string]bool {
	filled := make(map[string]bool, len(s.Decisions))
	for i := range s.Decisions {
		filled[s.Decisions[i].SeatID] = true
	}
	return filled
}
