package server

import (
	"net/http"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/server/internal/web"
)

// refuser answers the requests that no audience gets to answer: with a page for a browser,
// and with an RFC 9457 problem for a program.
type refuser struct {
	pages *web.Renderer
}

func (r refuser) refuse(c *gin.Context, status int, refusal *fault.Error) {
	if !wantsPage(c) {
		web.NewProblem(status, refusal).Send(c)
		return
	}
	c.Abort()
	web.PageHeaders(c)
	r.pages.Page(c, status, "message", web.MessageFor(refusal))
}

func (r refuser) notFound(c *gin.Context) {
	if wantsPage(c) {
		r.pages.NotFound(c)
		return
	}
	problem(c, http.StatusNotFound, "There is nothing at this address.")
}

func (r refuser) wrongMethod(c *gin.Context) {
	r.refuse(c, http.StatusMethodNotAllowed, fault.New(fault.Malformed, "This address does not take that kind of request."))
}

func wantsPage(c *gin.Context) bool { return strings.Contains(c.GetHeader("Accept"), "text/html") }

func problem(c *gin.Context, status int, detail string) {
	web.NewProblem(status, &fault.Error{Message: detail}).Send(c)
}
