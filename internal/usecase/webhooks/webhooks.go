package webhooks

import (
	"context"
	"crypto/rand"
	"encoding/base64"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/egress"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/platform/ids"
)

const maxWebhooks = 20

// Webhook is a subscription to approval events. Its JSON is public.
type Webhook struct {
	ID  string `json:"id"`
	URL string `json:"url"`
	// Events is empty for all of them.
	Events []approval.EventType `json:"events"`
	// Secret is given once, when the webhook is created.
	Secret    string    `json:"secret,omitempty"`
	CreatedAt time.Time `json:"createdAt"`
	// DisabledAt is set while the subscription is switched off, because its receiver answered 410.
	DisabledAt time.Time `json:"disabledAt,omitzero"`
}

// Save creates a subscription, or changes the address and events of the one with the given id.
// A new address switches it on.
func (s *Service) Save(ctx context.Context, h *host.Host, id, address string, events []approval.EventType) (Webhook, error) {
	saved := Webhook{ID: id, URL: strings.TrimSpace(address), Events: append([]approval.EventType{}, events...)}
	if err := saved.validate(); err != nil {
		return Webhook{}, err
	}
	if id == "" {
		saved.ID, saved.Secret, saved.CreatedAt = ids.New(s.deps.Now()), newWebhookSecret(), s.deps.Now().UTC()
	}
	_, err := s.deps.Hosts.Update(ctx, h.ID, func(h *host.Host) error {
		if id == "" {
			if len(h.Webhooks) == maxWebhooks {
				return fault.New(fault.Invalid, "A site can have at most %d webhooks. Delete one first.", maxWebhooks)
			}
			h.Webhooks = append(h.Webhooks, host.Webhook{ID: saved.ID, Secret: s.deps.Keys.Seal(saved.Secret), CreatedAt: saved.CreatedAt})
		}
		stored := h.Webhook(saved.ID)
		if stored == nil {
			return errNoWebhook
		}
		if earlier, _ := s.deps.Keys.Open(stored.URL); earlier != saved.URL {
			stored.DisabledAt = time.Time{}
		}
		saved.DisabledAt = stored.DisabledAt
		stored.URL, stored.Events, saved.CreatedAt = s.deps.Keys.Seal(saved.URL), saved.Events, stored.CreatedAt
		return nil
	})
	return saved, err
}

var errNoWebhook = fault.New(fault.NotFound, "There is no such webhook on this site.")

func (w *Webhook) validate() error {
	var bad fault.Fields
	if _, err := egress.ParseURL(w.URL); err != nil {
		bad.Add("url", "%v", err)
	}
	for i, event := range w.Events {
		if !slices.Contains(approval.EventTypes(), event) {
			bad.Add(fmt.Sprintf("events[%d]", i), "must be one of %v", approval.EventTypes())
		}
	}
	return bad.Err("The webhook is not valid.")
}

func newWebhookSecret() string {
	var key [32]byte
	_, _ = rand.Read(key[:]) // Documented never to fail.
	return formatSecret(key[:])
}

// formatSecret writes a signing key in the form that Standard Webhooks libraries read.
func formatSecret(key []byte) string { return "whsec_" + base64.StdEncoding.EncodeToString(key) }

// List returns the host's subscriptions, without their secrets.
func (s *Service) List(h *host.Host) ([]Webhook, error) {
	webhooks := make([]Webhook, len(h.Webhooks))
	for i, stored := range h.Webhooks {
		var err error
		if webhooks[i], err = s.Get(h, stored.ID); err != nil {
			return nil, err
		}
	}
	return webhooks, nil
}

// Get returns one subscription, without its secret.
func (s *Service) Get(h *host.Host, id string) (Webhook, error) {
	stored := h.Webhook(id)
	if stored == nil {
		return Webhook{}, errNoWebhook
	}
	address, err := s.deps.Keys.Open(stored.URL)
	events := append([]approval.EventType{}, stored.Events...)
	return Webhook{ID: id, URL: address, Events: events, CreatedAt: stored.CreatedAt, DisabledAt: stored.DisabledAt}, err
}

// Delete ends a subscription. Events still queued for it are dropped.
func (s *Service) Delete(ctx context.Context, h *host.Host, id string) error {
	_, err := s.deps.Hosts.Update(ctx, h.ID, func(h *host.Host) error {
		if h.Webhook(id) == nil {
			return errNoWebhook
		}
		h.Webhooks = slices.DeleteFunc(h.Webhooks, func(w host.Webhook) bool { return w.ID == id })
		return nil
	})
	return err
}
