package approval

import "slices"

// Parties are the people to whom an approval is shown. Each list names a person once.
type Parties struct {
	// Awaited hold a seat that can be filled now. Their delegates are found through delegations.
	Awaited []Person
	// Queued are named by a step that has yet to start, or moderate a vote that is still open.
	Queued []Person
	// Involved are the requester and all who have had a seat or decided, in any round.
	Involved      []Person
	AwaitedGroups []string
}

// Parties says who is waited for, who will be, and who has had a part.
func (a *Approval) Parties() Parties {
	var parties Parties
	involved := []Person{a.RequestedBy}
	for step := range a.AllSteps() {
		for i := range step.Seats {
			involved = append(involved, step.Seats[i].Holder)
		}
		for i := range step.Decisions {
			involved = append(involved, step.Decisions[i].Actor)
		}
		for _, seat := range step.awaited() {
			parties.Awaited = append(parties.Awaited, seat.Holder)
		}
		if step.awaitsGroups() {
			parties.AwaitedGroups = append(parties.AwaitedGroups, step.OpenGroups...)
		}
		parties.Queued = append(parties.Queued, a.queuedFor(step)...)
		if !step.ended() && !step.VotingClosed {
			parties.Queued = append(parties.Queued, step.Spec.moderators()...)
		}
	}
	parties.Awaited, parties.Queued = distinctPeople(parties.Awaited), distinctPeople(parties.Queued)
	parties.Involved, parties.AwaitedGroups = distinctPeople(involved), distinct(parties.AwaitedGroups)
	return parties
}

// SurelyAsks reports whether a step that has yet to start names such a person, with no condition in its way.
func (a *Approval) SurelyAsks(is func(Person) bool) bool {
	for step := range walk(a.Steps) {
		parent := a.parentOf(step)
		conditional := step.Spec.When != "" || parent != nil && parent.Status == StepQueued && parent.Spec.When != ""
		if !conditional && slices.ContainsFunc(a.queuedFor(step), is) {
			return true
		}
	}
	return false
}

// queuedFor lists those whom a step that has yet to start names, without any whom the plan excludes.
func (a *Approval) queuedFor(step *Step) []Person {
	if step.Status != StepQueued {
		return nil
	}
	seating := (&roster{Approval: a}).seatingOf(step, false)
	return slices.DeleteFunc(step.Spec.named(), func(p Person) bool { return seating.bar(seating.humanOf(p)) != nil })
}
