package account

import (
	"context"
	"errors"
	"time"

	"github.com/countersign/countersign/internal/link"
	"github.com/countersign/countersign/internal/platform/ids"
	"github.com/countersign/countersign/internal/platform/keyring"
	"github.com/countersign/countersign/internal/store"
)

// ticketKind keeps one kind of ticket from working as another.
type ticketKind struct {
	name     string
	lifetime time.Duration
	// spent is the refusal for a ticket that is unknown, used or too old.
	spent error
}

var (
	confirmTicket    = ticketKind{"confirm", 24 * time.Hour, errSpentLink}
	resetTicket      = ticketKind{"reset", time.Hour, errSpentLink}
	loginTicket      = ticketKind{"login", 30 * time.Minute, errStaleLogin}
	activationTicket = ticketKind{"activation", time.Hour, errStaleLogin}
)

// A ticket is something begun and not yet finished. It is stored under the hash of its token.
type ticket struct {
	ExpiresAt time.Time `json:"expiresAt"`
	// AccountID and Epoch name an existing account. Draft is one that is yet to be made.
	AccountID string  `json:"accountId,omitempty"`
	Epoch     int     `json:"epoch,omitempty"`
	Draft     Account `json:"draft,omitzero"`
	// Browser is the hash of a secret that the browser which began this holds in a cookie.
	Browser string `json:"browser,omitempty"`
	// Next is where to go afterwards. It is sealed because it may be a signed link.
	Next keyring.Sealed `json:"next,omitempty"`

	id string
}

func ticketIndex(t *ticket) store.Index { return store.Index{Due: t.ExpiresAt} }

func (k ticketKind) id(token string) string { return ids.Hash(k.name + " " + link.Trim(token)) }

func (s *Service) issue(ctx context.Context, kind ticketKind, t ticket) (string, error) {
	token := ids.Secret()
	t.ExpiresAt = s.now().Add(kind.lifetime)
	return token, s.tickets.Create(ctx, store.Instance, kind.id(token), &t)
}

// peek reads a ticket without using it up.
func (s *Service) peek(ctx context.Context, kind ticketKind, token string) (*ticket, error) {
	t, err := s.tickets.Get(ctx, store.Instance, kind.id(token))
	if errors.Is(err, store.ErrNotFound) || err == nil && !s.now().Before(t.ExpiresAt) {
		return nil, kind.spent
	} else if err != nil {
		return nil, err
	}
	t.id = kind.id(token)
	return t, nil
}

// spend uses a ticket up. Of several callers at once, one succeeds.
func (s *Service) spend(ctx context.Context, kind ticketKind, t *ticket) error {
	err := s.tickets.Delete(ctx, store.Instance, t.id)
	if errors.Is(err, store.ErrNotFound) {
		return kind.spent
	}
	return err
}

// next is empty if the key that sealed it has since been dropped.
func (s *Service) next(t *ticket) string {
	next, _ := s.keys.Open(t.Next)
	return next
}
