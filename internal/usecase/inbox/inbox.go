package inbox

import (
	"context"
	"errors"
	"slices"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/store/ledger"
	"github.com/countersign/countersign/internal/usecase/decisions"
	"github.com/countersign/countersign/internal/usecase/delegations"
	"github.com/countersign/countersign/internal/usecase/internal/base"
	"github.com/countersign/countersign/internal/usecase/visibility"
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
	// Reader says what may be shown. It is set in a list of all hosts only.
	Reader visibility.Reader
}

// List returns a page of a person's approvals, newest first, on one host or, if only is nil, on
// all. Steps of a group that cannot be listed appear only for one host. For one host the caller checks who can see each item.
func (s *Service) List(ctx context.Context, only *host.Host, identity approval.Identity, box Box, paging base.Paging) (store.Page[Entry], error) {
	finder, err := s.newSearch(ctx, only, identity, box)
	if err != nil {
		return store.Page[Entry]{}, err
	}
	query := store.Query{AcrossScopes: true, Descending: true}
	if only != nil {
		query = store.Query{Scope: only.ID, Descending: true}
	}
	request := base.Listing[approval.Approval](query, paging)
	request.AnyKey = finder.keys()
	if len(request.AnyKey) == 0 {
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
			entries[a.ID] = finder.entry(h, a)
		}
		return entries[a.ID] != nil
	}
	found, err := s.deps.Ledger.List(ctx, request)
	if err != nil {
		return store.Page[Entry]{}, err
	}
	page := store.Page[Entry]{Next: found.Next, Damaged: found.Damaged}
	quickly, cancel := context.WithTimeout(ctx, base.QuickTimeout)
	defer cancel()
	for _, a := range found.Items {
		entry := entries[a.ID]
		if only == nil {
			entry.Reader = s.people.Reader(quickly, entry.Host, a, identity)
		}
		// An outsider learns nothing of an approval that may never reach them.
		if box != Queued || !entry.Reader.Outsider || a.SurelyAsks(isTheirs(finder.claimOn(entry.Host))) {
			page.Items = append(page.Items, entry)
		}
	}
	return page, hostErr
}

// search holds what is looked up once for a whole page.
type search struct {
	box   Box
	claim approval.Claim
}

func (s *Service) newSearch(ctx context.Context, only *host.Host, identity approval.Identity, box Box) (*search, error) {
	finder := &search{box: box, claim: approval.Claim{Identity: identity}}
	if box == History {
		return finder, nil
	}
	hostID := ""
	if only != nil {
		hostID = only.ID
	}
	var err error
	if finder.claim.Delegations, err = s.delegations.To(ctx, hostID, identity); err != nil {
		return nil, err
	}
	if only != nil && box == Awaiting && s.hasOpenGroups(ctx, only) {
		finder.claim.Groups, err = s.people.GroupsOfClaim(ctx, only, finder.claim)
	}
	return finder, err
}

// hasOpenGroups spares a call to Atlassian on the many sites where no step waits for an unlisted group.
func (s *Service) hasOpenGroups(ctx context.Context, h *host.Host) bool {
	_, err := s.deps.Ledger.First(ctx, store.Query{Scope: h.ID, Key: ledger.AwaitsGroup})
	return err == nil || errors.Is(err, store.ErrDamaged)
}

func (r *search) keys() []string {
	people := r.claim.Identity.Keys()
	for _, delegator := range delegations.Delegators(r.claim.Delegations) {
		people = append(people, delegator.Identity().Keys()...)
	}
	prefix := map[Box]string{Awaiting: ledger.Awaiting, Queued: ledger.Queued, History: ledger.History}[r.box]
	keys := ledger.Prefixed(prefix, people)
	for _, groupIDs := range r.claim.Groups {
		keys = append(keys, ledger.Prefixed(ledger.ByGroup, groupIDs)...)
	}
	slices.Sort(keys)
	return slices.Compact(keys)
}

// entry returns nil for an approval that the index found but that is not the person's.
func (r *search) entry(h *host.Host, a *approval.Approval) *Entry {
	c := r.claimOn(h)
	entry := &Entry{Host: h, Approval: a}
	switch r.box {
	case Awaiting:
		for _, step := range a.ActiveSteps() {
			entry.Tasks = decisions.AppendTask(entry.Tasks, h, a, step, c)
		}
		if len(entry.Tasks) == 0 {
			return nil
		}
	case Queued:
		if !slices.ContainsFunc(a.Parties(approval.Queued), isTheirs(c)) {
			return nil
		}
	case History:
		if slices.ContainsFunc(a.Parties(approval.Awaited), c.Identity.Is) && !hasDecided(a, c.Identity) {
			return nil
		}
	}
	return entry
}

func hasDecided(a *approval.Approval, identity approval.Identity) bool {
	return slices.ContainsFunc(a.Events, func(e approval.Event) bool {
		return e.Type == approval.DecisionRecorded && identity.Proves(e.Actor)
	})
}

// claimOn leaves out the delegations of other hosts.
func (r *search) claimOn(h *host.Host) approval.Claim {
	claim := r.claim
	claim.Delegations = slices.DeleteFunc(slices.Clone(claim.Delegations), func(d approval.Delegation) bool { return d.HostID != h.ID })
	return claim
}

// isTheirs returns a test for the claimant and their delegators.
func isTheirs(claim approval.Claim) func(approval.Person) bool {
	return func(p approval.Person) bool {
		return claim.Identity.Is(p) || slices.ContainsFunc(claim.Delegations, func(d approval.Delegation) bool { return d.From.Key() == p.Key() })
	}
}
