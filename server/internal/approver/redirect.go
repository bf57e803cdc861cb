package approver

import (
	"cmp"
	"net/http"
	"net/url"
	"regexp"
	"strings"

	"github.com/gin-gonic/gin"
)

// A route is a path below the base URL, with its query.

const maxRouteLength = 4096

// returnable lists the pages that a login may lead back to. Nothing else is followed.
var returnable = regexp.MustCompile(`^/(step-action|submit-action\.html|confirm|dashboard|settings/[a-z]+|certificate(/\w+)+)$`)

// localRoute returns a return address in normal form, or "" if it is not one of our pages.
func localRoute(route string) string {
	path, rawQuery, _ := strings.Cut(route, "?")
	query, err := url.ParseQuery(rawQuery)
	if err != nil || len(route) > maxRouteLength || !returnable.MatchString(path) {
		return ""
	}
	return withQuery(path, query)
}

func withQuery(path string, query url.Values) string {
	if len(query) == 0 {
		return path
	}
	return path + "?" + query.Encode()
}

// withNext returns a route that leads on to next.
func withNext(path, next string) string {
	if next == "" {
		return path
	}
	return withQuery(path, url.Values{"next": {next}})
}

// nextOf returns where the visitor wants to be once logged in, or "".
func nextOf(c *gin.Context) string { return localRoute(c.Request.FormValue("next")) }

// here returns the route of this request, if a login can return to it.
func (p *pages) here(c *gin.Context) string {
	return localRoute(strings.TrimPrefix(c.Request.URL.RequestURI(), p.BasePath))
}

func (p *pages) redirect(c *gin.Context, route string) { redirectTo(c, p.BasePath+route) }

// redirectTo writes no body, which would repeat any token in the address.
func redirectTo(c *gin.Context, location string) {
	c.Header("Location", location)
	c.AbortWithStatus(http.StatusSeeOther)
}

func (p *pages) sendToLogin(c *gin.Context, next string) { p.redirect(c, withNext("/login", next)) }

func (p *pages) redirectToNext(c *gin.Context, next string) {
	p.redirect(c, cmp.Or(next, "/dashboard"))
}
