// Package app is the one place that wires Countersign together.
package app

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/countersign/countersign/config"
	"github.com/countersign/countersign/internal/account"
	"github.com/countersign/countersign/internal/apikey"
	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/atlassian/inbound"
	"github.com/countersign/countersign/internal/audit/receipt"
	"github.com/countersign/countersign/internal/doctor"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/link"
	"github.com/countersign/countersign/internal/notify/mail"
	"github.com/countersign/countersign/internal/platform/keyring"
	"github.com/countersign/countersign/internal/platform/metrics"
	"github.com/countersign/countersign/internal/platform/ratelimit"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/store/ledger"
	"github.com/countersign/countersign/internal/usecase"
	"github.com/countersign/countersign/internal/usecase/privacy"
	"github.com/countersign/countersign/internal/usecase/workflow"
	"github.com/countersign/countersign/lifecycle"
	"github.com/countersign/countersign/server"
)

// Descriptors are the Connect descriptors, which only the main package can embed.
type Descriptors struct {
	Jira, Confluence []byte
}

// Options are what an App needs beyond its settings.
type Options struct {
	// Now defaults to the real clock.
	Now         func() time.Time
	Logger      *slog.Logger
	Descriptors Descriptors
	// WrapBackend, if set, stands between the app and its store.
	WrapBackend func(store.Backend) store.Backend
}

// App is the assembled service. Commands and tests use its parts directly.
type App struct {
	Config    *config.Config
	Backend   store.Backend
	Keys      *keyring.Keyring
	Metrics   *metrics.Metrics
	Receipts  *receipt.Issuer
	Limiter   *ratelimit.Limiter
	Mailer    *mail.Sender
	Hosts     *host.Registry
	Ledger    *ledger.Ledger
	Links     *link.Signer
	Atlassian *atlassian.Client
	Accounts  *account.Service
	APIKeys   *apikey.Keys
	Service   *usecase.Service
	Lifecycle *lifecycle.Service
	Verifier  *inbound.Verifier
	Workflow  *workflow.Starter
	Doctor    *doctor.SiteDoctor
	Privacy   *privacy.Reporter

	options  Options
	draining atomic.Bool
}

// New opens the store and assembles the service. It calls nobody else and starts no work.
func New(ctx context.Context, cfg *config.Config, options Options) (*App, error) {
	if options.Now == nil {
		options.Now = time.Now
	}
	mailer, err := mail.NewSender(cfg)
	if err != nil {
		return nil, err
	}
	backend, err := openStore(ctx, cfg)
	if err != nil {
		return nil, err
	}
	if options.WrapBackend != nil {
		backend = options.WrapBackend(backend)
	}
	a := &App{Config: cfg, Backend: store.Watch(backend), Mailer: mailer, options: options}
	if err := a.assemble(ctx); err != nil {
		return nil, errors.Join(err, backend.Close())
	}
	return a, nil
}

func (a *App) assemble(ctx context.Context) error {
	cfg, now, logger := a.Config, a.options.Now, a.options.Logger
	a.Keys = keyring.New(cfg.SecretKey, cfg.PreviousSecretKeys...)
	a.Metrics = metrics.New()
	a.Limiter = ratelimit.New(a.Backend, now)
	a.Hosts = host.NewRegistry(a.Backend)
	a.Ledger = ledger.New(a.Backend, now)
	a.Links = link.NewSigner(cfg.BaseURL, a.Keys, cfg.LegacyLinkSecret, now)
	a.APIKeys = apikey.New(a.Backend, now)
	a.Atlassian = atlassian.NewClient(atlassian.Options{
		Config: cfg, Hosts: a.Hosts, Keyring: a.Keys, Now: now, Observe: a.Metrics.AtlassianCall, Logger: logger,
	})
	a.Accounts = account.New(account.Options{
		Backend: a.Backend, Keyring: a.Keys, Limiter: a.Limiter, Mailer: a.Mailer, BaseURL: cfg.BaseURL, Now: now, Logger: logger,
		Atlassian: account.OAuthApp{
			ClientID: cfg.LoginClientID, ClientSecret: cfg.LoginClientSecret, LoginURL: cfg.AtlassianLoginURL, APIURL: cfg.AtlassianAPIURL,
		},
	})
	a.Service = usecase.New(usecase.Deps{
		Backend: a.Backend, Ledger: a.Ledger, Hosts: a.Hosts, Site: a.Atlassian.Site, Directory: a.Accounts,
		Links: a.Links, Keys: a.Keys, Limiter: a.Limiter, Now: now, Logger: logger,
		Decided: func(action approval.Action, channel approval.Channel) {
			a.Metrics.Decision(string(action), string(channel))
		},
	})
	a.assemblePlatforms()
	var err error
	a.Receipts, err = receipt.NewIssuer(ctx, a.Backend, a.Keys, cfg.BaseURL, now)
	return err
}

// Handler builds the HTTP interface.
func (a *App) Handler() http.Handler {
	return server.New(server.Deps{
		Config:  a.Config,
		Logger:  a.options.Logger,
		Metrics: a.Metrics,
		Ready:   a.ready,

		Descriptors: map[host.Product][]byte{host.Jira: a.options.Descriptors.Jira, host.Confluence: a.options.Descriptors.Confluence},
		Verifier:    a.Verifier,
		Lifecycle:   a.Lifecycle,
		Workflow:    a.Workflow,
		Doctor:      a.Doctor,
		Service:     a.Service,
		Site:        a.Atlassian.Site,
		Hosts:       a.Hosts,
		APIKeys:     a.APIKeys,
		Receipts:    a.Receipts,
		Accounts:    a.Accounts,
		Mail:        a.mailChannel(),
		Links:       a.Links,
		Now:         a.options.Now,
	})
}

// Close releases the store. Stop the handler and the workers first.
func (a *App) Close() error {
	a.Accounts.Close()
	a.Mailer.Close()
	return a.Backend.Close()
}
