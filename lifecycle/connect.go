package lifecycle

import (
	"cmp"
	"context"
	"errors"
	"strings"
	"time"

	"github.com/countersign/countersign/internal/atlassian/inbound"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/platform/ids"
	"github.com/countersign/countersign/internal/store"
)

const (
	maxSecretBytes = 400
	maxIDBytes     = 1024
)

var (
	errOtherTenant = fault.New(fault.Unauthenticated, "The token was made for another clientKey than the one in the body.")
	// errMoved means that a host's installation went elsewhere between reading the host and writing it.
	errMoved = fault.New(fault.Unavailable, "The installation was being changed. Try again in a moment.")
)

// ConnectEvent is the body of a Connect lifecycle request.
type ConnectEvent struct {
	Key           string `json:"key"`
	ClientKey     string `json:"clientKey"`
	ProductType   string `json:"productType"`
	BaseURL       string `json:"baseUrl"`
	DisplayURL    string `json:"displayUrl"`
	CloudID       string `json:"cloudId"`
	SharedSecret  string `json:"sharedSecret"`
	OAuthClientID string `json:"oauthClientId"`
}

func (e ConnectEvent) product() host.Product { return host.Product(strings.ToLower(e.ProductType)) }

// InstallConnect records an install, reinstall, upgrade, secret rotation or site rename. The
// tenant is found by its clientKey alone, so an import starts empty. A refusal changes nothing.
func (s *Service) InstallConnect(ctx context.Context, signed inbound.Signature, event ConnectEvent) error {
	if err := s.checkInstall(signed, event); err != nil {
		return err
	}
	install := func(h *host.Host) error { return s.applyInstall(h, signed, event) }
	h, err := s.deps.Hosts.ByClientKey(ctx, signed.ClientKey)
	if fault.Is(err, fault.NotFound) {
		h = s.newHost(event.product())
		h.Connect = &host.ConnectInstall{ClientKey: signed.ClientKey}
		if err = install(h); err == nil {
			err = s.deps.Hosts.Create(ctx, h)
		}
		if err == nil {
			s.note(ctx, "installed through Connect", h)
		}
		if !errors.Is(err, store.ErrDuplicate) {
			return err
		}
		h, err = s.deps.Hosts.ByClientKey(ctx, signed.ClientKey)
	}
	if err != nil {
		return err
	}
	if h, err = s.deps.Hosts.Update(ctx, h.ID, install); err != nil {
		return err
	}
	s.note(ctx, "installed again through Connect", h)
	s.wake(ctx, h)
	return nil
}

func (s *Service) checkInstall(signed inbound.Signature, event ConnectEvent) error {
	if event.ClientKey != signed.ClientKey {
		return errOtherTenant
	}
	var bad fault.Fields
	if event.Key != s.deps.Config.AppKey {
		bad.Add("key", "must be %s", s.deps.Config.AppKey)
	}
	if product := event.product(); product != host.Jira && product != host.Confluence {
		bad.Add("productType", "must be jira or confluence")
	}
	if size := len(event.SharedSecret); size == 0 || size > maxSecretBytes {
		bad.Add("sharedSecret", "must be 1 to %d bytes", maxSecretBytes)
	}
	if cleanURL(event.BaseURL) == "" {
		bad.Add("baseUrl", "must be the site's address")
	}
	for _, id := range [][2]string{{"clientKey", event.ClientKey}, {"oauthClientId", event.OAuthClientID}, {"cloudId", event.CloudID}} {
		if len(id[1]) > maxIDBytes {
			bad.Add(id[0], "is too long")
		}
	}
	if len(bad) > 0 {
		return &fault.Error{Kind: fault.Malformed, Message: "The installation is not valid.", Fields: bad}
	}
	if !s.deps.Config.AllowedSites.Allows(cleanURL(event.BaseURL)) {
		return inbound.ErrSiteNotAllowed
	}
	return nil
}

func (s *Service) applyInstall(h *host.Host, signed inbound.Signature, event ConnectEvent) error {
	if err := inOrder(h, signed); err != nil {
		return err
	}
	if h.Product != event.product() {
		return fault.New(fault.Conflict, "This clientKey belongs to a %s installation.", h.Product.Title())
	}
	// A secret rotation must not switch on an app that the admin has switched off.
	if h.State != host.Disabled {
		h.State = host.Active
	}
	h.BaseURL = cleanURL(event.BaseURL)
	h.DisplayURL = displayURL(event.DisplayURL, h.BaseURL)
	h.CloudID = cmp.Or(event.CloudID, h.CloudID)
	h.InstalledAt, h.UninstalledAt = s.deps.Now(), time.Time{}
	h.Connect.SharedSecret = s.deps.Keyring.Seal(event.SharedSecret)
	h.Connect.OAuthClientID = cmp.Or(event.OAuthClientID, h.Connect.OAuthClientID)
	h.Connect.SignedAt = signed.IssuedAt
	return nil
}

// inOrder passes over an event that a later one has overtaken.
func inOrder(h *host.Host, signed inbound.Signature) error {
	switch {
	case h.Connect == nil || h.Connect.ClientKey != signed.ClientKey || h.Handover != nil:
		return errMoved
	case !signed.IssuedAt.IsZero() && signed.IssuedAt.Before(h.Connect.SignedAt):
		return store.ErrUnchanged
	}
	return nil
}

// UninstallConnect stops serving a tenant. Its data stays for thirty days, in case it comes back.
func (s *Service) UninstallConnect(ctx context.Context, signed inbound.Signature, event ConnectEvent) error {
	if event.ClientKey != signed.ClientKey {
		return errOtherTenant
	}
	h, err := s.deps.Hosts.ByClientKey(ctx, signed.ClientKey)
	if fault.Is(err, fault.NotFound) {
		return nil
	} else if err != nil {
		return err
	}
	h, err = s.deps.Hosts.Update(ctx, h.ID, func(h *host.Host) error {
		if err := inOrder(h, signed); err != nil {
			return err
		}
		h.Connect.SignedAt = signed.IssuedAt
		return s.retire(h)
	})
	if err == nil && h.State == host.Uninstalled {
		s.note(ctx, "uninstalled", h)
	}
	return err
}

// SetEnabled records that the admin switched the app on or off. h is the host that signed the event.
func (s *Service) SetEnabled(ctx context.Context, h *host.Host, event ConnectEvent, enabled bool) error {
	if event.ClientKey != "" && event.ClientKey != h.Connect.ClientKey {
		return errOtherTenant
	}
	from, to := host.Active, host.Disabled
	if enabled {
		from, to = to, from
	}
	h, err := s.deps.Hosts.Update(ctx, h.ID, func(h *host.Host) error {
		if h.State != from || h.Handover != nil {
			return store.ErrUnchanged
		}
		h.State = to
		return nil
	})
	if err == nil && enabled {
		s.wake(ctx, h)
	}
	return err
}

func (s *Service) newHost(product host.Product) *host.Host {
	now := s.deps.Now()
	return &host.Host{ID: ids.New(now), Product: product, State: host.Pending, InstalledAt: now, Settings: host.DefaultSettings()}
}
