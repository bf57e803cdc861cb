package approval

import (
	"cmp"

	"github.com/countersign/countersign/internal/platform/emailaddr"
)

// names ties each account id and address to the human who has it.
type names struct {
	approval *Approval
	extra    []Address
	// sameAs leads from an account to another of the same human. It is nearly always empty.
	sameAs map[string]string
	// owners holds the account of each address. It is built when the first address is asked for.
	owners map[string]string
}

func newNames(a *Approval, extra []Address) *names {
	n := &names{approval: a, extra: extra}
	for i := range a.Known.Addresses {
		known := &a.Known.Addresses[i]
		n.join(known.AccountID, known.SharedWith)
		for j := range extra {
			if extra[j].Email == known.Email {
				n.join(extra[j].AccountID, known.AccountID)
			}
		}
	}
	for _, address := range extra {
		n.join(address.AccountID, address.SharedWith)
	}
	return n
}

func (n *names) join(one, other string) {
	if other == "" {
		return
	}
	if from, to := n.mainAccount(one), n.mainAccount(other); from != to {
		if n.sameAs == nil {
			n.sameAs = map[string]string{}
		}
		n.sameAs[from] = to
	}
}

func (n *names) mainAccount(accountID string) string {
	for len(n.sameAs) > 0 && n.sameAs[accountID] != "" {
		accountID = n.sameAs[accountID]
	}
	return accountID
}

func (n *names) humanOf(person Person) human {
	if person.AccountID != "" || person.Email == "" {
		return human(n.mainAccount(person.AccountID))
	}
	if n.owners == nil {
		n.findOwners()
	}
	email := emailaddr.Punycode(person.Email)
	return human(cmp.Or(n.mainAccount(n.owners[email]), email))
}

func (n *names) findOwners() {
	a := n.approval
	n.owners = make(map[string]string, len(a.Known.Addresses))
	// A record of format 1 has no Known, only people who carry both an account and an address.
	add := func(person Person) {
		if person.AccountID != "" && person.Email != "" {
			n.owners[emailaddr.Punycode(person.Email)] = person.AccountID
		}
	}
	add(a.RequesterWithAddress)
	for step := range walk(a.Steps) {
		for i := range step.Decisions {
			add(step.Decisions[i].Actor)
		}
	}
	for _, list := range [][]Address{a.Known.Addresses, n.extra} {
		for _, address := range list {
			n.owners[address.Email] = address.AccountID
		}
	}
}
