package approval

import (
	"iter"
	"maps"
	"slices"
)

// human stands for one human being under all their accounts and addresses. It is empty for nobody, and for an erased person.
type human string

type humanSet map[human]bool

func (s humanSet) add(h human) {
	if h != "" {
		s[h] = true
	}
}

// roster answers questions about the humans of one approval.
type roster struct {
	*Approval
	policy Policy
	// extra is known, but not stored yet.
	extra Knowledge
	// names is built on first use.
	names *names
}

func (r *roster) humanOf(person Person) human {
	if r.names == nil {
		r.names = newNames(r.Approval, r.extra.Addresses)
	}
	return r.names.humanOf(person)
}

func (r *roster) isRequester(h human) bool { return h != "" && h == r.humanOf(r.RequestedBy) }

// IsRequester reports whether the person is known to be the requester, under any name.
func (a *Approval) IsRequester(person Person) bool {
	requester := a.RequestedBy
	return person.same(requester) || person.same(a.RequesterWithAddress) ||
		person.Email != "" && slices.Contains(a.Known.AddressesOf(requester.AccountID), person.Email)
}

// excludesRequester asks the step, the plan and the site. The last two leave notifications alone.
func (r *roster) excludesRequester(spec *StepSpec) bool {
	return spec.ExcludeRequester || spec.Mode != NotificationMode && (r.Plan.ExcludeRequester || r.policy.ExcludeRequester)
}

// parentOf returns the parallel step around a step of the current round, or nil.
func (a *Approval) parentOf(step *Step) *Step {
	for i := range a.Steps {
		for j := range a.Steps[i].Steps {
			if a.Steps[i].Steps[j].ID == step.ID {
				return &a.Steps[i]
			}
		}
	}
	return nil
}

// siblingsOf yields the other steps inside the same parallel step.
func (a *Approval) siblingsOf(step *Step) iter.Seq[*Step] {
	return func(yield func(*Step) bool) {
		parent := a.parentOf(step)
		for i := 0; parent != nil && i < len(parent.Steps); i++ {
			if sibling := &parent.Steps[i]; sibling.ID != step.ID && !yield(sibling) {
				return
			}
		}
	}
}

// countsHumans reports whether the step is a parallel one that needs a number of its steps, and so a number of humans.
func (s *Step) countsHumans() bool { return s != nil && s.Spec.approvalsNeeded() > 1 }

// addVoices adds both the actor of a decision and whoever they decided for: each has used their voice.
func (r *roster) addVoices(voices humanSet, decision *Decision) {
	voices.add(r.humanOf(decision.Actor))
	voices.add(r.humanOf(decision.OnBehalfOf))
}

func (r *roster) voicesIn(step *Step) humanSet {
	voices := humanSet{}
	for i := range step.Decisions {
		r.addVoices(voices, &step.Decisions[i])
	}
	return voices
}

// spentElsewhere returns the humans whose decision in another step keeps them out of this one.
func (r *roster) spentElsewhere(step *Step) humanSet {
	spent := humanSet{}
	if step.Spec.Mode == NotificationMode {
		return spent
	}
	for other := range walk(r.Steps) {
		if r.Plan.DistinctApprovers && other.ID != step.ID {
			maps.Copy(spent, r.voicesIn(other))
		}
	}
	counted := r.parentOf(step).countsHumans()
	for sibling := range r.siblingsOf(step) {
		for i := range sibling.Decisions {
			// Where all steps are needed, a plan may ask one human twice. A delegation never adds a second voice.
			if decision := &sibling.Decisions[i]; counted {
				r.addVoices(spent, decision)
			} else if decision.OnBehalfOf != (Person{}) {
				spent.add(r.humanOf(decision.Actor))
			}
		}
	}
	return spent
}

// repeatsVoice reports whether anyone who decided in the step is among those heard, and then adds them all.
func (r *roster) repeatsVoice(step *Step, heard humanSet) (repeated bool) {
	for voice := range r.voicesIn(step) {
		repeated = repeated || heard[voice]
		heard.add(voice)
	}
	return repeated
}

// AccountsToIdentify lists the accounts whose addresses are not known, and which a decision in the step must not double or come from.
func (a *Approval) AccountsToIdentify(step *Step, policy Policy, asDelegate bool) []Person {
	r := roster{Approval: a, policy: policy}
	var people []Person
	if asDelegate || r.excludesRequester(&step.Spec) {
		people = append(people, a.RequestedBy)
	}
	people = append(people, a.Known.Excluded...)
	parent := a.parentOf(step)
	for other := range walk(a.Steps) {
		if other.ID == step.ID || a.Plan.DistinctApprovers || parent != nil && a.parentOf(other) == parent {
			for i := range other.Decisions {
				people = append(people, other.Decisions[i].Actor, other.Decisions[i].OnBehalfOf)
			}
		}
	}
	identified := map[string]bool{"": true}
	for _, address := range a.Known.Addresses {
		identified[address.AccountID] = true
	}
	return distinctPeople(slices.DeleteFunc(people, func(p Person) bool { return identified[p.AccountID] }))
}
