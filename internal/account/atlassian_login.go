package account

import (
	"context"
	"errors"

	"golang.org/x/oauth2"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/platform/ids"
	"github.com/countersign/countersign/internal/store"
)

// LoginRedirect sends a browser to Atlassian. The browser keeps Verifier until it returns with State.
type LoginRedirect struct{ URL, State, Verifier string }

// LoginCallback is what a browser brings back from Atlassian.
type LoginCallback struct{ State, Verifier, Code, Error string }

// LoginResult is the end of a login: an account, or else a token for Activate.
type LoginResult struct {
	Account    *Account
	Activation string
	// Next is set even when the login failed, so that another try can lead to the same place.
	Next string
}

// BeginAtlassianLogin starts a login. For a caller whose account has no link, it starts linking.
func (s *Service) BeginAtlassianLogin(ctx context.Context, caller Caller, next string) (LoginRedirect, error) {
	if !s.AtlassianEnabled() {
		return LoginRedirect{}, errAtlassianOff
	}
	if err := s.allow(ctx, attempt{atlassianLoginsByClient, network(caller.IP)}); err != nil {
		return LoginRedirect{}, err
	}
	verifier := oauth2.GenerateVerifier()
	t := ticket{Browser: ids.Hash(verifier), Next: s.keys.Seal(next)}
	if caller.Account != nil && !caller.Account.IsLinked() {
		t.AccountID = caller.Account.ID
	}
	state, err := s.issue(ctx, loginTicket, t)
	return LoginRedirect{URL: s.provider.authorizeURL(state, verifier), State: state, Verifier: verifier}, err
}

// FinishAtlassianLogin asks Atlassian who logged in, and finds or links their account.
func (s *Service) FinishAtlassianLogin(ctx context.Context, caller Caller, callback LoginCallback) (LoginResult, error) {
	t, err := s.peek(ctx, loginTicket, callback.State)
	if err != nil {
		return LoginResult{}, err
	}
	if ids.Hash(callback.Verifier) != t.Browser || t.AccountID != "" && (caller.Account == nil || caller.Account.ID != t.AccountID) {
		return LoginResult{}, errStaleLogin
	}
	result := LoginResult{Next: s.next(t)}
	if err := s.spend(ctx, loginTicket, t); err != nil {
		return result, err
	}
	draft, err := s.askAtlassian(ctx, callback)
	if err != nil {
		return result, err
	}
	if t.AccountID != "" {
		result.Account, err = s.link(ctx, t.AccountID, draft.Atlassian)
		return result, err
	}
	if result.Account, err = s.findOrLinkAccount(ctx, draft.Atlassian); result.Account == nil && err == nil {
		result.Activation, err = s.issue(ctx, activationTicket, ticket{Draft: draft})
	}
	return result, err
}

// askAtlassian returns the account that the person would get if they were new.
func (s *Service) askAtlassian(ctx context.Context, callback LoginCallback) (Account, error) {
	switch {
	case callback.Error == "access_denied":
		return Account{}, errConsentRefused
	case callback.Error != "" || callback.Code == "":
		return Account{}, errBadCode
	}
	me, err := s.provider.identify(ctx, callback.Code, callback.Verifier)
	if err != nil {
		return Account{}, err
	}
	// The status is not promised. Without it the id still logs in, but the address proves nothing.
	if me.Status != "" && me.Status != "active" {
		return Account{}, errInactive
	}
	email := approval.NormalEmail(me.Email)
	draft := Account{
		Email:     email,
		Name:      splitName(me.Name),
		Atlassian: Link{AccountID: me.AccountID, Email: email, Name: oneLine(me.Name)},
	}
	if me.EmailVerified == true && me.Status == "active" && draft.Email != "" {
		draft.Confirmed, draft.Atlassian.VerifiedEmail = true, draft.Email
	}
	return draft, nil
}

// findOrLinkAccount returns the account that an Atlassian account logs in to, or nil for a new person.
func (s *Service) findOrLinkAccount(ctx context.Context, link Link) (*Account, error) {
	found, err := s.byAtlassianID(ctx, link.AccountID)
	if found == nil && err == nil && link.VerifiedEmail != "" {
		found, err = s.byLogin(ctx, link.VerifiedEmail)
	}
	if found == nil {
		return nil, err
	}
	return s.link(ctx, found.ID, link)
}

// link links an account, or brings its link up to date.
func (s *Service) link(ctx context.Context, id string, link Link) (*Account, error) {
	holder, err := s.byLogin(ctx, link.VerifiedEmail)
	if err != nil {
		return nil, err
	}
	linked, err := s.update(ctx, id, func(a *Account) error {
		before := *a
		if a.IsLinked() && a.Atlassian.AccountID != link.AccountID {
			return errLinkedToAnother
		}
		a.Atlassian = link
		if !a.Confirmed && link.VerifiedEmail != "" && holder == nil {
			a.Email, a.Confirmed = link.VerifiedEmail, true
			// Whoever chose the password and opened the sessions had not proven the address, and may be a stranger.
			a.setPassword("")
		}
		if *a == before {
			return store.ErrUnchanged
		}
		return nil
	})
	if errors.Is(err, store.ErrDuplicate) {
		return nil, errLinkedElsewhere
	}
	return linked, err
}
