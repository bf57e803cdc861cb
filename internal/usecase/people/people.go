package people

import (
	"context"
	"slices"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/usecase/internal/base"
)

// Prefetch reads in one call the few users whom the first invitations and the panel are about to ask for one by one.
func (s *Service) Prefetch(ctx context.Context, h *host.Host, people []approval.Person) {
	ctx, cancel := context.WithTimeout(ctx, base.QuickTimeout)
	defer cancel()
	people = slices.DeleteFunc(people, func(p approval.Person) bool { return p.AccountID == "" })
	s.prefetch(ctx, h, people[:min(len(people), maxPrefetched)])
}

func (s *Service) prefetch(ctx context.Context, h *host.Host, accounts []approval.Person) {
	accountIDs := make([]string, len(accounts))
	for i, person := range accounts {
		accountIDs[i] = person.AccountID
	}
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

// Groups asks Atlassian for the ids of each account's groups. Unlike access, membership has no last known answer to fall back on.
func (s *Service) Groups(ctx context.Context, h *host.Host, people ...approval.Person) (map[string][]string, error) {
	ctx, cancel := context.WithTimeout(ctx, base.LookupTimeout)
	defer cancel()
	groups := map[string][]string{}
	for _, person := range people {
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

// GroupsOfClaim is Groups for whoever claims a seat, and for their delegators.
func (s *Service) GroupsOfClaim(ctx context.Context, h *host.Host, claim approval.Claim) (map[string][]string, error) {
	people := []approval.Person{{AccountID: claim.Identity.AccountID}}
	for _, delegation := range claim.Delegations {
		people = append(people, delegation.From)
	}
	return s.Groups(ctx, h, people...)
}

const maxPrefetched = 10
