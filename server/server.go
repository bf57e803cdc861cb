// Package server assembles Countersign's HTTP interface: what all routes share, and one subpackage per audience.
package server

import (
	"context"
	"log/slog"
	"net/http"
	"sync"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/countersign/countersign/config"
	"github.com/countersign/countersign/internal/account"
	"github.com/countersign/countersign/internal/apikey"
	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/atlassian/inbound"
	"github.com/countersign/countersign/internal/audit/receipt"
	"github.com/countersign/countersign/internal/doctor"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/link"
	"github.com/countersign/countersign/internal/notify/mail"
	"github.com/countersign/countersign/internal/platform/metrics"
	"github.com/countersign/countersign/internal/usecase"
	"github.com/countersign/countersign/internal/usecase/workflow"
	"github.com/countersign/countersign/lifecycle"
	"github.com/countersign/countersign/server/internal/api"
	"github.com/countersign/countersign/server/internal/approver"
	"github.com/countersign/countersign/server/internal/embedded"
	"github.com/countersign/countersign/server/internal/hooks"
	"github.com/countersign/countersign/server/internal/web"
)

// Deps is what the routes need.
type Deps struct {
	Config   *config.Config
	Logger   *slog.Logger
	Metrics  *metrics.Metrics
	Hosts    *host.Registry
	APIKeys  *apikey.Keys
	Receipts *receipt.Issuer
	Accounts *account.Service
	Mail     *mail.Channel
	Links    *link.Signer
	Now      func() time.Time
	// Ready reports why requests cannot be served now, such as an unreachable store.
	Ready func(context.Context) error

	// Descriptors holds each product's Connect descriptor, before this instance's settings are filled in.
	Descriptors map[host.Product][]byte
	Verifier    *inbound.Verifier
	Lifecycle   *lifecycle.Service
	Workflow    *workflow.Starter
	Doctor      *doctor.SiteDoctor
	Service     *usecase.Service
	Site        func(*host.Host) atlassian.Site
}

// Gin's mode is global, and its default prints requests to standard output.
var useReleaseMode = sync.OnceFunc(func() { gin.SetMode(gin.ReleaseMode) })

// New returns the whole service, mounted at the base URL's path prefix.
func New(deps Deps) http.Handler {
	engine := newEngine(deps)
	group := engine.Group(deps.Config.PathPrefix())
	mountHealth(engine, group, deps)
	hooks.Mount(group, hooks.Deps{
		Config: deps.Config, Descriptors: deps.Descriptors, Verifier: deps.Verifier, Lifecycle: deps.Lifecycle,
		Items: deps.Service.Items, Gate: deps.Service.Gate, Workflow: deps.Workflow, Sightings: deps.Doctor.Sightings, Logger: deps.Logger,
	})
	api.Mount(group, api.Deps{
		BaseURL: deps.Config.BaseURL, Service: deps.Service, Keys: deps.APIKeys, Hosts: deps.Hosts,
		Receipts: deps.Receipts, Now: deps.Now, Logger: deps.Logger,
	})
	web.MountStatic(group)
	approver.Mount(group, approver.Deps{
		Origin: deps.Config.Origin(), BasePath: deps.Config.PathPrefix(), Service: deps.Service, Accounts: deps.Accounts,
		Hosts: deps.Hosts, Links: deps.Links, Now: deps.Now, Logger: deps.Logger,
	})
	embedded.Mount(group, embedded.Deps{
		Config: deps.Config, Verifier: deps.Verifier, Hosts: deps.Hosts, Site: deps.Site, UseCases: deps.Service, Lifecycle: deps.Lifecycle,
		APIKeys: deps.APIKeys, Mail: deps.Mail, Doctor: deps.Doctor, Links: deps.Links, Receipts: deps.Receipts,
		Now: deps.Now, Logger: deps.Logger,
	})
	return engine
}

func newEngine(deps Deps) *gin.Engine {
	useReleaseMode()
	engine := gin.New()
	engine.HandleMethodNotAllowed = true
	// Gin builds this redirect from a header that the client controls, and before any middleware runs.
	engine.RedirectTrailingSlash = false
	engine.RemoteIPHeaders = []string{"X-Forwarded-For"}
	_ = engine.SetTrustedProxies(deps.Config.TrustedProxies) // Package config has checked each entry.
	last := refuser{pages: web.NewRenderer(deps.Config.PathPrefix(), deps.Logger, nil)}
	engine.Use(observe(deps.Logger, deps.Metrics), secureHeaders(deps.Config.HTTPS()), last.recoverPanic(deps.Logger), last.limitSize)
	engine.NoRoute(last.notFound)
	engine.NoMethod(last.wrongMethod)
	return engine
}
