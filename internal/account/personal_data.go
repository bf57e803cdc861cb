package account

import (
	"context"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/platform/emailaddr"
	"github.com/countersign/countersign/internal/store"
)

// AtlassianAccounts returns each linked Atlassian account, with a time before which nothing of it was copied.
func (s *Service) AtlassianAccounts(ctx context.Context) (map[string]time.Time, error) {
	linked := map[string]time.Time{}
	for a, err := range store.SkipDamaged(s.accounts.All(ctx, store.Query{Scope: store.Instance})) {
		if err != nil {
			return nil, err
		}
		if a.IsLinked() {
			linked[a.Atlassian.AccountID] = a.CreatedAt
		}
	}
	return linked, nil
}

// RefreshAtlassianAccount brings a link up to date with what a site says of its person. A site
// vouches for no address, so a changed one only voids the verified one until the next login.
func (s *Service) RefreshAtlassianAccount(ctx context.Context, person approval.Person) error {
	found, err := s.byAtlassianID(ctx, person.AccountID)
	if found == nil {
		return err
	}
	_, err = s.accounts.Update(ctx, store.Instance, found.ID, func(a *Account) error {
		if a.Atlassian.AccountID != person.AccountID {
			return store.ErrUnchanged
		}
		a.Atlassian.Name = oneLine(person.Name)
		if email := approval.NormalEmail(person.Email); email != "" && !emailaddr.Same(email, a.Atlassian.Email) {
			a.Atlassian.Email, a.Atlassian.VerifiedEmail = email, ""
		}
		return nil
	})
	return store.UnlessMissing(err)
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
