package webhooks

import (
	"cmp"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"strings"

	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/egress"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/platform/ids"
	"github.com/countersign/countersign/internal/store"
)

// StepSecret returns the secret that signs the host's webhook steps to an address. Each host name and
// path has its own, so that one receiver cannot forge calls to another. The query does not count.
func (s *Service) StepSecret(ctx context.Context, h *host.Host, address string) (string, error) {
	receiver, err := egress.ParseURL(strings.TrimSpace(address))
	if err != nil {
		return "", fault.BadField("The address is not valid.", "url", "%v", err)
	}
	key, err := s.stepKey(ctx, h)
	if err != nil {
		return "", err
	}
	mac := hmac.New(sha256.New, []byte(key))
	mac.Write([]byte(strings.ToLower(receiver.Host) + cmp.Or(receiver.Path, "/")))
	return formatSecret(mac.Sum(nil)), nil
}

// stepKey makes the host's key when it is first needed.
func (s *Service) stepKey(ctx context.Context, h *host.Host) (string, error) {
	if h.WebhookStepKey != "" {
		return s.deps.Keys.Open(h.WebhookStepKey)
	}
	updated, err := s.deps.Hosts.Update(ctx, h.ID, func(h *host.Host) error {
		if h.WebhookStepKey != "" {
			return store.ErrUnchanged
		}
		h.WebhookStepKey = s.deps.Keys.Seal(ids.Secret())
		return nil
	})
	if err != nil {
		return "", err
	}
	return s.deps.Keys.Open(updated.WebhookStepKey)
}
