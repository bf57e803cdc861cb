// Package api is the REST API. Its OpenAPI document is derived from the handlers.
package api

import (
	"context"
	"log/slog"
	"net/http"
	"sync"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humagin"
	"github.com/gin-gonic/gin"

	"github.com/countersign/countersign/internal/apikey"
	"github.com/countersign/countersign/internal/audit/receipt"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/usecase"
)

const prefix = "/webapi/v2"

// Deps is what the API works with.
type Deps struct {
	BaseURL  string
	Service  *usecase.Service
	Keys     *apikey.Keys
	Hosts    *host.Registry
	Receipts *receipt.Issuer
	Now      func() time.Time
	Logger   *slog.Logger
}

type server struct {
	Deps
	api      huma.API
	throttle *throttle
}

// These settings of huma are global.
var configureHuma = sync.OnceFunc(func() {
	huma.NewError = newHumaError
	huma.DefaultArrayNullable = false
})

// Mount adds the API, its OpenAPI document and the public keys of receipts.
func Mount(group *gin.RouterGroup, deps Deps) {
	configureHuma()
	routes := group.Group(prefix, func(c *gin.Context) { c.Header("Cache-Control", "no-store") })
	s := &server{Deps: deps, throttle: newThrottle()}
	s.api = humagin.NewWithGroup(nil, routes, huma.Config{
		OpenAPI:       newDocument(deps.BaseURL + prefix),
		Formats:       huma.DefaultFormats,
		DefaultFormat: "application/json",
	})
	s.mountApprovals()
	s.mountLinks()
	s.mountAudit()
	s.mountDefinitions()
	s.mountDelegations()
	s.mountWebhooks()
	s.mountSettings()
	routes.GET("/openapi.json", s.document())
	group.GET("/.well-known/countersign-keys.json", s.publicKeys)
}

// route describes one operation.
type route struct {
	method, path string
	id, tag      string
	summary      string
	description  string
	privilege    apikey.Privilege
	// status is that of success, if not 200 or 204.
	status int
	// errors are the statuses beyond those that any operation can give.
	errors []int
	// filtered operations refuse unknown query parameters, since a misspelt filter would select everything.
	filtered bool
	// file describes a reply that is not derived from a Go type, by its media type.
	file map[string]*huma.MediaType
}

// add registers an operation. It is the one place where privileges are required and errors leave.
func add[In, Out any](s *server, r route, handle func(context.Context, caller, *In) (*Out, error)) {
	operation := huma.Operation{
		Method: r.method, Path: r.path, OperationID: r.id, Tags: []string{r.tag},
		Summary:                      r.summary,
		Description:                  r.description + "\n\nNeeds the privilege `" + string(r.privilege) + "` (" + r.privilege.Label() + ").",
		Security:                     []map[string][]string{{securityScheme: {string(r.privilege)}}},
		DefaultStatus:                r.status,
		Errors:                       append(r.errors, http.StatusUnauthorized, http.StatusForbidden, http.StatusTooManyRequests),
		RejectUnknownQueryParameters: r.filtered,
		// The server bounds every body, and the time to read it.
		MaxBodyBytes: -1,
		Middlewares:  huma.Middlewares{s.admit(r.privilege)},
	}
	if r.file != nil {
		operation.Responses = map[string]*huma.Response{"200": {Content: r.file}}
	}
	if r.method != http.MethodGet && r.method != http.MethodDelete {
		operation.Errors = append(operation.Errors, http.StatusBadRequest, http.StatusRequestEntityTooLarge)
	}
	huma.Register(s.api, operation, func(ctx context.Context, in *In) (*Out, error) {
		out, err := handle(ctx, callerOf(ctx), in)
		if err != nil {
			return nil, s.problemFor(ctx, err)
		}
		return out, nil
	})
}
