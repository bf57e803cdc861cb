package people

import (
	"context"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/usecase/internal/base"
)

// CheckAccess asks whether a user is active and can see the item. The answer is AccessAssumed
// if Atlassian gives no clear one in time. The user is zero if Atlassian did not describe them.
func (s *Service) CheckAccess(ctx context.Context, h *host.Host, accountID, refID string) (approval.Access, atlassian.User) {
	ctx, cancel := context.WithTimeout(ctx, base.QuickTimeout)
	defer cancel()
	site := s.deps.Site(h)

	var canView bool
	viewed := make(chan error, 1)
	go func() {
		var err error
		canView, err = site.CanView(ctx, accountID, refID)
		viewed <- err
	}()
	user, userErr := site.User(ctx, accountID)
	viewErr := <-viewed

	switch {
	case base.IsGone(userErr), base.IsGone(viewErr), userErr == nil && !user.Active, viewErr == nil && !canView:
		return approval.AccessDenied, user
	case userErr != nil, viewErr != nil:
		return approval.AccessAssumed, user
	}
	return approval.AccessGranted, user
}

// Prefetch reads in one call the few users whom the first invitations and the panel are about to ask for one by one.
func (s *Service) Prefetch(ctx context.Context, h *host.Host, people []approval.Person) {
	var accountIDs []string
	for _, person := range people {
		if person.AccountID != "" && len(accountIDs) < maxPrefetched {
			accountIDs = append(accountIDs, person.AccountID)
		}
	}
	ctx, cancel := context.WithTimeout(ctx, base.QuickTimeout)
	defer cancel()
	_, _ = s.deps.Site(h).Users(ctx, accountIDs) // Whoever needs a user asks again, and sees the failure then.
}

// Describe adds an Atlassian user's name if Atlassian tells it in time. known is false only for a clear "no such account".
func (s *Service) Describe(ctx context.Context, h *host.Host, person approval.Person) (described approval.Person, known bool) {
	if person.AccountID == "" {
		return person, true
	}
	ctx, cancel := context.WithTimeout(ctx, base.QuickTimeout)
	defer cancel()
	user, err := s.deps.Site(h).User(ctx, person.AccountID)
	return approval.Person{AccountID: person.AccountID, Name: user.Name}, !base.IsGone(err)
}

// KnownAddress returns an Atlassian user's address from their linked account or their public
// profile, or "" if neither has it.
func (s *Service) KnownAddress(ctx context.Context, h *host.Host, person approval.Person) (string, error) {
	linked, err := s.deps.Directory.Linked(ctx, person)
	if err != nil {
		return "", err
	}
	if len(linked.Emails) > 0 {
		return linked.Emails[0], nil
	}
	ctx, cancel := context.WithTimeout(ctx, base.QuickTimeout)
	defer cancel()
	// A profile that cannot be read is like one that hides the address.
	user, _ := s.deps.Site(h).User(ctx, person.AccountID)
	return user.Email, nil
}

// Groups asks Atlassian for the groups of the claimant and of their delegators. Unlike access,
// membership has no last known answer to fall back on.
func (s *Service) Groups(ctx context.Context, h *host.Host, c approval.Claim) (map[string][]string, error) {
	ctx, cancel := context.WithTimeout(ctx, base.LookupTimeout)
	defer cancel()
	groups := map[string][]string{}
	for _, person := range append([]approval.Person{{AccountID: c.Identity.AccountID}}, c.Delegators...) {
		if person.AccountID == "" {
			continue
		}
		named, err := s.deps.Site(h).GroupsOf(ctx, person.AccountID)
		if err != nil && !base.IsGone(err) {
			return nil, base.Unreachable(h, err)
		}
		for _, group := range named {
			groups[person.AccountID] = append(groups[person.AccountID], group.ID)
		}
	}
	return groups, nil
}

const maxPrefetched = 10
