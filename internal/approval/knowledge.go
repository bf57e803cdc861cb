package approval

import (
	"cmp"
	"slices"
)

// Knowledge is what the service has found out about people. It can only stop a decision, never allow one.
type Knowledge struct {
	Addresses []Address `json:"addresses,omitempty"`
	// Excluded are those whom Plan.ExcludeFields has named at any time in this round.
	Excluded []Person `json:"excluded,omitempty"`
	// ExcludedGroups were named too, but cannot be listed. Their members join Excluded as they are met.
	ExcludedGroups []string `json:"excludedGroups,omitempty"`
}

// Address is an address known to belong to an account.
type Address struct {
	AccountID string `json:"accountId"`
	Email     string `json:"email"`
	// SharedWith is an account that had the same address first. One human has both.
	SharedWith string `json:"sharedWith,omitempty"`
}

// AddHuman notes that an account and its addresses are one human. It reports whether that is news.
func (k *Knowledge) AddHuman(human Identity) (added bool) {
	for _, email := range human.Emails {
		added = k.addAddress(Address{AccountID: human.AccountID, Email: NormalEmail(email)}) || added
	}
	return added
}

func (k *Knowledge) addAddress(address Address) (added bool) {
	if address.AccountID == "" {
		return false
	}
	for i := range k.Addresses {
		if known := &k.Addresses[i]; known.Email == address.Email {
			if known.AccountID == address.AccountID {
				return false
			}
			address.SharedWith = known.AccountID
		}
	}
	k.Addresses = append(k.Addresses, address)
	return true
}

// AddressesOf returns the addresses known to belong to an account.
func (k *Knowledge) AddressesOf(accountID string) (emails []string) {
	for i := range k.Addresses {
		if k.Addresses[i].AccountID == accountID {
			emails = append(emails, k.Addresses[i].Email)
		}
	}
	return emails
}

// Add takes in other knowledge, and reports whether any of it is news.
func (k *Knowledge) Add(other Knowledge) (added bool) {
	for _, address := range other.Addresses {
		added = k.addAddress(address) || added
	}
	before := len(k.Excluded) + len(k.ExcludedGroups)
	k.Excluded = distinctPeople(slices.Concat(k.Excluded, other.Excluded))
	k.ExcludedGroups = distinct(slices.Concat(k.ExcludedGroups, other.ExcludedGroups))
	return added || len(k.Excluded)+len(k.ExcludedGroups) > before
}

// Learn stores what the service has found out, and acts on it.
type Learn struct {
	Known Knowledge
	// Name and Access are what the site said of the account, if one is given. Empty values leave what is known.
	AccountID string
	Name      string
	Access    Access
	Customer  bool
}

func (c Learn) apply(r *revision) error {
	changed := r.learn(c.Known)
	changed = r.noteAccount(c.AccountID, c.Name, c.Access) || changed
	changed = c.Customer && r.markCustomer(c.AccountID) || changed
	if changed {
		r.advance()
	}
	return changedIf(changed)
}

func (r *revision) learn(known Knowledge) (changed bool) {
	changed = r.Known.Add(known)
	if changed {
		r.names = nil
	}
	return changed
}

// noteAccount brings the account's name and access up to date wherever it holds a seat or is a delegate.
func (r *revision) noteAccount(accountID, name string, access Access) (changed bool) {
	if accountID == "" {
		return false
	}
	note := func(person *Person, known *Access) {
		if person.AccountID != accountID {
			return
		}
		personBefore, accessBefore := *person, *known
		person.Name = cmp.Or(name, person.Name)
		switch {
		case access.Allows():
			*known = AccessGranted
		case access == AccessDenied, *known == "":
			*known = access
		}
		changed = changed || *person != personBefore || *known != accessBefore
	}
	isAccount := func(d Delegate) bool { return d.Person.AccountID == accountID }
	for step := range walk(r.Steps) {
		for i := range step.Seats {
			seat := &step.Seats[i]
			if seat.Holder.AccountID != accountID && !slices.ContainsFunc(seat.Delegates, isAccount) {
				continue
			}
			r.changeSeat(step, seat, func() {
				note(&seat.Holder, &seat.Access)
				for j := range seat.Delegates {
					note(&seat.Delegates[j].Person, &seat.Delegates[j].Access)
				}
			})
		}
	}
	return changed
}

// LastAccess returns the site's last clear answer about an account, or "" if the record holds none.
func (a *Approval) LastAccess(accountID string) Access {
	var last Access
	note := func(person Person, access Access) {
		if accountID != "" && person.AccountID == accountID && access != AccessUnknown {
			last = cmp.Or(access, last)
		}
	}
	for step := range a.AllSteps() {
		for i := range step.Seats {
			seat := &step.Seats[i]
			note(seat.Holder, seat.Access)
			for _, delegate := range seat.Delegates {
				note(delegate.Person, delegate.Access)
			}
		}
	}
	return last
}
