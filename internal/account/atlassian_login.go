package account

import (
	"context"
	"errors"

	"golang.org/x/oauth2"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/platform/ids"
	"github.com/countersign/countersign/internal/store"
)

// Departure sends a browser to Atlassian. The browser keeps Verifier until it returns with State.
type Departure struct{ URL, State, Verifier string }

// Return is what a browser brings back from Atlassian.
type Return struct{ State, Verifier, Code, Error string }

// Arrival is the end of a login: an account, or else a token for Activate.
type Arrival struct {
	Account    *Account
	Activation string
	// Next is set even when the login failed, so that another try can lead to the same place.
	Next string
}

// BeginAtlassianLogin starts a login. For a caller whose account has no link, it starts linking.
func (s *Service) BeginAtlassianLogin(ctx context.Context, caller Caller, next string) (Departure, error) {
	if !s.AtlassianEnabled() {
		return Departure{}, errAtlassianOff
	}
	if err := s.allow(ctx, attempt{atlassianLoginsByClient, network(caller.IP)}); err != nil {
		return Departure{}, err
	}
	verifier := oauth2.GenerateVerifier()
	t := ticket{Browser: ids.Hash(verifier), Next: s.keys.Seal(next)}
	if caller.Account != nil && !caller.Account.IsLinked() {
		t.AccountID = caller.Account.ID
	}
	state, err := s.issue(ctx, loginTicket, t)
	return Departure{URL: s.provider.authorizeURL(state, verifier), State: state, Verifier: verifier}, err
}

// FinishAtlassianLogin asks Atlassian who logged in, and finds or links their account.
func (s *Service) FinishAtlassianLogin(ctx context.Context, caller Caller, back Return) (Arrival, error) {
	t, err := s.peek(ctx, loginTicket, back.State)
	if err != nil {
		return Arrival{}, err
	}
	if ids.Hash(back.Verifier) != t.Browser || t.AccountID != "" && (caller.Account == nil || caller.Account.ID != t.AccountID) {
		return Arrival{}, errStaleLogin
	}
	arrival := Arrival{Next: s.next(t)}
	if err := s.spend(ctx, loginTicket, t); err != nil {
		return arrival, err
	}
	draft, err := s.askAtlassian(ctx, back)
	if err != nil {
		return arrival, err
	}
	if t.AccountID != "" {
		arrival.Account, err = s.link(ctx, t.AccountID, draft.Atlassian)
		return arrival, err
	}
	if arrival.Account, err = s.recognise(ctx, draft.Atlassian); arrival.Account == nil && err == nil {
		arrival.Activation, err = s.issue(ctx, activationTicket, ticket{Draft: draft})
	}
	return arrival, err
}

// askAtlassian returns the account that the person would get if they were new.
func (s *Service) askAtlassian(ctx context.Context, back Return) (Account, error) {
	switch {
	case back.Error == "access_denied":
		return Account{}, errConsentRefused
	case back.Error != "" || back.Code == "":
		return Account{}, errBadCode
	}
	me, err := s.provider.identify(ctx, back.Code, back.Verifier)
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

// recognise returns the account that an Atlassian account logs in to, or nil for a new person.
func (s *Service) recognise(ctx context.Context, link Link) (*Account, error) {
	found, err := s.byAtlassianID(ctx, link.AccountID)
	if found == nil && err == nil && link.VerifiedEmail != "" {
		found, err = s.find(ctx, loginKey(link.VerifiedEmail))
	}
	if found == nil {
		return nil, err
	}
	return s.link(ctx, found.ID, link)
}

// link links an account, or brings its link up to date.
func (s *Service) link(ctx context.Context, id string, link Link) (*Account, error) {
	holder, err := s.find(ctx, loginKey(link.VerifiedEmail))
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
