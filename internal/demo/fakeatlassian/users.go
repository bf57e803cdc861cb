package fakeatlassian

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"
	"time"
)

// Verification is what the login provider says about an address.
type Verification int

// The values of email_verified: true, false and absent.
const (
	Verified Verification = iota
	Unverified
	VerificationMissing
)

// User is an Atlassian account, known on every site. The zero flags make an ordinary, active user.
type User struct {
	AccountID string
	Name      string
	Email     string
	// Groups are group names. GroupID gives their ids.
	Groups       []string
	Admin        bool
	Inactive     bool
	Verification Verification
	// Closed accounts are inactive, and personal data reporting says so.
	Closed bool
	// HideEmail keeps the address out of profiles. The e-mail API and login still tell it.
	HideEmail           bool
	RefuseImpersonation bool
	// Customer accounts can use a service project's portal, and nothing else.
	Customer bool

	changed time.Time
}

func (u *User) active() bool { return u != nil && !u.Inactive && !u.Closed }

var appUser = &User{AccountID: AppAccountID, Name: "Countersign", HideEmail: true}

// directory holds the accounts and groups, in the order they were added.
type directory struct {
	users   map[string]*User
	ordered []*User
	groups  []string
}

// AddUser adds an account and its groups. A missing id or address is made from the name.
func (s *Server) AddUser(user User) User {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case user.AccountID != "":
	case user.Customer:
		user.AccountID = "qm:" + newUUID() + ":" + newUUID()
	default:
		user.AccountID = "712020:" + newUUID()
	}
	if user.Email == "" {
		user.Email = strings.ToLower(strings.Join(strings.Fields(user.Name), ".")) + "@example.com"
	}
	stored := user
	stored.Groups = slices.Clone(user.Groups)
	s.users[user.AccountID] = &stored
	s.ordered = append(s.ordered, &stored)
	s.noteGroups(user.Groups...)
	return user
}

// UpdateUser changes an account, which must exist. change must not call the server.
func (s *Server) UpdateUser(accountID string, change func(*User)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	user := s.users[accountID]
	if user == nil {
		panic(fmt.Sprintf("fakeatlassian: no account %q", accountID))
	}
	change(user)
	user.changed = s.now()
	s.noteGroups(user.Groups...)
}

// AddGroup makes sure that a group exists, even with no member, and returns its id.
func (s *Server) AddGroup(name string) string {
	s.locked(func() { s.noteGroups(name) })
	return GroupID(name)
}

// GroupID returns the id of the group with this name.
func GroupID(name string) string {
	sum := sha256.Sum256([]byte(name))
	return formatUUID(sum[:])
}

func (d *directory) noteGroups(names ...string) {
	for _, name := range names {
		if !slices.Contains(d.groups, name) {
			d.groups = append(d.groups, name)
		}
	}
}

// account finds a person or the app, or returns nil.
func (d *directory) account(accountID string) *User {
	if accountID == AppAccountID {
		return appUser
	}
	return d.users[accountID]
}

// accounts leaves out the ids that are unknown.
func (d *directory) accounts(accountIDs []string) []*User {
	return filter(convert(accountIDs, d.account), func(u *User) bool { return u != nil })
}

func (d *directory) nameOf(accountID string) string {
	if user := d.account(accountID); user != nil {
		return user.Name
	}
	return "Former user"
}

func (d *directory) members(groupID string) (members []*User, found bool) {
	i := slices.IndexFunc(d.groups, func(name string) bool { return GroupID(name) == groupID })
	if i < 0 {
		return nil, false
	}
	return filter(d.ordered, func(u *User) bool { return slices.Contains(u.Groups, d.groups[i]) }), true
}

func (d *directory) searchUsers(query string) []*User {
	return filter(d.ordered, func(u *User) bool { return u.active() && containsFold(u.Name, query) })
}

func (d *directory) searchGroups(query string) []string {
	return filter(d.groups, func(name string) bool { return containsFold(name, query) })
}
