// Package lifecycle keeps track of who has Countersign installed, through Connect or Forge:
// installs, upgrades and uninstalls, the adoption of earlier data, and its erasure.
// Callers verify tokens; this package applies what they prove.
package lifecycle

import (
	"context"
	"log/slog"
	"time"

	"github.com/countersign/countersign/config"
	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/cache"
	"github.com/countersign/countersign/internal/platform/keyring"
	"github.com/countersign/countersign/internal/store"
)

// wakeTime is the share of Atlassian's five seconds that waking one host may take.
const wakeTime = time.Second

// Deps is what a Service works with.
type Deps struct {
	Config    *config.Config
	Backend   store.Backend
	Hosts     *host.Registry
	Keyring   *keyring.Keyring
	Atlassian *atlassian.Client
	// Wake is called when a host's waiting effects may now succeed.
	Wake   func(context.Context, *host.Host) error
	Now    func() time.Time
	Logger *slog.Logger
}

// Service changes the register of hosts.
type Service struct {
	deps    Deps
	watches *store.Table[watch]
	// addresses keeps a site that is refused from spending the shared quota with each of its events.
	addresses *cache.Cache[atlassian.Address]
}

// New returns a Service.
func New(deps Deps) *Service {
	return &Service{
		deps:      deps,
		watches:   store.NewTable[watch](deps.Backend, store.Jobs, nil),
		addresses: cache.New[atlassian.Address](1000, time.Hour, deps.Now),
	}
}

// wake never fails its caller: the effects would go at their next try anyway.
func (s *Service) wake(ctx context.Context, h *host.Host) {
	ctx, cancel := context.WithTimeout(ctx, wakeTime)
	defer cancel()
	if err := s.deps.Wake(ctx, h); err != nil {
		s.deps.Logger.WarnContext(ctx, "waiting effects were not woken", "host", h.ID, "error", err)
	}
}

func (s *Service) note(ctx context.Context, message string, h *host.Host) {
	s.deps.Logger.InfoContext(ctx, message, "host", h.ID, "product", h.Product, "site", h.BaseURL)
}

// retire marks a host as uninstalled and drops its credentials, keeping the id of its installation.
func (s *Service) retire(h *host.Host) error {
	if h.State == host.Uninstalled {
		return store.ErrUnchanged
	}
	h.State, h.UninstalledAt = host.Uninstalled, s.deps.Now()
	if h.Connect != nil {
		h.Connect.SharedSecret = ""
	}
	if h.Forge != nil {
		h.Forge.SystemToken, h.Forge.TokenExpiresAt = "", time.Time{}
	}
	return nil
}
