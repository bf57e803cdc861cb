package delegations

import (
	"context"
	"slices"
	"strings"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/platform/ids"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/store/ledger"
	"github.com/countersign/countersign/internal/usecase/internal/base"
)

// The index keys of delegations, followed by a Person.Key.
const (
	delegatedBy = "from/"
	delegatedTo = "to/"
)

type storedDelegation struct {
	approval.Delegation
	// Announced is set once the delegate has been invited to the steps that were already active.
	Announced bool `json:"announced,omitempty"`
	// EndAnnounced is set once those steps have stopped waiting for the delegate.
	EndAnnounced bool `json:"endAnnounced,omitempty"`
}

func indexDelegation(d *storedDelegation) store.Index {
	index := store.Index{Keys: []string{delegatedBy + d.From.Key(), delegatedTo + d.To.Key()}}
	if !d.Announced {
		index.Due = d.StartsAt
	} else if !d.EndAnnounced {
		index.Due = d.EndsAt
	}
	return index
}

// Save creates a delegation, or replaces the one with its ID. A zero StartsAt is now.
func (s *Service) Save(ctx context.Context, h *host.Host, delegation approval.Delegation) (*approval.Delegation, error) {
	if err := s.prepareDelegation(ctx, h, &delegation); err != nil {
		return nil, err
	}
	saved := storedDelegation{Delegation: delegation}
	var err error
	if saved.ID == "" {
		saved.ID = ids.New(s.deps.Now())
		err = s.table.Create(ctx, h.ID, saved.ID, &saved)
	} else {
		err = s.replace(ctx, saved)
	}
	if err != nil {
		return nil, base.OrNotFound(err, "delegation")
	}
	if err := s.announce(ctx, store.Ref{Scope: h.ID, ID: saved.ID}); err != nil {
		s.deps.Logger.WarnContext(ctx, "a delegate will be invited later", "delegation", saved.ID, "error", err)
	}
	return &saved.Delegation, nil
}

func (s *Service) replace(ctx context.Context, next storedDelegation) error {
	before, err := s.table.Get(ctx, next.HostID, next.ID)
	if err != nil {
		return err
	}
	// Announcing the new version would not reach the steps that the old one covers.
	if before.From.Key() != next.From.Key() || s.deps.Now().Before(next.StartsAt) {
		if err := s.end(ctx, store.Ref{Scope: next.HostID, ID: next.ID}); err != nil {
			return err
		}
	}
	_, err = s.table.Update(ctx, next.HostID, next.ID, func(stored *storedDelegation) error {
		*stored = next
		return nil
	})
	return err
}

func (s *Service) prepareDelegation(ctx context.Context, h *host.Host, d *approval.Delegation) error {
	var bad fault.Fields
	d.HostID = h.ID
	d.From = s.prepareParty(ctx, h, d.From, "from", &bad)
	d.To = s.prepareParty(ctx, h, d.To, "to", &bad)
	if d.To.Key() != "" && d.To.Key() == d.From.Key() {
		bad.Add("to", "must be someone other than the delegator")
	}
	if d.StartsAt.IsZero() {
		d.StartsAt = s.deps.Now()
	}
	d.StartsAt, d.EndsAt = d.StartsAt.UTC(), d.EndsAt.UTC()
	if d.EndsAt.IsZero() {
		bad.Add("endsAt", "is required")
	} else if !d.EndsAt.After(d.StartsAt) {
		bad.Add("endsAt", "must be after the start")
	}
	return bad.Err("The delegation is not valid.")
}

func (s *Service) prepareParty(ctx context.Context, h *host.Host, given approval.Person, path string, bad *fault.Fields) approval.Person {
	person := approval.Person{AccountID: strings.TrimSpace(given.AccountID), Email: approval.NormalEmail(given.Email)}
	if (person.AccountID == "") == (person.Email == "") {
		bad.Add(path, "needs either accountId or email")
		return person
	}
	if person.Email != "" && !approval.ValidEmail(person.Email) {
		bad.Add(path+".email", "is not an e-mail address")
	}
	person, known := s.people.Describe(ctx, h, person)
	if !known {
		bad.Add(path+".accountId", "is no Atlassian account on this site")
	}
	return person
}

// Get returns one delegation.
func (s *Service) Get(ctx context.Context, h *host.Host, id string) (*approval.Delegation, error) {
	stored, err := s.table.Get(ctx, h.ID, id)
	if err != nil {
		return nil, base.OrNotFound(err, "delegation")
	}
	return &stored.Delegation, nil
}

// List returns a page of the host's delegations, newest first: those from or to one person, or all if that is nobody.
func (s *Service) List(ctx context.Context, h *host.Host, of approval.Person, paging base.Paging) (store.Page[approval.Delegation], error) {
	request := base.Listing[storedDelegation](store.Query{Scope: h.ID, Descending: true}, paging)
	if of.Key() != "" {
		keys := of.Identity().Keys()
		request.AnyKey = slices.Concat(ledger.Prefixed(delegatedBy, keys), ledger.Prefixed(delegatedTo, keys))
	}
	stored, err := s.table.List(ctx, request)
	page := store.Page[approval.Delegation]{Next: stored.Next, Damaged: stored.Damaged}
	for _, item := range stored.Items {
		page.Items = append(page.Items, &item.Delegation)
	}
	return page, err
}

// Delete ends a delegation at once, also for links that the delegate already has.
func (s *Service) Delete(ctx context.Context, h *host.Host, id string) error {
	return base.OrNotFound(s.remove(ctx, store.Ref{Scope: h.ID, ID: id}), "delegation")
}
