package personaldata

import (
	"context"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/ids"
	"github.com/countersign/countersign/internal/store"
)

// StoredAccounts returns each Atlassian account that the host's approvals and delegations
// describe, with the time of the oldest copy.
func (s *Service) StoredAccounts(ctx context.Context, h *host.Host) (map[string]time.Time, error) {
	oldest := map[string]time.Time{}
	note := func(since time.Time, people ...approval.Person) {
		for _, person := range people {
			if known, ok := oldest[person.AccountID]; person.AccountID != "" && (!ok || since.Before(known)) {
				oldest[person.AccountID] = since
			}
		}
	}
	for a, err := range store.SkipDamaged(s.deps.Ledger.All(ctx, store.Query{Scope: h.ID})) {
		if err != nil {
			return nil, err
		}
		note(a.CreatedAt, a.People()...)
	}
	for d, err := range s.delegations.All(ctx, h) {
		if err != nil {
			return nil, err
		}
		note(ids.Time(d.ID), d.From, d.To)
	}
	return oldest, nil
}

// ErasePerson removes a person from the host's approvals and delegations. The audit trails stay verifiable.
func (s *Service) ErasePerson(ctx context.Context, h *host.Host, person approval.Person) error {
	if err := s.delegations.DropOn(ctx, h.ID, person.Identity()); err != nil {
		return err
	}
	return s.deps.Ledger.ApplyToEachNaming(ctx, h, person, approval.ErasePerson{Person: person})
}

// RefreshPerson replaces the stored name of a person whose Atlassian profile has changed.
func (s *Service) RefreshPerson(ctx context.Context, h *host.Host, person approval.Person) error {
	if err := s.delegations.Rename(ctx, h, person); err != nil {
		return err
	}
	return s.deps.Ledger.ApplyToEachNaming(ctx, h, person, approval.RefreshPerson{Person: person})
}
