package approval

import (
	"cmp"
	"slices"
)

// Review applies the site's present policy to the steps that are running or held.
type Review struct{}

func (Review) apply(r *revision) error {
	r.advance()
	return nil
}

// SetDelegates tells the approval who may now decide for From, so that they are asked. It grants nothing: a Claim does.
type SetDelegates struct {
	From Person
	// Delegations are all of From's that are in force.
	Delegations []Delegation
}

func (c SetDelegates) apply(r *revision) error {
	changed := false
	for _, step := range r.ActiveSteps() {
		for i := range step.Seats {
			if seat := &step.Seats[i]; seat.heldBy(c.From) && step.awaits(seat) {
				r.changeSeat(step, seat, func() { changed = c.applyTo(r, seat) || changed })
			}
		}
	}
	if changed {
		r.advance()
	}
	return changedIf(changed)
}

func (c SetDelegates) applyTo(r *revision, seat *Seat) (changed bool) {
	for i := range seat.Delegates {
		delegate := &seat.Delegates[i]
		ended := !slices.ContainsFunc(c.Delegations, func(d Delegation) bool { return d.To.same(delegate.Person) })
		changed = changed || ended != delegate.Ended
		delegate.Ended = ended
	}
	for _, delegation := range c.Delegations {
		if slices.ContainsFunc(seat.Delegates, func(d Delegate) bool { return d.Person.same(delegation.To) }) {
			continue
		}
		if len(seat.Delegates) >= maxDelegatesPerSeat {
			seat.Delegates = slices.DeleteFunc(seat.Delegates, func(d Delegate) bool { return d.Ended })
		}
		if len(seat.Delegates) < maxDelegatesPerSeat {
			seat.Holder.Name = cmp.Or(seat.Holder.Name, delegation.From.Name)
			// The review that follows lifts the bar if the rules allow, and that invites them.
			seat.Delegates = append(seat.Delegates, Delegate{ID: r.newID(), Person: delegation.To, Barred: true})
			changed = true
		}
	}
	return changed
}

// reviewSeats marks the seats and delegates of an active step that cannot decide, so that nobody waits for them.
func (r *revision) reviewSeats(step *Step) {
	r.reviewRole(r.seatingOf(step, false))
	if step.Spec.Type == VoteStep {
		r.reviewRole(r.seatingOf(step, true))
	}
}

func (r *revision) reviewRole(s *seating) {
	filled, spoken := s.step.filledSeats(), make(humanSet, len(s.step.Decisions))
	for i := range s.step.Decisions {
		if decision := &s.step.Decisions[i]; s.step.closesVote(decision.Action) == s.moderator {
			r.addVoices(spoken, decision)
		}
	}
	for seat := range s.seats() {
		if seat.Merged || filled[seat.ID] {
			continue
		}
		holder := r.humanOf(seat.Holder)
		merged, barred := spoken[holder], s.bar(holder) != nil
		if merged || barred != seat.Barred {
			r.changeSeat(s.step, seat, func() { seat.Merged, seat.Barred = merged, barred })
		}
		for i := range seat.Delegates {
			r.reviewDelegate(s, seat, &seat.Delegates[i])
		}
	}
}

func (r *revision) reviewDelegate(s *seating, seat *Seat, delegate *Delegate) {
	h := r.humanOf(delegate.Person)
	barred := !s.hasVoice(h) || s.barDelegate(h) != nil
	if barred == delegate.Barred {
		return
	}
	if !barred && delegate.InvitedAt.IsZero() {
		delegate.InvitedAt = r.now
	}
	r.changeSeat(s.step, seat, func() { delegate.Barred = barred })
}
