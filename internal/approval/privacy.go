package approval

import (
	"cmp"
	"slices"
)

// ErasedName replaces the name of a person whose data was erased.
const ErasedName = "Erased user"

// People returns everyone whose data the record holds, each once.
func (a *Approval) People() []Person { return a.Parties(Awaited | Queued | Involved | Mentioned) }

// eachPerson visits the people outside the plan and the trail.
func (a *Approval) eachPerson(visit func(*Person)) {
	visit(&a.RequestedBy)
	visit(&a.RequesterWithAddress)
	for i := range a.Known.Excluded {
		visit(&a.Known.Excluded[i])
	}
	for step := range a.AllSteps() {
		for i := range step.Seats {
			visit(&step.Seats[i].Holder)
			for j := range step.Seats[i].Delegates {
				visit(&step.Seats[i].Delegates[j].Person)
			}
		}
		for i := range step.Decisions {
			visit(&step.Decisions[i].Actor)
			visit(&step.Decisions[i].OnBehalfOf)
		}
	}
}

// RefreshPerson brings up to date the name that Atlassian gave for an account, as Atlassian's rules for personal
// data demand. Where someone acted under an address, the name is their own choice of that time, and stays.
type RefreshPerson struct{ Person Person }

func (c RefreshPerson) apply(r *revision) error {
	changed := false
	refresh := func(p *Person) {
		if p.Key() == "" || p.Key() != c.Person.Key() || p.Email != "" {
			return
		}
		before := *p
		p.Name = cmp.Or(c.Person.Name, p.Name)
		changed = changed || *p != before
	}
	r.eachPerson(refresh)
	for i := range r.Events {
		event := &r.Events[i]
		event.rewrite(func() {
			refresh(&event.Actor)
			refresh(&event.OnBehalfOf)
		})
	}
	return changedIf(changed)
}

// ErasePerson removes someone's names, comments and salts. Their decisions still count.
type ErasePerson struct{ Person Person }

func (c ErasePerson) apply(r *revision) error {
	e := newEraser(r.Approval, c.Person)
	for step := range r.AllSteps() {
		r.eraseFromStep(e, step)
	}
	r.eachPerson(e.person)
	e.knowledge(&r.Known)
	r.names = nil
	for i := range r.Events {
		event := &r.Events[i]
		event.rewrite(func() {
			e.comment(event.Actor, &event.Comment)
			e.person(&event.Actor)
			e.person(&event.OnBehalfOf)
		})
	}
	for _, spec := range r.Plan.specs() {
		e.spec(spec)
	}
	e.content(r.Approval)
	if !e.changed {
		return ErrNoChange
	}
	if r.RequestedBy.Key() == "" {
		r.drop(func(effect Effect) bool { return effect.Kind == ResultMailEffect })
	}
	r.advance()
	return nil
}

func (r *revision) eraseFromStep(e *eraser, step *Step) {
	e.spec(&step.Spec)
	for i := range step.Decisions {
		e.comment(step.Decisions[i].Actor, &step.Decisions[i].Comment)
	}
	for i := range step.Seats {
		seat := &step.Seats[i]
		gone := e.is(seat.Holder)
		if gone {
			r.dropInvites(seat)
		}
		seat.Delegates = slices.DeleteFunc(seat.Delegates, func(d Delegate) bool {
			if !gone && !e.is(d.Person) {
				return false
			}
			r.drop(func(effect Effect) bool { return effect.RecipientID == d.ID })
			e.changed = true
			return true
		})
	}
}
