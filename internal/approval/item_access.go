package approval

import (
	"slices"
	"strings"

	"github.com/countersign/countersign/internal/messages"
)

// CustomerPrefix starts the id of an account that was made in a service project's portal.
const CustomerPrefix = "qm:"

// ItemSeen brings the item's key, title and place, and nothing of its content.
type ItemSeen struct{ Item Item }

func (c ItemSeen) apply(r *revision) error { return changedIf(r.refreshItem(c.Item)) }

// ItemUnreadable says that nobody could read the item for the app, so that an edit would go unnoticed.
type ItemUnreadable struct{}

func (ItemUnreadable) apply(r *revision) error {
	changed := r.WatchesContent() && !r.Item.Unconfirmed
	r.Item.Unconfirmed = r.Item.Unconfirmed || changed
	return changedIf(changed)
}

// confirmItem ends the doubt that ItemUnreadable raised.
func (r *revision) confirmItem() (changed bool) {
	if !r.Item.Unconfirmed {
		return false
	}
	r.Item.Unconfirmed = false
	r.drop(func(e Effect) bool { return e.Kind == CheckContentEffect && e.Failed })
	r.queueOnce(PropertyEffect)
	return true
}

// Doubt says that the content cannot be confirmed, or nothing.
func (a *Approval) Doubt() messages.Message {
	switch {
	case !a.Item.Unconfirmed || !a.WatchesContent():
		return none
	case a.Item.Key == "":
		return messages.New("unconfirmed_page")
	}
	return messages.New("unconfirmed_issue")
}

// Readers lists the accounts in whose name a restricted item may be read for this approval, the requester first.
func (a *Approval) Readers() []string {
	accountIDs := []string{a.RequestedBy.AccountID}
	for step := range a.AllSteps() {
		for i := range step.Decisions {
			accountIDs = append(accountIDs, step.Decisions[i].Actor.AccountID)
		}
		for i := range step.Seats {
			if seat := &step.Seats[i]; seat.Access != AccessDenied {
				accountIDs = append(accountIDs, seat.Holder.AccountID)
			}
		}
	}
	return accountIDs
}

// IsCustomer reports whether the account sees the item only through a service project's portal.
func (a *Approval) IsCustomer(accountID string) bool {
	isMarked := func(d Delegate) bool { return d.Customer && d.Person.AccountID == accountID }
	for step := range a.AllSteps() {
		for i := range step.Seats {
			seat := &step.Seats[i]
			if seat.Customer && seat.Holder.AccountID == accountID || slices.ContainsFunc(seat.Delegates, isMarked) {
				return true
			}
		}
	}
	return strings.HasPrefix(accountID, CustomerPrefix)
}

func (r *revision) markCustomer(accountID string) (changed bool) {
	mark := func(person Person, customer *bool) {
		if person.AccountID == accountID && !*customer {
			*customer, changed = true, true
		}
	}
	for step := range walk(r.Steps) {
		for i := range step.Seats {
			seat := &step.Seats[i]
			mark(seat.Holder, &seat.Customer)
			for j := range seat.Delegates {
				mark(seat.Delegates[j].Person, &seat.Delegates[j].Customer)
			}
		}
	}
	return changed
}
