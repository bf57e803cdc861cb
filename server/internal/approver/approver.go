// Package approver serves the pages that people use outside Jira and Confluence: signed links,
// login, the dashboard, settings and certificates.
package approver

import (
	"html/template"
	"log/slog"
	"net/http"
	"strings"
	"time"

	"github.com/gin-contrib/sessions"
	"github.com/gin-gonic/gin"

	"github.com/countersign/countersign/internal/account"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/link"
	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/usecase"
	"github.com/countersign/countersign/server/internal/web"
)

// Deps is what the pages need.
type Deps struct {
	// Origin and BasePath are the two parts of the base URL.
	Origin, BasePath string
	Service          *usecase.Service
	Accounts         *account.Service
	Hosts            *host.Registry
	Links            *link.Signer
	Now              func() time.Time
	Logger           *slog.Logger
}

type pages struct {
	Deps
	render    *web.Renderer
	cookies   cookieJar
	crossSite *http.CrossOriginProtection
}

var funcs = template.FuncMap{
	"withNext":          withNext,
	"isLink":            func(route string) bool { return strings.Contains(route, "token=") },
	"minPasswordLength": func() int { return account.MinPasswordLength },
}

// Mount adds the pages to a group at the base URL's path.
func Mount(group *gin.RouterGroup, deps Deps) {
	p := &pages{
		Deps:      deps,
		render:    web.NewRenderer(deps.BasePath, deps.Logger, funcs, "approver"),
		cookies:   cookieJar{basePath: deps.BasePath, secure: strings.HasPrefix(deps.Origin, "https://")},
		crossSite: http.NewCrossOriginProtection(),
	}
	// A proxy may rewrite the Host header. Package config has checked the origin.
	_ = p.crossSite.AddTrustedOrigin(deps.Origin)
	store := sessionStore{accounts: deps.Accounts, cookies: p.cookies}
	open := group.Group("", web.PageHeaders, sessions.Sessions(sessionCookie, store), p.refuseCrossSite, p.readForm, p.loadSession)

	page(open, "/step-action", p.followLink, p.followLink)
	page(open, "/submit-action.html", p.followLegacyLink, p.followLegacyLink)
	page(open, "/certificate", p.showGrantedCertificate, nil)

	page(open, "/", func(c *gin.Context) { p.redirect(c, "/dashboard") }, nil)
	if deps.BasePath != "" {
		page(open, "", func(c *gin.Context) { p.redirect(c, "/dashboard") }, nil)
	}
	page(open, "/login", p.showLogin, p.submitLogin)
	page(open, "/logout", p.showLogout, p.submitLogout)
	open.GET("/login/atlassian", p.beginAtlassianLogin)
	open.GET("/login/atlassian/callback", p.finishAtlassianLogin)
	page(open, "/activate", p.showActivation, p.submitActivation)
	page(open, "/register", p.showRegistration, p.submitRegistration)
	page(open, "/confirm", p.showConfirmation, p.submitConfirmation)
	page(open, "/forgot-password", p.showForgotten, p.submitForgotten)
	page(open, "/reset-password", p.showReset, p.submitReset)

	own := open.Group("", p.requireLogin)
	page(own, "/dashboard", p.showDashboard, p.decideInPlace)
	page(own, "/certificate/:host/:approval", p.showOwnCertificate, nil)
	page(own, "/settings", func(c *gin.Context) { p.redirect(c, "/settings/profile") }, nil)
	page(own, "/settings/profile", p.showProfile, p.submitProfile)
	own.POST("/confirm-address", p.requestConfirmation)
	page(own, "/settings/password", p.showPassword, p.submitPassword)
	page(own, "/settings/delete", p.showDeletion, p.submitDeletion)
}

func page(group *gin.RouterGroup, route string, show, submit gin.HandlerFunc) {
	group.Match([]string{http.MethodGet, http.MethodHead}, route, show)
	if submit != nil {
		group.POST(route, submit)
	}
}

var errCrossSite = messages.Refusal(fault.Forbidden, "page_form_sent_from_another_site")

func (p *pages) refuseCrossSite(c *gin.Context) {
	if p.crossSite.Check(c.Request) != nil {
		p.failWith(c, errCrossSite, func(page *web.Message, _ fault.Kind) {
			page.Advice = messages.Text("page_advice_cross_site")
		})
	}
}
