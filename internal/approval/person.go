package approval

import (
	"cmp"
	"slices"
	"time"

	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/platform/emailaddr"
)

const addressKeyPrefix = "e:"

// Person is an Atlassian user, or an outsider known by address.
type Person struct {
	AccountID string `json:"accountId,omitempty"`
	Email     string `json:"email,omitempty"`
	Name      string `json:"name,omitempty"`
}

// Key identifies the person in an index. It is empty for nobody.
func (p Person) Key() string {
	switch {
	case p.AccountID != "":
		return "a:" + p.AccountID
	case p.Email != "":
		return addressKeyPrefix + emailaddr.Punycode(p.Email)
	}
	return ""
}

// Label is what to call the person. Whoever is known by address chose their own name, so it never comes alone.
func (p Person) Label() string {
	if p.Name != "" && p.Email != "" {
		return messages.Text("name_with_address", "Name", p.Name, "Address", p.Email)
	}
	return p.ShortLabel()
}

// ShortLabel is Label for a place that has the address beside it.
func (p Person) ShortLabel() string { return cmp.Or(p.Name, p.Email, p.AccountID) }

// same reports whether the two share an account or an address.
func (p Person) same(other Person) bool {
	return p.AccountID != "" && p.AccountID == other.AccountID || emailaddr.Same(p.Email, other.Email)
}

// Identity is all that is proven about whoever is acting.
type Identity struct {
	AccountID string
	// Emails are normalised, and each is known to be theirs.
	Emails []string
	Name   string
}

// Identity returns the identity that proves this person and nobody else.
func (p Person) Identity() Identity {
	if p.AccountID != "" || p.Email == "" {
		return Identity{AccountID: p.AccountID, Name: p.Name}
	}
	return Identity{Emails: []string{p.Email}, Name: p.Name}
}

// Is reports whether the identity is that person.
func (i Identity) Is(p Person) bool {
	if p.AccountID != "" {
		return p.AccountID == i.AccountID
	}
	return i.HasAddress(p.Email)
}

// HasAddress reports whether the address, in any spelling, is one of the identity's.
func (i Identity) HasAddress(address string) bool {
	return slices.ContainsFunc(i.Emails, func(own string) bool { return emailaddr.Same(own, address) })
}

// Keys returns each key under which an index may have the identity: the Person.Key of each person
// that it is, and those that the first release made from an international domain.
func (i Identity) Keys() []string {
	var keys []string
	if i.AccountID != "" {
		keys = append(keys, Person{AccountID: i.AccountID}.Key())
	}
	for _, email := range i.Emails {
		for _, spelling := range emailaddr.Spellings(email) {
			keys = append(keys, addressKeyPrefix+spelling)
		}
	}
	return keys
}

// NormalEmail returns the form in which addresses compare: no case, no surrounding space, Punycode, +tag kept.
func NormalEmail(address string) string { return emailaddr.Normal(address) }

// Delegation lets To decide for From on one host between two times. Its JSON is public.
type Delegation struct {
	ID       string    `json:"id"`
	HostID   string    `json:"hostId"`
	From     Person    `json:"from"`
	To       Person    `json:"to"`
	StartsAt time.Time `json:"startsAt"`
	EndsAt   time.Time `json:"endsAt"`
}

// Covers reports whether the delegation is in force at t.
func (d *Delegation) Covers(t time.Time) bool { return !t.Before(d.StartsAt) && t.Before(d.EndsAt) }

// person returns the identity by its account, or else by its first address.
func (i Identity) person() Person {
	if i.AccountID != "" || len(i.Emails) == 0 {
		return Person{AccountID: i.AccountID}
	}
	return Person{Email: i.Emails[0]}
}

// Proves reports whether the identity has the person's account or their address.
func (i Identity) Proves(p Person) bool {
	return i.Is(p) || i.HasAddress(p.Email)
}
