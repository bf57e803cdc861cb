package lifecycle

import (
	"context"
	"errors"
	"time"

	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/atlassian/inbound"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/store"
)

// askTime is the share of Forge's five seconds that asking one product for its address may take.
const askTime = 1500 * time.Millisecond

type address struct{ baseURL, displayURL string }

// locate finds the address of a Forge host, and refuses one outside ALLOWED_SITES. The address is
// empty while nobody can tell it. call may be nil.
func (s *Service) locate(ctx context.Context, h *host.Host, call *inbound.Invocation) (address, error) {
	site, display := origin(h.BaseURL), h.DisplayURL
	var named string
	if call != nil && call.Contexts[0].CloudID == h.CloudID {
		named = origin(cleanURL(call.SiteURL))
	}
	switch {
	case named != "" && named != origin(display):
		site = named
	case site == "":
		site, display = s.askForSite(ctx, h)
	}
	if site == "" {
		return address{}, nil
	}
	if !s.deps.Config.AllowedSites.Allows(site) {
		s.deps.Logger.WarnContext(ctx, "refused a site outside ALLOWED_SITES", "site", site)
		return address{}, inbound.ErrSiteNotAllowed
	}
	if h.Product == host.Confluence {
		site += "/wiki"
	}
	return address{baseURL: site, displayURL: display}, nil
}

// askForSite returns a site's origin and custom domain, or nothing if Atlassian does not answer yet.
func (s *Service) askForSite(ctx context.Context, h *host.Host) (site, display string) {
	if sibling := s.activeSibling(ctx, h); sibling != nil && sibling.CloudID == h.CloudID {
		return origin(sibling.BaseURL), ""
	}
	ctx, cancel := context.WithTimeout(ctx, askTime)
	defer cancel()
	// The question may outlive this call, whose caller goes on to change h.
	asked := withOwnForge(h)
	told, err := s.addresses.Get(ctx, h.Forge.InstallationID+" "+h.Forge.APIBaseURL, func(ctx context.Context) (atlassian.Address, error) {
		told, err := s.deps.Atlassian.Address(ctx, asked)
		if err == nil && cleanURL(told.BaseURL) == "" {
			err = errors.New("the reply names no address")
		}
		return told, err
	})
	if err != nil {
		s.deps.Logger.InfoContext(ctx, "the site's address is not known yet", "cloudId", h.CloudID, "error", err)
		return "", ""
	}
	site = origin(cleanURL(told.BaseURL))
	return site, displayURL(told.DisplayURL, site)
}

// turnAway forgets a pending host, and its token, once its site turns out not to be allowed.
func (s *Service) turnAway(ctx context.Context, h *host.Host, refusal error) error {
	if h.State == host.Pending && h.BaseURL == "" {
		if err := store.UnlessMissing(s.deps.Hosts.Delete(ctx, h.ID)); err != nil {
			return err
		}
	}
	return refusal
}

// complete tries again to find a pending host's site, with the token that it has.
func (s *Service) complete(ctx context.Context, h *host.Host) error {
	found, err := s.locate(ctx, h, nil)
	if err != nil {
		return s.turnAway(ctx, h, nil)
	}
	if found.baseURL == "" {
		return nil
	}
	_, err = s.deps.Hosts.Update(ctx, h.ID, func(h *host.Host) error {
		if h.State != host.Pending {
			return store.ErrUnchanged
		}
		h.State, h.BaseURL, h.DisplayURL = host.Active, found.baseURL, found.displayURL
		return nil
	})
	return err
}
