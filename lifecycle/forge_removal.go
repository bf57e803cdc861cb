package lifecycle

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"time"

	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/atlassian/inbound"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/store"
)

const (
	// removalTime is how long Forge waits for the pre-uninstall trigger before it removes the app.
	removalTime = time.Minute
	// stragglerTime is how long after an uninstall Forge may still deliver retried events.
	stragglerTime = 10 * time.Minute
)

// UninstallForge stops serving the product that is being removed. The data stays for thirty days.
//
// With both products installed, the call may name Jira whichever of them goes. Confluence goes in
// either case, since Jira is the app's required product. Reconcile then finds out whether Jira went too.
func (s *Service) UninstallForge(ctx context.Context, call *inbound.Invocation) error {
	confluence, err := s.changeForge(ctx, call.InstallationID, host.Confluence, s.retire)
	if confluence != nil {
		s.note(ctx, "uninstalled", confluence)
	}
	if err != nil || call.Contexts[0].Product != host.Jira {
		return err
	}
	// The token may list the products that remain, so a Confluence that went just now counts too.
	inDoubt := len(call.Contexts) > 1 || confluence != nil && s.deps.Now().Sub(confluence.UninstalledAt) < removalTime
	jira, err := s.changeForge(ctx, call.InstallationID, host.Jira, func(h *host.Host) error {
		if !inDoubt {
			return s.retire(h)
		}
		h.Forge.RemovalAt = s.deps.Now()
		return nil
	})
	if jira != nil && !inDoubt {
		s.note(ctx, "uninstalled", jira)
	}
	return err
}

// changeForge updates one product's host of an installation. It returns nil if there is none.
func (s *Service) changeForge(
	ctx context.Context, installationID string, product host.Product, change func(*host.Host) error,
) (*host.Host, error) {
	h, err := s.deps.Hosts.ByInstallation(ctx, installationID, product)
	if err != nil {
		return nil, store.UnlessMissing(err)
	}
	return s.deps.Hosts.Update(ctx, h.ID, func(h *host.Host) error {
		if h.Forge == nil || h.Forge.InstallationID != installationID {
			return errMoved
		}
		return change(h)
	})
}

// confirmRemoval retires a host whose removal was in doubt, once the site no longer takes its token.
// A later call from Forge ends the doubt, or undoes a wrong guess.
func (s *Service) confirmRemoval(ctx context.Context, h *host.Host) error {
	_, err := s.deps.Atlassian.Address(ctx, h)
	refusal, _ := errors.AsType[*atlassian.Error](err)
	refused := refusal != nil && slices.Contains([]int{http.StatusUnauthorized, http.StatusForbidden, http.StatusNotFound}, refusal.Status)
	if !refused && !errors.Is(err, atlassian.ErrNoToken) {
		return nil
	}
	h, err = s.changeForge(ctx, h.Forge.InstallationID, h.Product, func(h *host.Host) error {
		if h.Forge.RemovalAt.IsZero() {
			return store.ErrUnchanged
		}
		h.Forge.RemovalAt = time.Time{}
		return s.retire(h)
	})
	if h != nil && h.State == host.Uninstalled {
		s.note(ctx, "uninstalled", h)
	}
	return err
}
