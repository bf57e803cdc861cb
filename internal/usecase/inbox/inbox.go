package inbox

import (
	"context"
	"slices"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/store/ledger"
	"github.com/countersign/countersign/internal/usecase/decisions"
	"github.com/countersign/countersign/internal/usecase/delegations"
	"github.com/countersign/countersign/internal/usecase/internal/base"
)

// Box is one of a person's three lists.
type Box string

// The boxes.
const (
	Awaiting Box = "awaiting"
	Queued   Box = "queued"
	History  Box = "history"
)

// Entry is one approval in a box. Only those in Awaiting have tasks.
type Entry struct {
	Host     *host.Host
	Approval *approval.Approval
	Tasks    []decisions.Task
}

// List returns a page of a person's approvals, newest first, on one host or, if only is nil, on
// all. Steps of a group that cannot be listed appear only for one host. It does not check who can see an item.
func (s *Service) List(ctx context.Context, only *host.Host, identity approval.Identity, box Box, paging base.Paging) (store.Page[Entry], error) {
	reader, err := s.newInboxReader(ctx, only, identity, box)
	if err != nil {
		return store.Page[Entry]{}, err
	}
	query := store.Query{AcrossScopes: true, Descending: true}
	if only != nil {
		query = store.Query{Scope: only.ID, Descending: true}
	}
	request := base.Listing[approval.Approval](query, paging)
	if request.AnyKey = reader.keys(); len(request.AnyKey) == 0 {
		return store.Page[Entry]{}, nil
	}

	entries := map[string]*Entry{}
	var hostErr error
	request.Keep = func(a *approval.Approval) bool {
		h, err := s.deps.Hosts.Get(ctx, a.HostID)
		if err != nil && !fault.Is(err, fault.NotFound) {
			hostErr = err
		}
		if err == nil && h.State == host.Active {
			entries[a.ID] = reader.entry(h, a)
		}
		return entries[a.ID] != nil
	}
	found, err := s.deps.Ledger.List(ctx, request)
	if err != nil {
		return store.Page[Entry]{}, err
	}
	page := store.Page[Entry]{Next: found.Next}
	for _, a := range found.Items {
		page.Items = append(page.Items, entries[a.ID])
	}
	return page, hostErr
}

// inboxReader holds what is looked up once for a whole page.
type inboxReader struct {
	box         Box
	claim       approval.Claim
	delegations []approval.Delegation
}

func (s *Service) newInboxReader(ctx context.Context, only *host.Host, identity approval.Identity, box Box) (*inboxReader, error) {
	reader := &inboxReader{box: box, claim: approval.Claim{Identity: identity}}
	if box == History {
		return reader, nil
	}
	hostID := ""
	if only != nil {
		hostID = only.ID
	}
	var err error
	if reader.delegations, err = s.delegations.To(ctx, hostID, identity); err != nil {
		return nil, err
	}
	reader.claim.Delegators = delegations.Delegators(reader.delegations)
	if only != nil && box == Awaiting && s.hasOpenGroups(ctx, only) {
		reader.claim.Groups, err = s.people.Groups(ctx, only, reader.claim)
	}
	return reader, err
}

// hasOpenGroups spares a call to Atlassian on the many sites where no step waits for an unlisted group.
func (s *Service) hasOpenGroups(ctx context.Context, h *host.Host) bool {
	_, err := s.deps.Ledger.First(ctx, store.Query{Scope: h.ID, Key: ledger.AwaitsGroup})
	return err == nil
}

func (r *inboxReader) keys() []string {
	people := r.claim.Identity.Keys()
	for _, delegator := range r.claim.Delegators {
		people = append(people, delegator.Key())
	}
	prefix := map[Box]string{Awaiting: ledger.Awaiting, Queued: ledger.Queued, History: ledger.History}[r.box]
	keys := ledger.Prefixed(prefix, people)
	for _, groupIDs := range r.claim.Groups {
		keys = append(keys, ledger.Prefixed(ledger.ByGroup, groupIDs)...)
	}
	slices.Sort(keys)
	return slices.Compact(keys)
}

// entry returns nil for an approval that the index found but that is not the person's: a delegation holds on its own host only.
func (r *inboxReader) entry(h *host.Host, a *approval.Approval) *Entry {
	c := r.claim
	c.Delegators = delegations.Delegators(slices.DeleteFunc(slices.Clone(r.delegations), func(d approval.Delegation) bool { return d.HostID != h.ID }))
	entry := &Entry{Host: h, Approval: a}
	switch r.box {
	case Awaiting:
		for _, step := range a.ActiveSteps() {
			entry.Tasks = decisions.AppendTask(entry.Tasks, h, step, c)
		}
		if len(entry.Tasks) == 0 {
			return nil
		}
	case Queued:
		isTheirs := func(p approval.Person) bool {
			return c.Identity.Is(p) || slices.ContainsFunc(c.Delegators, func(d approval.Person) bool { return d.Key() == p.Key() })
		}
		if !slices.ContainsFunc(a.Parties().Queued, isTheirs) {
			return nil
		}
	case History:
		if slices.ContainsFunc(a.Parties().Awaited, c.Identity.Is) && !hasDecided(a, c.Identity) {
			return nil
		}
	}
	return entry
}

func hasDecided(a *approval.Approval, identity approval.Identity) bool {
	return slices.ContainsFunc(a.Events, func(e approval.Event) bool {
		return e.Type == approval.DecisionRecorded && (identity.Is(e.Actor) || identity.Is(approval.Person{Email: e.Actor.Email}))
	})
}
