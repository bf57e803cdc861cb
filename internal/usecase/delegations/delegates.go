package delegations

import (
	"context"
	"errors"
	"slices"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/store/ledger"
)

const announceBatch = 100

// findDelegations returns a person's delegations in the given directions, on one host or, if hostID is empty, on all.
func (s *Service) findDelegations(ctx context.Context, hostID string, identity approval.Identity, directions ...string) ([]approval.Delegation, error) {
	var found []approval.Delegation
	for _, direction := range directions {
		for _, key := range ledger.Prefixed(direction, identity.Keys()) {
			for stored, err := range s.table.All(ctx, store.Query{Scope: hostID, AcrossScopes: hostID == "", Key: key}) {
				if err != nil {
					return nil, err
				}
				found = append(found, stored.Delegation)
			}
		}
	}
	return found, nil
}

func (s *Service) inForce(delegations []approval.Delegation, err error) ([]approval.Delegation, error) {
	now := s.deps.Now()
	return slices.DeleteFunc(delegations, func(d approval.Delegation) bool { return !d.Covers(now) }), err
}

// To returns the delegations by which the identity may now decide, on one host or, if hostID is empty, on all.
func (s *Service) To(ctx context.Context, hostID string, identity approval.Identity) ([]approval.Delegation, error) {
	return s.inForce(s.findDelegations(ctx, hostID, identity, delegatedTo))
}

// From returns the delegations by which others may now decide for a person.
func (s *Service) From(ctx context.Context, hostID string, person approval.Person) ([]approval.Delegation, error) {
	return s.inForce(s.findDelegations(ctx, hostID, person.Identity(), delegatedBy))
}

// Announce invites the delegates whose time has come to the steps that are already active.
func (s *Service) Announce(ctx context.Context) error {
	due, err := s.table.Due(ctx, s.deps.Now(), nil, announceBatch)
	for _, record := range due {
		err = errors.Join(err, s.announce(ctx, record.Ref))
	}
	return err
}

func (s *Service) announce(ctx context.Context, ref store.Ref) error {
	seen, err := s.table.Get(ctx, ref.Scope, ref.ID)
	if err != nil || s.deps.Now().Before(seen.StartsAt) {
		return err
	}
	if seen.Covers(s.deps.Now()) {
		h, err := s.deps.Hosts.Get(ctx, ref.Scope)
		if err != nil {
			return err
		}
		if err := s.deps.Ledger.ApplyToEach(ctx, h, ledger.Awaiting+seen.From.Key(), approval.InviteDelegate{From: seen.From, To: seen.To}); err != nil {
			return err
		}
	}
	_, err = s.table.Update(ctx, ref.Scope, ref.ID, func(stored *storedDelegation) error {
		if *stored != *seen {
			return store.ErrUnchanged // It was edited meanwhile, and that version is still to be announced.
		}
		stored.Announced = true
		return nil
	})
	return err
}

// Delegators returns who made each delegation.
func Delegators(delegations []approval.Delegation) []approval.Person {
	var people []approval.Person
	for _, delegation := range delegations {
		people = append(people, delegation.From)
	}
	return people
}
