package delegations

import (
	"context"
	"iter"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/store"
)

// Drop removes every delegation from or to a person, on all hosts.
func (s *Service) Drop(ctx context.Context, identity approval.Identity) error {
	return s.DropOn(ctx, "", identity)
}

// DropOn is Drop on one host.
func (s *Service) DropOn(ctx context.Context, hostID string, identity approval.Identity) error {
	found, err := s.findDelegations(ctx, hostID, identity, delegatedBy, delegatedTo)
	if err != nil {
		return err
	}
	for _, delegation := range found {
		if err := store.UnlessMissing(s.remove(ctx, store.Ref{Scope: delegation.HostID, ID: delegation.ID})); err != nil {
			return err
		}
	}
	return nil
}

// Rename replaces a person's name in their delegations.
func (s *Service) Rename(ctx context.Context, h *host.Host, person approval.Person) error {
	found, err := s.findDelegations(ctx, h.ID, person.Identity(), delegatedBy, delegatedTo)
	if err != nil {
		return err
	}
	for _, delegation := range found {
		_, err := s.table.Update(ctx, h.ID, delegation.ID, func(d *storedDelegation) error {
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
	return nil
}

// All yields the host's delegations.
func (s *Service) All(ctx context.Context, h *host.Host) iter.Seq2[*approval.Delegation, error] {
	return func(yield func(*approval.Delegation, error) bool) {
		for stored, err := range store.SkipDamaged(s.table.All(ctx, store.Query{Scope: h.ID})) {
			if err != nil {
				yield(nil, err)
				return
			}
			if !yield(&stored.Delegation, nil) {
				return
			}
		}
	}
}
