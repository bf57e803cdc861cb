package usecase

import (
	"context"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/ids"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/store/ledger"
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
	for a, err := range s.deps.Ledger.All(ctx, store.Query{Scope: h.ID}) {
		if err != nil {
			return nil, err
		}
		note(a.CreatedAt, a.People()...)
	}
	for d, err := range s.delegations.All(ctx, store.Query{Scope: h.ID}) {
		if err != nil {
			return nil, err
		}
		note(ids.Time(d.ID), d.From, d.To)
	}
	return oldest, nil
}

// ErasePerson removes a person from the host's approvals and delegations. The audit trails stay verifiable.
func (s *Service) ErasePerson(ctx context.Context, h *host.Host, person approval.Person) error {
	if err := s.dropDelegations(ctx, h.ID, person.Identity()); err != nil {
		return err
	}
	return s.applyToEach(ctx, h, ledger.Naming+person.Key(), approval.ErasePerson{Person: person})
}

// RefreshPerson replaces the stored name of a person whose Atlassian profile has changed.
func (s *Service) RefreshPerson(ctx context.Context, h *host.Host, person approval.Person) error {
	found, err := s.findDelegations(ctx, h.ID, person.Identity(), delegatedBy, delegatedTo)
	if err != nil {
		return err
	}
	for _, delegation := range found {
		_, err := s.delegations.Update(ctx, h.ID, delegation.ID, func(d *storedDelegation) error {
			for _, party := range []*approval.Person{&d.From, &d.To} {
				if party.Key() == person.Key() {
					party.Name = person.Name
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return s.applyToEach(ctx, h, ledger.Naming+person.Key(), approval.RefreshPerson{Person: person})
}
