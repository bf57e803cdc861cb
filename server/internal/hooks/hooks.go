// Package hooks serves the routes that Atlassian's servers call: descriptors, lifecycle events,
// item events and the workflow post function, through Connect and Forge.
package hooks

import (
	"encoding/json"
	"errors"
	"io"
	"log/slog"
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/countersign/countersign/config"
	"github.com/countersign/countersign/internal/atlassian/inbound"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/usecase/gate"
	"github.com/countersign/countersign/internal/usecase/items"
	"github.com/countersign/countersign/internal/usecase/workflow"
	"github.com/countersign/countersign/lifecycle"
	"github.com/countersign/countersign/server/internal/web"
)

// Deps is what the routes need.
type Deps struct {
	Config *config.Config
	// Descriptors holds each product's descriptor as it is in the repository.
	Descriptors map[host.Product][]byte
	Verifier    *inbound.Verifier
	Lifecycle   *lifecycle.Service
	Items       *items.Service
	Gate        *gate.Service
	Workflow    *workflow.Starter
	Sightings   *host.Sightings
	Logger      *slog.Logger
}

type routes struct{ Deps }

// Mount adds the routes.
func Mount(group *gin.RouterGroup, deps Deps) {
	r := routes{deps}
	group.GET("/atlassian-connect.json", r.descriptor(host.Jira))
	group.GET("/atlassian-connect-confluence.json", r.descriptor(host.Confluence))

	post := func(path string, handle func(*http.Request) error) { group.POST(path, r.acknowledge(handle)) }
	post("/installed", r.signedByAtlassian(deps.Lifecycle.InstallConnect))
	post("/uninstalled", r.signedByAtlassian(deps.Lifecycle.UninstallConnect))
	post("/enabled", r.switched(true))
	post("/disabled", r.switched(false))
	for _, event := range itemEvents {
		post("/events/"+event.webhook, r.connectItemEvent(event))
	}
	post("/post-function/triggered", r.connectPostFunction)

	post("/forge/events", r.forgeEvent)
	post("/forge/tick", r.forgeTick)
	post("/forge/uninstall", r.forgeUninstall)
	post("/forge/post-function", r.forgePostFunction)
	group.POST("/forge/gate", r.forgeGate)
}

func (r routes) descriptor(product host.Product) gin.HandlerFunc {
	document, err := lifecycle.Descriptor(r.Descriptors[product], product, r.Config)
	return func(c *gin.Context) {
		if err != nil {
			r.refuse(c, err)
			return
		}
		c.Header("Cache-Control", "no-cache")
		c.Data(http.StatusOK, "application/json; charset=utf-8", document)
	}
}

func (r routes) acknowledge(handle func(*http.Request) error) gin.HandlerFunc {
	return func(c *gin.Context) {
		c.Header("Cache-Control", "no-store")
		if err := handle(c.Request); err != nil {
			r.refuse(c, err)
			return
		}
		c.Status(http.StatusNoContent)
	}
}

// refuse also logs the reason: Atlassian shows its admins none, and the operator has only the log to go by.
func (r routes) refuse(c *gin.Context, err error) {
	status, refusal := web.Refuse(c, r.Logger, err)
	if status < http.StatusInternalServerError {
		r.Logger.InfoContext(c.Request.Context(), "refused a call from Atlassian", "route", c.FullPath(), "reason", err)
	}
	if inbound.IsForge(c.Request) {
		c.Header("Content-Type", gin.MIMEJSON) // Forge takes no other type, and no charset.
	}
	web.NewProblem(status, refusal).Send(c)
}

// readJSON takes an empty body for an empty object. Its error never quotes the body, which may hold a secret.
func readJSON(request *http.Request, into any) error {
	err := json.NewDecoder(request.Body).Decode(into)
	if err == nil || errors.Is(err, io.EOF) {
		return nil
	}
	if wrongType, ok := errors.AsType[*json.UnmarshalTypeError](err); ok && wrongType.Field != "" {
		return fault.New(fault.Malformed, "The body's field %s has the wrong type.", wrongType.Field)
	}
	return fault.New(fault.Malformed, "The body is not a JSON object.")
}
