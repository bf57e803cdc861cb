package people

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/usecase/internal/base"
)

// maxIdentified bounds the look-ups for one decision or invitation.
const maxIdentified = 100

// Identify returns the account and all addresses that the service knows to be one person's, the best for mail
// first. What Atlassian does not tell in time is left out.
func (s *Service) Identify(ctx context.Context, h *host.Host, person approval.Person) (approval.Identity, error) {
	quickly, cancel := context.WithTimeout(ctx, base.QuickTimeout)
	defer cancel()
	found, err := s.lookUp(ctx, quickly, h, person)
	return found.Identity, err
}

// Address returns where a person gets mail, or "" for an Atlassian user whose address is hidden.
func (s *Service) Address(ctx context.Context, h *host.Host, person approval.Person) (string, error) {
	if person.AccountID == "" {
		return person.Email, nil
	}
	found, err := s.lookUp(ctx, ctx, h, person)
	if len(found.Emails) > 0 {
		return found.Emails[0], nil
	}
	return "", cmp.Or(err, found.siteErr)
}

type foundHuman struct {
	approval.Identity
	// siteErr is why Atlassian's part is missing.
	siteErr error
}

// lookUp is the one place that ties addresses to accounts. It asks the accounts kept here, and Atlassian within siteCtx.
func (s *Service) lookUp(ctx, siteCtx context.Context, h *host.Host, person approval.Person) (foundHuman, error) {
	linked, err := s.deps.Directory.Linked(ctx, person)
	if err != nil {
		return foundHuman{}, err
	}
	found := foundHuman{Identity: approval.Identity{AccountID: cmp.Or(person.AccountID, linked.AccountID), Emails: linked.Emails}}
	var published string
	if found.AccountID != "" {
		published, found.siteErr = s.deps.Site(h).Email(siteCtx, found.AccountID)
	}
	for _, address := range []string{approval.NormalEmail(published), person.Email} {
		if address != "" && !found.HasAddress(address) {
			found.Emails = append(found.Emails, address)
		}
	}
	return found, nil
}

// ErrUnidentified means that an address may belong to someone who is excluded, and Atlassian did not say.
var ErrUnidentified = errors.New("an excluded account could not be looked up")

// Know finds out what the rules need to count someone, and those for whom they may act, as one human each in a step.
// With ErrUnidentified it still returns what it has found.
func (s *Service) Know(ctx context.Context, h *host.Host, a *approval.Approval, step *approval.Step, person approval.Person, delegators ...approval.Person) (approval.Knowledge, error) {
	quickly, cancel := context.WithTimeout(ctx, base.QuickTimeout)
	defer cancel()
	var known approval.Knowledge
	var accounts []approval.Person
	hasAddress := false
	for _, each := range append([]approval.Person{person}, delegators...) {
		found, err := s.lookUp(ctx, quickly, h, each)
		if err != nil {
			return known, err
		}
		known.AddHuman(found.Identity)
		accounts = append(accounts, approval.Person{AccountID: found.AccountID})
		hasAddress = hasAddress || len(found.Emails) > 0 && each.AccountID == ""
	}
	// Nobody can be asked whose an address is, so the accounts that it might belong to are looked up instead.
	var doubt error
	if hasAddress {
		others := a.AccountsToIdentify(step, h.Policy(), len(delegators) > 0)
		others = others[:min(len(others), maxIdentified)]
		s.prefetch(quickly, h, others)
		for _, other := range others {
			found, err := s.lookUp(ctx, quickly, h, other)
			if err != nil {
				return known, err
			}
			known.AddHuman(found.Identity)
			if found.siteErr != nil && !base.IsGone(found.siteErr) && isExcludedUnseen(a, other) {
				doubt = fmt.Errorf("%w: %w", ErrUnidentified, found.siteErr)
			}
		}
	}
	var err error
	known.Excluded, err = s.membersOf(ctx, h, a.Known.ExcludedGroups, accounts)
	return known, cmp.Or(err, doubt)
}

// isExcludedUnseen reports whether the account is barred, and may never have been looked up.
// A requester has a name if Atlassian described them at the start.
func isExcludedUnseen(a *approval.Approval, account approval.Person) bool {
	if account.AccountID == a.RequestedBy.AccountID {
		return a.RequestedBy.Name == ""
	}
	return slices.ContainsFunc(a.Known.Excluded, func(p approval.Person) bool { return p.AccountID == account.AccountID })
}

// membersOf returns those of the people who are in one of the groups.
func (s *Service) membersOf(ctx context.Context, h *host.Host, groupIDs []string, people []approval.Person) ([]approval.Person, error) {
	if len(groupIDs) == 0 {
		return nil, nil
	}
	groups, err := s.Groups(ctx, h, people...)
	return slices.DeleteFunc(people, func(p approval.Person) bool {
		return !slices.ContainsFunc(groups[p.AccountID], func(id string) bool { return slices.Contains(groupIDs, id) })
	}), err
}
