package account

import (
	"context"

	"github.com/countersign/countersign/internal/platform/fault"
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
	if err := store.UnlessMissing(s.accounts.Delete(ctx, store.Instance, id)); err != nil {
		return err
	}
	return s.dropSessions(ctx, id)
}
