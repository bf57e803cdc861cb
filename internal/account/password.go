package account

import (
	"context"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/store"
)

// LogIn returns the account with this address and password. Every failure looks the same.
func (s *Service) LogIn(ctx context.Context, caller Caller, email, password string) (*Account, error) {
	email = approval.NormalEmail(email)
	if !approval.ValidEmail(email) {
		return nil, errWrongLogin
	}
	found, err := s.byLogin(ctx, email)
	if err != nil {
		return nil, err
	} else if found == nil {
		found = &Account{}
	}
	if matches, err := s.checkPassword(ctx, email, caller.IP, password, found.PasswordHash); err != nil {
		return nil, err
	} else if !matches {
		return nil, errWrongLogin
	}
	return found, nil
}

// ChangePassword ends all of the account's sessions. Open a new one for the account it returns.
func (s *Service) ChangePassword(ctx context.Context, caller Caller, current, password string) (*Account, error) {
	var bad fault.Fields
	if matches, err := s.checkPassword(ctx, caller.Account.ID, caller.IP, current, caller.Account.PasswordHash); err != nil {
		return nil, err
	} else if !matches {
		bad.Add("currentPassword", "%s", messages.Text("account_not_your_current_password"))
	}
	checkNewPassword(&bad, "newPassword", password)
	if err := bad.Err(checkTheForm); err != nil {
		return nil, err
	}
	return s.replacePassword(ctx, caller.Account, password, errChangedMeanwhile, func(*Account) {})
}

// RequestReset mails a reset link if the address has an account, and answers alike if it has none.
func (s *Service) RequestReset(ctx context.Context, caller Caller, email string) error {
	email = approval.NormalEmail(email)
	var bad fault.Fields
	checkEmail(&bad, email)
	if err := bad.Err(checkTheForm); err != nil {
		return err
	}
	if err := s.allowMail(ctx, email, caller.IP); err != nil {
		return err
	}
	return s.mailQueue.add(ctx, queuedMail{To: email, Reset: true})
}

// PeekReset returns the account that a reset link is for, without using the link up.
func (s *Service) PeekReset(ctx context.Context, token string) (*Account, error) {
	t, err := s.peek(ctx, resetTicket, token)
	if err != nil {
		return nil, err
	}
	owner, err := s.accounts.Get(ctx, store.Instance, t.AccountID)
	if store.UnlessMissing(err) != nil {
		return nil, err
	} else if owner == nil || owner.Epoch != t.Epoch {
		return nil, errSpentLink
	}
	return owner, nil
}

// Reset sets the password of the account that PeekReset returned. That ends all its sessions and reset links.
// It also ends a link to an Atlassian account with another address: a mailbox, which may have passed
// to someone else, proves nothing about that one.
func (s *Service) Reset(ctx context.Context, owner *Account, password string) (*Account, error) {
	var bad fault.Fields
	checkNewPassword(&bad, "password", password)
	if err := bad.Err(checkTheForm); err != nil {
		return nil, err
	}
	return s.replacePassword(ctx, owner, password, errSpentLink, func(a *Account) {
		if a.IsLinkedUnderAnotherAddress() {
			a.Atlassian = Link{}
		}
	})
}

// replacePassword reports overtaken if the password has changed since the account was read.
func (s *Service) replacePassword(ctx context.Context, read *Account, password string, overtaken error, also func(*Account)) (*Account, error) {
	hash, err := s.hasher.hash(ctx, password)
	if err != nil {
		return nil, err
	}
	return s.update(ctx, read.ID, func(a *Account) error {
		if a.Epoch != read.Epoch {
			return overtaken
		}
		a.setPassword(hash)
		also(a)
		return nil
	})
}
