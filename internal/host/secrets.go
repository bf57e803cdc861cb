package host

import "github.com/countersign/countersign/internal/platform/keyring"

// Secrets returns every sealed field of the host, for checking and rotating keys.
func (h *Host) Secrets() []*keyring.Sealed {
	var secrets []*keyring.Sealed
	if h.Connect != nil {
		secrets = append(secrets, &h.Connect.SharedSecret)
	}
	if h.Forge != nil {
		secrets = append(secrets, &h.Forge.SystemToken)
	}
	if h.WebhookStepKey != "" {
		secrets = append(secrets, &h.WebhookStepKey)
	}
	for i := range h.Webhooks {
		secrets = append(secrets, &h.Webhooks[i].URL, &h.Webhooks[i].Secret)
	}
	return secrets
}
