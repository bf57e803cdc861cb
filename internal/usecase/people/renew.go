package people

import (
	"context"
	"slices"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
)

const (
	// addressLife is how old a reading of someone's address may be when mail is sent to it.
	addressLife  = 24 * time.Hour
	renewTimeout = 500 * time.Millisecond
)

// RenewForMail lets a name and address that were read for this round, in the last day, serve again.
// It never answers the question whether the user can see the item.
func (s *Service) RenewForMail(ctx context.Context, h *host.Host, a *approval.Approval, accountID string) {
	s.renew(ctx, h, a, accountID, slices.MaxFunc([]time.Time{a.RoundStartedAt(), s.deps.Now().Add(-addressLife)}, time.Time.Compare))
}

// RenewForDecision is RenewForMail for a reading of any age, since nothing is sent to the address.
func (s *Service) RenewForDecision(ctx context.Context, h *host.Host, a *approval.Approval, accountID string) {
	s.renew(ctx, h, a, accountID, a.RoundStartedAt())
}

// renew leaves out large approvals, since tokens have a limit of their own. It also leaves out
// those that know someone by address alone, where a new address could show two voices to be one human.
func (s *Service) renew(ctx context.Context, h *host.Host, a *approval.Approval, accountID string, readAfter time.Time) {
	if accountID == "" || len(a.Known.Addresses) > maxPrefetched {
		return
	}
	byAddress := func(p approval.Person) bool { return p.AccountID == "" && p.Email != "" }
	ctx, cancel := context.WithTimeout(ctx, renewTimeout)
	defer cancel()
	s.deps.Site(h).RenewUser(ctx, accountID, readAfter, func() bool { return !slices.ContainsFunc(a.People(), byAddress) })
}
