package fakeatlassian

import "slices"

// RestrictViewing hides the item from all but these accounts, admins included. A page's restriction binds
// the app too, unless AppAccountID is among them. Jira adds apps to each security level by itself.
func (i *Item) RestrictViewing(accountIDs ...string) {
	i.server.locked(func() { i.viewers = i.restriction(accountIDs) })
}

// RestrictEditing leaves all others able to see and comment only. It binds the app as RestrictViewing does.
func (i *Item) RestrictEditing(accountIDs ...string) {
	i.server.locked(func() { i.editors = i.restriction(accountIDs) })
}

func (i *Item) restriction(accountIDs []string) []string {
	if i.Product.isJira() {
		return append([]string{AppAccountID}, accountIDs...)
	}
	return append([]string{}, accountIDs...)
}

// Unrestrict lets everyone see and edit the item again.
func (i *Item) Unrestrict() {
	i.server.locked(func() { i.viewers, i.editors, i.hiddenFromApp = nil, nil, false })
}

// HideFromApp makes the item a 404 for calls in the app's own name.
func (i *Item) HideFromApp() { i.server.locked(func() { i.hiddenFromApp = true }) }

func (i *Item) visibleTo(user *User) bool {
	switch {
	case i == nil, !user.active(), user == appUser && i.hiddenFromApp:
		return false
	case i.Product.Site.readings.HideRemoved && (i.trashed || i.Container.archived):
		return false
	case user.Customer:
		return i.Product.Site.readings.CustomersBrowse && i.isRequestOf(user)
	}
	return i.viewers == nil || slices.Contains(i.viewers, user.AccountID)
}

func (i *Item) editableBy(user *User) bool {
	return i.visibleTo(user) && !user.Customer && (i.editors == nil || slices.Contains(i.editors, user.AccountID))
}

// isRequestOf reports whether the portal shows the issue to a customer.
func (i *Item) isRequestOf(customer *User) bool {
	type account struct{ AccountID string }
	people := append(decodedField[[]account](i, ParticipantsField), decodedField[account](i, "reporter"))
	return slices.Contains(people, account{customer.AccountID})
}

func (i *Item) refusesWrites() bool {
	return (i.archived || i.Container.archived) && !i.Product.Site.readings.ArchivedTakeWrites
}
