// Package embedded serves the pages inside Jira and Confluence: the panel, My approvals, the admin
// pages and the post function's form. A frame loads a static shell, whose script posts to /ui/...
// and shows the fragments that come back. The fragments are the same through Connect and Forge.
package embedded

import (
	"fmt"
	"html/template"
	"log/slog"
	"net/url"
	"slices"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/countersign/countersign/config"
	"github.com/countersign/countersign/forge"
	"github.com/countersign/countersign/internal/apikey"
	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/atlassian/inbound"
	"github.com/countersign/countersign/internal/audit/receipt"
	"github.com/countersign/countersign/internal/doctor"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/link"
	"github.com/countersign/countersign/internal/notify/mail"
	"github.com/countersign/countersign/internal/platform/cache"
	"github.com/countersign/countersign/internal/usecase"
	"github.com/countersign/countersign/lifecycle"
	"github.com/countersign/countersign/server/internal/web"
)

// Deps is what the pages work with.
type Deps struct {
	Config    *config.Config
	Verifier  *inbound.Verifier
	Hosts     *host.Registry
	Site      func(*host.Host) atlassian.Site
	UseCases  *usecase.Service
	Lifecycle *lifecycle.Service
	APIKeys   *apikey.Keys
	Mail      *mail.Channel
	Links     *link.Signer
	Receipts  *receipt.Issuer
	Doctor    *doctor.SiteDoctor
	Now       func() time.Time
	Logger    *slog.Logger
}

const (
	containerCacheSize = 2000
	containerCacheTime = 5 * time.Minute
)

type pages struct {
	Deps
	renderer *web.Renderer
	// appRevision is that of the Forge app which `forge init` would write now.
	appRevision string
	// containers holds the project or space of the items on which someone is choosing a definition.
	containers *cache.Cache[string]
}

// Mount adds the frames, the fragments and the downloads.
func Mount(group *gin.RouterGroup, deps Deps) {
	p := &pages{
		Deps:        deps,
		renderer:    web.NewRenderer(deps.Config.PathPrefix(), deps.Logger, templateFuncs(), "inhost"),
		appRevision: forge.RevisionFor(deps.Config),
		containers:  cache.New[string](containerCacheSize, containerCacheTime, deps.Now),
	}
	for _, view := range []string{"panel", "my-approvals", "admin", "post-function"} {
		group.GET("/"+view, p.frame(view))
	}
	for _, route := range p.routes() {
		group.POST("/ui/"+route.path, p.fragment(route))
	}
	for kind, download := range p.downloads() {
		group.GET(downloadPath(kind), web.PageHeaders, p.download(kind, download))
	}
}

func templateFuncs() template.FuncMap {
	return template.FuncMap{
		"span":     spanText,
		"excerpt":  excerpt,
		"hasValue": slices.Contains[[]string],
		"inc":      func(i int) int { return i + 1 },
		// args builds a data-args attribute from names and values.
		"args": func(pairs ...any) string {
			values := url.Values{}
			for pair := range slices.Chunk(pairs, 2) {
				values.Add(fmt.Sprint(pair[0]), fmt.Sprint(pair[1:]...))
			}
			return values.Encode()
		},
	}
}

func excerpt(text string) string {
	if short := fmt.Sprintf("%.400s", text); short != text {
		return short + "…"
	}
	return text
}
