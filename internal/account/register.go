package account

import (
	"context"
	"errors"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/platform/emailaddr"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/platform/ids"
	"github.com/countersign/countersign/internal/store"
)

// Caller is what is known of the browser behind a request.
type Caller struct {
	IP string
	// Secret is a random value that the browser keeps in a cookie. It may be empty.
	Secret string
	// Account is the one logged in, or nil.
	Account *Account
}

// Registration is a request for an account with a password.
type Registration struct {
	Email, Password string
	Name            Name
	// Next is where to go once the address is confirmed.
	Next string
}

// Register mails a confirmation link. No account exists until that is used, so registering
// someone else's address claims nothing. It answers alike whether or not the address is taken.
func (s *Service) Register(ctx context.Context, caller Caller, form Registration) error {
	var bad fault.Fields
	draft := Account{Email: approval.NormalEmail(form.Email), Name: checkName(&bad, form.Name)}
	checkEmail(&bad, draft.Email)
	checkNewPassword(&bad, "password", form.Password)
	err := bad.Err(checkTheForm)
	if err != nil {
		return err
	}
	if err := s.allowMail(ctx, draft.Email, caller.IP); err != nil {
		return err
	}
	if draft.PasswordHash, err = s.hasher.hash(ctx, form.Password); err != nil {
		return err
	}
	confirmation := ticket{Draft: draft, Browser: ids.Hash(caller.Secret), Next: s.keys.Seal(form.Next)}
	return s.mailQueue.add(ctx, queuedMail{To: draft.Email, Confirmation: confirmation})
}

// RequestConfirmation mails a confirmation link to a logged-in account whose address is unproven.
func (s *Service) RequestConfirmation(ctx context.Context, caller Caller) error {
	if caller.Account.Confirmed || !approval.ValidEmail(caller.Account.Email) {
		return messages.Refusal(fault.Conflict, "account_nothing_to_confirm")
	}
	if err := s.allowMail(ctx, caller.Account.Email, caller.IP); err != nil {
		return err
	}
	confirmation := ticket{AccountID: caller.Account.ID, Draft: Account{Email: caller.Account.Email}}
	return s.mailQueue.add(ctx, queuedMail{To: caller.Account.Email, Confirmation: confirmation})
}

// Confirmation describes a confirmation link.
type Confirmation struct {
	Email string
	// NeedsPassword is set in any browser but the one that registered. Without it, the owner of
	// an address could be led to confirm an account whose password a stranger chose.
	NeedsPassword bool

	ticket *ticket
}

// PeekConfirmation describes a confirmation link without using it up.
func (s *Service) PeekConfirmation(ctx context.Context, caller Caller, token string) (Confirmation, error) {
	t, err := s.peek(ctx, confirmTicket, token)
	if err != nil {
		return Confirmation{}, err
	}
	if t.AccountID != "" && (caller.Account == nil || caller.Account.ID != t.AccountID) {
		return Confirmation{}, errNotOwner
	}
	sameBrowser := caller.Secret != "" && ids.Hash(caller.Secret) == t.Browser
	return Confirmation{Email: t.Draft.Email, NeedsPassword: t.AccountID == "" && !sameBrowser, ticket: t}, nil
}

// Confirm uses a confirmation link, and returns the account and where to go next.
func (s *Service) Confirm(ctx context.Context, caller Caller, c Confirmation, password string) (*Account, string, error) {
	if c.NeedsPassword {
		if matches, err := s.checkPassword(ctx, c.ticket.id, caller.IP, password, c.ticket.Draft.PasswordHash); err != nil {
			return nil, "", err
		} else if !matches {
			return nil, "", fault.BadField(checkTheForm, "password", "%s", messages.Text("account_not_password_chosen_at_registration"))
		}
	}
	confirmed, err := s.claimAddress(ctx, c.ticket)
	if errors.Is(err, store.ErrDuplicate) {
		return nil, "", errAddressTaken
	} else if err != nil {
		return nil, "", err
	}
	return confirmed, s.next(c.ticket), s.spend(ctx, confirmTicket, c.ticket)
}

func (s *Service) claimAddress(ctx context.Context, t *ticket) (*Account, error) {
	// The store refuses a second holder only of the same spelling.
	if holder, err := s.byLogin(ctx, t.Draft.Email); err != nil {
		return nil, err
	} else if holder != nil && holder.ID != t.AccountID {
		return nil, store.ErrDuplicate
	}
	if t.AccountID == "" {
		t.Draft.Confirmed = true
		return s.create(ctx, t.Draft)
	}
	return s.update(ctx, t.AccountID, func(a *Account) error {
		if !emailaddr.Same(a.Email, t.Draft.Email) {
			return errSpentLink
		}
		a.Confirmed = true
		return nil
	})
}

func (s *Service) create(ctx context.Context, draft Account) (*Account, error) {
	draft.CreatedAt = s.now()
	draft.ID = ids.New(draft.CreatedAt)
	return &draft, s.accounts.Create(ctx, store.Instance, draft.ID, &draft)
}
