package webhooks

import (
	"context"
	"time"

	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/store"
)

// Enable switches a subscription on again. It gets the events from now on.
func (s *Service) Enable(ctx context.Context, h *host.Host, id string) (Webhook, error) {
	updated, err := s.deps.Hosts.Update(ctx, h.ID, func(h *host.Host) error {
		stored := h.Webhook(id)
		if stored == nil {
			return errNoWebhook
		}
		stored.DisabledAt = time.Time{}
		return nil
	})
	if err != nil {
		return Webhook{}, err
	}
	return s.Get(updated, id)
}

// Disable switches off a subscription whose receiver says that it is gone, unless the subscription was saved anew during that call.
func (s *Service) Disable(ctx context.Context, h *host.Host, called *host.Webhook) error {
	_, err := s.deps.Hosts.Update(ctx, h.ID, func(h *host.Host) error {
		stored := h.Webhook(called.ID)
		if stored == nil || stored.URL != called.URL || stored.Disabled() {
			return store.ErrUnchanged
		}
		stored.DisabledAt = s.deps.Now().UTC()
		return nil
	})
	return err
}

// Current returns a subscription as it is now, which may be later than h was read, or nil.
func (s *Service) Current(ctx context.Context, h *host.Host, id string) (*host.Webhook, error) {
	current, err := s.deps.Hosts.Get(ctx, h.ID)
	if err != nil {
		return nil, err
	}
	return current.Webhook(id), nil
}
