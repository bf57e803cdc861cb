package lifecycle

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/countersign/countersign/internal/atlassian/inbound"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/store"
)

// ForgeHost returns the host that a call from a page belongs to, in any state. Such a call names
// its site, so it completes a pending install and brings news of a rename.
func (s *Service) ForgeHost(ctx context.Context, call *inbound.Invocation) (*host.Host, error) {
	return s.hear(ctx, forgeNews{call: call, place: call.Contexts[0], fromPage: true})
}

// ForgeCall records a call to an endpoint: it adds the products that are new, and stores the
// system token for all of them. installed says that the call announces an install or upgrade.
// It returns the installation's hosts, in any state.
func (s *Service) ForgeCall(ctx context.Context, call *inbound.Invocation, installed bool) (map[host.Product]*host.Host, error) {
	hosts := map[host.Product]*host.Host{}
	// Jira goes first, because it can tell Confluence their site's address.
	for _, product := range []host.Product{host.Jira, host.Confluence} {
		i := slices.IndexFunc(call.Contexts, func(c inbound.Context) bool { return c.Product == product })
		if i < 0 {
			continue
		}
		h, err := s.hear(ctx, forgeNews{call: call, place: call.Contexts[i], installed: installed})
		if i > 0 && errors.Is(err, inbound.ErrSiteNotAllowed) {
			continue
		} else if err != nil {
			return nil, err
		}
		hosts[product] = h
	}
	return hosts, nil
}

// hear brings one product's host up to date with a call, and writes only if that changes it.
func (s *Service) hear(ctx context.Context, news forgeNews) (*host.Host, error) {
	call, place := news.call, news.place
	known, err := s.deps.Hosts.ByInstallation(ctx, call.InstallationID, place.Product)
	isNew := fault.Is(err, fault.NotFound)
	if isNew {
		known = s.newHost(place.Product)
		known.CloudID = place.CloudID
		known.Forge = &host.ForgeInstall{InstallationID: call.InstallationID, APIBaseURL: place.APIBaseURL}
	} else if err != nil {
		return nil, err
	}
	if known.CloudID != place.CloudID {
		return nil, fault.New(fault.Forbidden, "This installation belongs to another site.")
	}
	if known.State == host.Uninstalled && s.activeSibling(ctx, known) != nil {
		// Adding a second product may send no event, but then its pages call.
		news.readded = news.installed || news.fromPage && call.IssuedAt.Sub(known.UninstalledAt) > removalTime
	}
	if call.SystemToken == "" && !known.Forge.HasToken(s.deps.Now()) {
		news.sharedToken = s.siblingToken(ctx, known)
	}
	draft := withOwnForge(known)
	changed := s.applyNews(draft, news)
	if news.address, err = s.locate(ctx, draft, call); err != nil {
		return nil, s.turnAway(ctx, known, err)
	}
	changed = s.applyNews(draft, news) || changed
	if isNew {
		if err := s.deps.Hosts.Create(ctx, draft); errors.Is(err, store.ErrDuplicate) {
			return s.hear(ctx, news)
		} else if err != nil {
			return nil, err
		}
		s.note(ctx, "installed through Forge", draft)
		return draft, nil
	}
	if !changed {
		return known, nil
	}
	return s.storeNews(ctx, known, news)
}

// withOwnForge returns a copy whose Forge part may be changed.
func withOwnForge(h *host.Host) *host.Host {
	draft, install := *h, *h.Forge
	draft.Forge = &install
	return &draft
}

func (s *Service) storeNews(ctx context.Context, known *host.Host, news forgeNews) (*host.Host, error) {
	h, err := s.deps.Hosts.Update(ctx, known.ID, func(h *host.Host) error {
		if h.Forge == nil || h.Forge.InstallationID != news.call.InstallationID {
			return errMoved
		}
		if !s.applyNews(h, news) {
			return store.ErrUnchanged
		}
		return nil
	})
	if err == nil && h.State == host.Active && h.Forge.SystemToken != known.Forge.SystemToken {
		s.wake(ctx, h)
	}
	return h, err
}

// forgeNews is what one call says about a host.
type forgeNews struct {
	call                *inbound.Invocation
	place               inbound.Context
	installed, fromPage bool
	// sharedToken is the system token that the installation holds in its other product.
	sharedToken string
	// readded means that a product was removed from an installation that lives on, and is back.
	readded bool
	// address is empty while the site is not known.
	address address
}

// applyNews reports whether it changed the host. Applying the same news again changes nothing of substance.
func (s *Service) applyNews(h *host.Host, news forgeNews) bool {
	before := withOwnForge(h)
	if h.State == host.Uninstalled {
		// Calls that go on for long after an uninstall mean that it did not happen.
		if !news.readded && news.call.IssuedAt.Sub(h.UninstalledAt) < stragglerTime {
			return false
		}
		h.State, h.UninstalledAt = host.Pending, time.Time{}
	}
	if news.installed {
		h.InstalledAt = s.deps.Now()
	}
	if news.address.baseURL != "" {
		h.BaseURL, h.DisplayURL = news.address.baseURL, news.address.displayURL
	}
	if h.State == host.Pending && h.BaseURL != "" {
		h.State = host.Active
	}
	if news.call.IssuedAt.Sub(h.Forge.RemovalAt) >= stragglerTime {
		h.Forge.RemovalAt = time.Time{}
	}
	h.Forge.APIBaseURL = news.place.APIBaseURL
	h.Forge.ContextID = cmp.Or(news.place.ID, h.Forge.ContextID)
	h.Forge.EnvironmentID = cmp.Or(news.call.EnvironmentID, h.Forge.EnvironmentID)
	s.keepToken(h.Forge, cmp.Or(news.call.SystemToken, news.sharedToken))
	return news.installed || h.State != before.State || *h.Forge != *before.Forge ||
		h.BaseURL != before.BaseURL || h.DisplayURL != before.DisplayURL
}

// sibling returns the installation's host in the other product, or nil.
func (s *Service) sibling(ctx context.Context, h *host.Host) *host.Host {
	other := host.Jira
	if h.Product == host.Jira {
		other = host.Confluence
	}
	sibling, err := s.deps.Hosts.ByInstallation(ctx, h.Forge.InstallationID, other)
	if err != nil {
		return nil
	}
	return sibling
}

// activeSibling is sibling, if that is being served.
func (s *Service) activeSibling(ctx context.Context, h *host.Host) *host.Host {
	if sibling := s.sibling(ctx, h); sibling != nil && sibling.State == host.Active {
		return sibling
	}
	return nil
}
