package lifecycle

import (
	"cmp"
	"context"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/store"
)

// handoverTime is how long an adoption may take before it is thought to have been cut short.
const handoverTime = time.Minute

var errNotAdoptable = fault.New(fault.NotFound, "This site has no such earlier installation. Its data may have been erased.")

// Adoptable lists the earlier installations on the same site and product whose data h can take
// over, newest first. One may still be active, as Connect is after a move to Forge.
func (s *Service) Adoptable(ctx context.Context, h *host.Host) ([]*host.Host, error) {
	others, err := s.deps.Hosts.OnSameSite(ctx, h)
	return slices.DeleteFunc(others, func(other *host.Host) bool { return other.ID > h.ID || !s.canBeAdopted(other) }), err
}

func (s *Service) canBeAdopted(h *host.Host) bool {
	return (h.Connect != nil || h.Forge != nil) && h.Handover == nil && !s.pastRetention(h)
}

// Adopt moves h's installation onto an earlier host, whose id, data and sent links live on. The
// caller checks that an admin of h asks for it. It refuses with Conflict if h has records of its
// own, and carries over h's webhooks and changed settings. Afterwards h is gone: later requests
// resolve to the earlier host.
//
// There is no transaction. h is frozen, then the earlier host claims the installation, which is
// the one write that decides, then h is cleared away. Reconcile settles an adoption that was cut short.
func (s *Service) Adopt(ctx context.Context, h *host.Host, earlierID string) error {
	candidates, err := s.Adoptable(ctx, h)
	if err != nil {
		return err
	}
	if !slices.ContainsFunc(candidates, func(c *host.Host) bool { return c.ID == earlierID }) {
		return errNotAdoptable
	}
	if err := s.checkEmpty(ctx, h); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), handoverTime/2)
	defer cancel()
	h, err = s.deps.Hosts.Update(ctx, h.ID, func(h *host.Host) error {
		if h.State != host.Active {
			return errMoved
		}
		h.State, h.Handover = host.Disabled, &host.Handover{To: earlierID, Since: s.deps.Now()}
		return nil
	})
	if err != nil {
		return err
	}
	// Other replicas go on serving h until their caches run out.
	time.Sleep(host.CacheTime)
	err = s.handOver(ctx, h.ID, earlierID)
	if settleErr := s.settle(ctx, h); settleErr != nil {
		s.deps.Logger.WarnContext(ctx, "an adoption will be settled later", "host", h.ID, "error", settleErr)
	}
	return err
}

func (s *Service) handOver(ctx context.Context, id, earlierID string) error {
	// Read again, for a token that came in the meantime.
	h, err := s.deps.Hosts.Get(ctx, id)
	if err != nil {
		return err
	}
	if h.State == host.Uninstalled {
		return errMoved
	}
	if err := s.checkEmpty(ctx, h); err != nil {
		return err
	}
	adopted, err := s.deps.Hosts.Update(ctx, earlierID, func(earlier *host.Host) error {
		if !s.canBeAdopted(earlier) {
			return errNotAdoptable
		}
		settings, webhooks := overlay(earlier.Settings, h.Settings), slices.Concat(earlier.Webhooks, h.Webhooks)
		stepKey := cmp.Or(earlier.WebhookStepKey, h.WebhookStepKey)
		*earlier = *h
		earlier.ID, earlier.State, earlier.Handover = earlierID, host.Active, nil
		earlier.Settings, earlier.Webhooks, earlier.WebhookStepKey = settings, webhooks, stepKey
		return nil
	})
	if err != nil {
		return err
	}
	s.note(ctx, "adopted the data of an earlier installation", adopted)
	s.wake(ctx, adopted)
	return nil
}

// overlay returns the earlier settings with each one that the admin has changed since the new install.
func overlay(earlier, newer host.Settings) host.Settings {
	merged, chosen, defaults := reflect.ValueOf(&earlier).Elem(), reflect.ValueOf(newer), reflect.ValueOf(host.DefaultSettings())
	for i := range merged.NumField() {
		if !reflect.DeepEqual(chosen.Field(i).Interface(), defaults.Field(i).Interface()) {
			merged.Field(i).Set(chosen.Field(i))
		}
	}
	return earlier
}

// settle ends a handover: h is cleared away if the earlier host has its installation, and served again if not.
func (s *Service) settle(ctx context.Context, h *host.Host) error {
	var handedOver bool
	// An update that changes nothing is a read past the cache.
	_, err := s.deps.Hosts.Update(ctx, h.Handover.To, func(earlier *host.Host) error {
		handedOver = sameInstallation(earlier, h)
		return store.ErrUnchanged
	})
	if store.UnlessMissing(err) != nil {
		return err
	}
	_, err = s.deps.Hosts.Update(ctx, h.ID, func(h *host.Host) error {
		if h.Handover == nil {
			return store.ErrUnchanged
		}
		h.Handover = nil
		if handedOver {
			h.Connect, h.Forge, h.Webhooks = nil, nil, nil
			h.State, h.UninstalledAt = host.Uninstalled, s.deps.Now()
		} else if h.State == host.Disabled {
			h.State = host.Active
		}
		return nil
	})
	return err
}

func sameInstallation(a, b *host.Host) bool {
	if a.Connect != nil && b.Connect != nil {
		return a.Connect.ClientKey == b.Connect.ClientKey
	}
	return a.Forge != nil && b.Forge != nil && a.Forge.InstallationID == b.Forge.InstallationID
}

// checkEmpty refuses a host with records of its own. They name their host, and so cannot move.
func (s *Service) checkEmpty(ctx context.Context, h *host.Host) error {
	advice := "Delete them first."
	var kinds []string
	for _, kind := range []struct {
		store.Collection
		noun string
	}{{store.Approvals, "approvals"}, {store.Definitions, "definitions"}, {store.Delegations, "delegations"}, {store.APIKeys, "API keys"}} {
		found, err := s.deps.Backend.Find(ctx, kind.Collection, store.Query{Scope: h.ID, Limit: 1})
		if err != nil {
			return err
		}
		if len(found) == 0 {
			continue
		}
		kinds = append(kinds, kind.noun)
		if kind.Collection == store.Approvals {
			advice = "Approvals cannot be deleted. To go back to the earlier data all the same, export these, " +
				"install the app anew through Forge and adopt before starting anything."
		}
	}
	if len(kinds) > 0 {
		return fault.New(fault.Conflict, "Nothing was adopted, because this installation already has %s, which would be lost. %s", strings.Join(kinds, " and "), advice)
	}
	return nil
}
