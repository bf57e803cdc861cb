package usecase

import (
	"context"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
)

// knownAddress returns an Atlassian user's address from their linked account or their public
// profile, or "" if neither has it.
func (s *Service) knownAddress(ctx context.Context, h *host.Host, person approval.Person) (string, error) {
	linked, err := s.deps.Directory.Linked(ctx, person)
	if err != nil {
		return "", err
	}
	if len(linked.Emails) > 0 {
		return linked.Emails[0], nil
	}
	ctx, cancel := context.WithTimeout(ctx, accessTimeout)
	defer cancel()
	// A profile that cannot be read is like one that hides the address.
	user, _ := s.deps.Site(h).User(ctx, person.AccountID)
	return user.Email, nil
}
