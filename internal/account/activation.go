package account

import (
	"context"
	"errors"
	"strings"

	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/store"
)

// PeekActivation returns the account that an activation would make, to fill the form with.
func (s *Service) PeekActivation(ctx context.Context, token string) (*Account, error) {
	t, err := s.peek(ctx, activationTicket, token)
	if err != nil {
		return nil, err
	}
	return &t.Draft, nil
}

// Activate makes the account of a new person who has logged in via Atlassian. The password is optional.
func (s *Service) Activate(ctx context.Context, token string, name Name, password string) (*Account, error) {
	t, err := s.peek(ctx, activationTicket, token)
	if err != nil {
		return nil, err
	}
	var bad fault.Fields
	t.Draft.Name = checkName(&bad, name)
	if password != "" {
		checkNewPassword(&bad, "password", password)
	}
	if err := bad.Err(checkTheForm); err != nil {
		return nil, err
	}
	if password != "" {
		if t.Draft.PasswordHash, err = s.hasher.hash(ctx, password); err != nil {
			return nil, err
		}
	}
	if err := s.spend(ctx, activationTicket, t); err != nil {
		return nil, err
	}
	created, err := s.create(ctx, t.Draft)
	if !errors.Is(err, store.ErrDuplicate) {
		return created, err
	}
	// Another tab activated, or the address was confirmed, while the form was open.
	existing, err := s.findOrLinkAccount(ctx, t.Draft.Atlassian)
	if existing == nil && err == nil {
		return nil, errStaleLogin
	}
	return existing, err
}

// splitName guesses at a first and a last name, which the person then corrects.
func splitName(full string) Name {
	first, last, _ := strings.Cut(oneLine(full), " ")
	return Name{First: first, Last: last}
}
