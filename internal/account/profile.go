package account

import (
	"context"

	"github.com/countersign/countersign/internal/fault"
	"github.com/countersign/countersign/internal/store"
)

// Rename changes the name that later decisions carry.
func (s *Service) Rename(ctx context.Context, id string, name Name) error {
	var bad fault.Fields
	name = checkName(&bad, name)
	if err := bad.Err(checkTheForm); err != nil {
		return err
	}
	_, err := s.update(ctx, id, func(a *Account) error {
		a.Name = name
		return nil
	})
	return err
}

// Delete removes an account with its link and its sessions.
func (s *Service) Delete(ctx context.Context, id string) error {
	if err := unlessMissing(s.accounts.Delete(ctx, store.Instance, id)); err != nil {
		return err
	}
	return s.dropSessions(ctx, id)
}

// EraseAtlassianAccount forgets a closed Atlassian account. The account linked to it is deleted,
// unless its owner can still log in with a password: then it loses its link and its sessions.
func (s *Service) EraseAtlassianAccount(ctx context.Context, accountID string) error {
	found, err := s.byAtlassianID(ctx, accountID)
	if found == nil {
		return err
	}
	if !found.HasPassword() || !found.Confirmed {
		return s.Delete(ctx, found.ID)
	}
	_, err = s.update(ctx, found.ID, func(a *Account) error {
		a.Atlassian = Link{}
		a.Epoch++
		return nil
	})
	return err
}
