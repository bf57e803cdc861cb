package web

import (
	"net/http"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/countersign/countersign/static"
)

var pageHeaders = http.Header{
	"Content-Security-Policy": {"default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; " +
		"form-action 'self'; base-uri 'none'; frame-ancestors 'none'"},
	"X-Frame-Options":        {"DENY"},
	"X-Content-Type-Options": {"nosniff"},
	"X-Robots-Tag":           {"noindex, nofollow"},
	"Cache-Control":          {"no-store"},
	// This sends no path and so no token. no-referrer would also blank the Origin header of our
	// own forms, which the cross-site check needs from browsers that send no Sec-Fetch-Site.
	"Referrer-Policy": {"strict-origin"},
}

// PageHeaders is middleware for stand-alone pages: never stored, never framed, nothing from elsewhere.
func PageHeaders(c *gin.Context) {
	header := c.Writer.Header()
	for name, values := range pageHeaders {
		header[name] = values
	}
}

// MountStatic serves the style sheets, scripts and images.
func MountStatic(group *gin.RouterGroup) {
	group.Match([]string{http.MethodGet, http.MethodHead}, "/static/*name", func(c *gin.Context) {
		if !static.Serve(c.Writer, c.Request, strings.TrimPrefix(c.Param("name"), "/")) {
			c.String(http.StatusNotFound, "There is no such file.")
		}
	})
}
