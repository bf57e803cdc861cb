package approval

import (
	"slices"

	"github.com/countersign/countersign/internal/platform/emailaddr"
)

// CountsUnknownAddress reports whether a voice in the step is counted together with that of an address
// whose account is not known. An account that has not been looked up could be the same human.
func (a *Approval) CountsUnknownAddress(step *Step) bool {
	parent := a.parentOf(step)
	for other := range walk(a.Steps) {
		together := other.ID == step.ID || a.Plan.DistinctApprovers || parent != nil && a.parentOf(other) == parent
		if together && other.Spec.Mode != NotificationMode && slices.ContainsFunc(other.asked(), a.Known.lacksAccountOf) {
			return true
		}
	}
	return false
}

// asked lists all who are named, seated or delegated to in the step.
func (s *Step) asked() []Person {
	people := s.Spec.named()
	for i := range s.Seats {
		people = append(people, s.Seats[i].Holder)
		for _, delegate := range s.Seats[i].Delegates {
			people = append(people, delegate.Person)
		}
	}
	return people
}

func (k *Knowledge) lacksAccountOf(person Person) bool {
	if person.AccountID != "" || person.Email == "" {
		return false
	}
	return !slices.ContainsFunc(k.Addresses, func(known Address) bool { return emailaddr.Same(known.Email, person.Email) })
}
