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
			query := store.Query{Scope: hostID, AcrossScopes: hostID == "", Key: key}
			for stored, err := range store.SkipDamaged(s.table.All(ctx, query)) {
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

// Announce tells the active steps of the delegations that have begun or ended.
func (s *Service) Announce(ctx context.Context) error {
	due, err := s.table.Due(ctx, s.deps.Now(), nil, announceBatch)
	for _, record := range due {
		err = errors.Join(err, store.UnlessMissing(s.announce(ctx, record.Ref)))
	}
	return err
}

func (s *Service) announce(ctx context.Context, ref store.Ref) error {
	now := s.deps.Now()
	seen, err := s.table.Get(ctx, ref.Scope, ref.ID)
	if err != nil || now.Before(seen.StartsAt) {
		return err
	}
	h, err := s.deps.Hosts.Get(ctx, ref.Scope)
	if err != nil {
		return err
	}
	inForce, err := s.From(ctx, h.ID, seen.From)
	if err != nil {
		return err
	}
	delegates := approval.SetDelegates{From: seen.From, Delegations: inForce}
	if err := s.deps.Ledger.ApplyToEachOf(ctx, h, ledger.Awaiting, seen.From, delegates); err != nil {
		return err
	}
	_, err = s.table.Update(ctx, ref.Scope, ref.ID, func(stored *storedDelegation) error {
		if *stored != *seen {
			return store.ErrUnchanged // It was edited meanwhile, and that version is still to be announced.
		}
		stored.Announced, stored.EndAnnounced = true, !seen.Covers(now)
		return nil
	})
	return err
}

// end makes a delegation end now, and tells the active steps. If that is cut short, Announce finishes it.
func (s *Service) end(ctx context.Context, ref store.Ref) error {
	now := s.deps.Now().UTC()
	_, err := s.table.Update(ctx, ref.Scope, ref.ID, func(stored *storedDelegation) error {
		if !stored.Covers(now) {
			return store.ErrUnchanged
		}
		stored.EndsAt = now
		return nil
	})
	if err != nil {
		return err
	}
	return s.announce(ctx, ref)
}

func (s *Service) remove(ctx context.Context, ref store.Ref) error {
	if err := s.end(ctx, ref); err != nil {
		return err
	}
	return s.table.Delete(ctx, ref.Scope, ref.ID)
}

// Delegators returns who made each delegation.
func Delegators(delegations []approval.Delegation) []approval.Person {
	var people []approval.Person
	for _, delegation := range delegations {
		people = append(people, delegation.From)
	}
	return people
}
