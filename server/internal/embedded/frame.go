package embedded

import (
	"regexp"
	"strconv"

	"github.com/gin-gonic/gin"

	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/server/internal/web"
)

var (
	// originForm also keeps anything but an origin out of the policy's header.
	originForm = regexp.MustCompile(`^https?://([\w.-]+|\[[\da-fA-F:]+\])(:\d+)?`)
	noStore    = []string{"no-store"}
	htmlType   = []string{"text/html; charset=utf-8"}
)

// frame serves the shell that a Connect host loads for a view. This runs for every issue that
// anyone opens, so it only checks the token and writes bytes prepared at start-up.
func (p *pages) frame(view string) gin.HandlerFunc {
	script := p.Config.AtlassianConnectScriptURL
	html, err := p.renderer.Fragment("shell", struct{ View, Script string }{view, script})
	if err != nil {
		panic(err) // The template is part of the binary.
	}
	shell, length := []byte(html), []string{strconv.Itoa(len(html))}
	// Atlassian's script loads the host's theme from its own origin.
	atlassianOrigin := originForm.FindString(script)
	policy := "default-src 'none'; script-src 'self' " + atlassianOrigin + "; style-src 'self' " + atlassianOrigin +
		"; img-src 'self'; connect-src 'self'; form-action 'none'; base-uri 'none'"

	return func(c *gin.Context) {
		header := c.Writer.Header()
		header["Cache-Control"] = noStore
		caller, err := p.Verifier.Frame(c.Request)
		if err != nil {
			// The site is not known, and the page has nothing to click, so anyone may frame it.
			header.Set("Content-Security-Policy", policy)
			status, refusal := web.Refuse(c, p.Logger, err)
			p.renderer.Page(c, status, "frame-refused", refusal)
			return
		}
		header["Content-Security-Policy"] = []string{policy + "; frame-ancestors " + ancestors(caller.Host)}
		header["Content-Type"], header["Content-Length"] = htmlType, length
		_, _ = c.Writer.Write(shell) // A client that went away needs no answer.
	}
}

func ancestors(h *host.Host) string {
	origins := originForm.FindString(h.BaseURL)
	if h.DisplayURL != "" {
		origins += " " + originForm.FindString(h.DisplayURL)
	}
	return origins
}
