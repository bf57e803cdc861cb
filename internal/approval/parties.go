package approval

import "slices"

// Part is a set of the ways in which an approval concerns a person.
type Part uint8

// The parts.
const (
	// Awaited people hold a seat that can be filled now. Their delegates are found through delegations.
	Awaited Part = 1 << iota
	// Queued people are named by a step that has yet to start, or moderate a vote that is still open.
	Queued
	// Involved are the requester, all who have decided, and all who have had a seat that is not awaited now, in any round.
	Involved
	// Mentioned is everyone of whom the record holds data.
	Mentioned
)

// EachParty visits everyone of whom the record holds data, with their part. One person may be visited many times,
// and so may the zero Person.
func (a *Approval) EachParty(visit func(*Person, Part)) {
	visit(&a.RequestedBy, Involved)
	for step := range a.AllSteps() {
		filled := step.filledSeats()
		for i := range step.Seats {
			if seat := &step.Seats[i]; step.Status == StepActive && step.countsOn(seat) && !filled[seat.ID] {
				visit(&seat.Holder, Awaited)
			} else {
				visit(&seat.Holder, Involved)
			}
		}
		for i := range step.Decisions {
			visit(&step.Decisions[i].Actor, Involved)
		}
		queued := a.queuedFor(step)
		if !step.ended() && !step.VotingClosed {
			queued = append(queued, step.Spec.moderators()...)
		}
		for i := range queued {
			visit(&queued[i], Queued)
		}
	}
	a.eachMention(func(p *Person) { visit(p, Mentioned) })
}

// Parties returns the people who have any of the given parts, each once.
func (a *Approval) Parties(parts Part) []Person {
	var people []Person
	a.EachParty(func(person *Person, part Part) {
		if part&parts != 0 {
			people = append(people, *person)
		}
	})
	return distinctPeople(people)
}

// AwaitedGroups returns the groups that cannot be listed, and whose members can decide now.
func (a *Approval) AwaitedGroups() []string {
	var groups []string
	for step := range walk(a.Steps) {
		if step.awaitsGroups() {
			groups = append(groups, step.OpenGroups...)
		}
	}
	return distinct(groups)
}

// eachMention visits the people who may have neither a seat nor a decision.
func (a *Approval) eachMention(visit func(*Person)) {
	visit(&a.RequesterWithAddress)
	for i := range a.Known.Excluded {
		visit(&a.Known.Excluded[i])
	}
	for step := range a.AllSteps() {
		for i := range step.Seats {
			for j := range step.Seats[i].Delegates {
				visit(&step.Seats[i].Delegates[j].Person)
			}
		}
	}
	for i := range a.Events {
		// A decision's event names the same people as the decision and its seat.
		if event := &a.Events[i]; event.Type != DecisionRecorded {
			visit(&event.Actor)
			visit(&event.OnBehalfOf)
		}
	}
	var named Person
	for i := range a.Known.Addresses {
		named = Person{AccountID: a.Known.Addresses[i].AccountID}
		visit(&named)
	}
	for _, spec := range a.Plan.specs() {
		for _, ids := range [][]string{spec.AccountIDs, {spec.AccountID, spec.Moderator}} {
			for _, id := range ids {
				named = Person{AccountID: id}
				visit(&named)
			}
		}
		for _, addresses := range [][]string{spec.Emails, {spec.Email}} {
			for _, address := range addresses {
				named = Person{Email: address}
				visit(&named)
			}
		}
	}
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
