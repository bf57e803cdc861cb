// Package account keeps approvers' accounts: passwords, Login via Atlassian, sessions, and the
// mailed links that confirm an address or reset a password. One account serves every site.
package account

import (
	"strings"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/platform/emailaddr"
	"github.com/countersign/countersign/internal/store"
)

// Account is one person's login.
type Account struct {
	ID    string `json:"id"`
	Email string `json:"email"`
	// Confirmed says that Email is proven to be theirs. Until then it is a label and claims nothing.
	Confirmed    bool      `json:"confirmed"`
	Name         Name      `json:"name"`
	PasswordHash string    `json:"passwordHash,omitempty"`
	Atlassian    Link      `json:"atlassian,omitzero"`
	CreatedAt    time.Time `json:"createdAt"`
	// Epoch grows with each change of password. Sessions and reset links of an earlier one are
	// dead, so the write that changes the password is also the one that revokes them.
	Epoch int `json:"epoch"`
}

// Name is what a person calls themselves.
type Name struct {
	First string `json:"first"`
	Last  string `json:"last"`
}

func (n Name) String() string { return strings.TrimSpace(n.First + " " + n.Last) }

// Link is the Atlassian account behind an account, as of its last login.
type Link struct {
	AccountID string `json:"accountId"`
	// Email is the address that Atlassian last showed. It proves nothing.
	Email string `json:"email,omitempty"`
	// VerifiedEmail is empty unless Atlassian vouched for the address.
	VerifiedEmail string `json:"verifiedEmail,omitempty"`
	Name          string `json:"name,omitempty"`
}

// IsLinked reports whether the account has an Atlassian account.
func (a *Account) IsLinked() bool { return a.Atlassian.AccountID != "" }

// IsLinkedUnderAnotherAddress reports whether Atlassian last showed an address other than the account's own.
func (a *Account) IsLinkedUnderAnotherAddress() bool {
	return a.Atlassian.Email != "" && !emailaddr.Same(a.Atlassian.Email, a.Email)
}

// HasPassword reports whether a password has been set.
func (a *Account) HasPassword() bool { return a.PasswordHash != "" }

// Identity is all that is proven about the owner. The best address for mail comes first.
func (a *Account) Identity() approval.Identity {
	identity := a.AtlassianIdentity()
	if a.Confirmed && !identity.HasAddress(a.Email) {
		identity.Emails = append(identity.Emails, a.Email)
	}
	return identity
}

// AtlassianIdentity is the part of Identity that Atlassian vouches for.
func (a *Account) AtlassianIdentity() approval.Identity {
	identity := approval.Identity{AccountID: a.Atlassian.AccountID, Name: a.Name.String()}
	if a.Atlassian.VerifiedEmail != "" {
		identity.Emails = []string{a.Atlassian.VerifiedEmail}
	}
	return identity
}

func (a *Account) setPassword(hash string) {
	a.PasswordHash = hash
	a.Epoch++
}

func accountIndex(a *Account) store.Index {
	index := store.Index{Keys: a.Identity().Keys()}
	index.Unique[1] = a.Atlassian.AccountID
	if a.Confirmed {
		index.Unique[0] = a.Email
		index.Keys = append(index.Keys, loginKey(a.Email))
	}
	return index
}

// loginKey finds the one account whose own confirmed address this is.
func loginKey(email string) string { return "login:" + email }
