package web

import (
	"github.com/gin-gonic/gin"

	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/platform/fault"
)

// Message is a page that says what happened and what to do next. Its template is "message".
type Message struct {
	Frame
	// Tone is info, success, warning or danger. Icon defaults to the tone's own.
	Tone, Icon   string
	Text, Advice string
	Links        []Link
}

// Link is a way on from a Message. The first is the main one.
type Link struct{ Label, URL string }

var errNoPage = messages.Refusal(fault.NotFound, "page_unknown")

// MessageFor returns the general page for a refusal, for the caller to make more exact.
func MessageFor(refusal *fault.Error) Message {
	page := func(title, tone, icon, advice string) Message {
		return Message{Frame: Frame{Title: title}, Tone: tone, Icon: icon, Text: refusal.Message, Advice: advice}
	}
	switch refusal.Kind {
	case fault.Malformed, fault.Invalid, fault.TooLarge:
		return page(messages.Text("page_that_did_not_work"), "warning", "", messages.Text("page_advice_bad_request"))
	case fault.Unauthenticated:
		return page(messages.Text("page_not_identified"), "warning", "lock", messages.Text("page_advice_not_identified"))
	case fault.Forbidden:
		return page(messages.Text("page_access_denied"), "warning", "lock", messages.Text("page_advice_denied"))
	case fault.NotFound:
		return page(messages.Text("page_not_found"), "info", "", messages.Text("page_advice_not_found"))
	case fault.Conflict:
		return page(messages.Text("page_no_longer_possible"), "info", "", messages.Text("page_nothing_was_changed"))
	case fault.Expired:
		return page(messages.Text("page_this_link_has_expired"), "warning", "clock", messages.Text("page_advice_expired"))
	case fault.RateLimited:
		return page(messages.Text("page_too_many_attempts"), "warning", "clock", messages.Text("page_advice_too_many"))
	default:
		return page(messages.Text("page_something_went_wrong"), "danger", "", messages.Text("page_advice_failure"))
	}
}

// Fail answers with the general page for err.
func (r *Renderer) Fail(c *gin.Context, err error) {
	status, refusal := Refuse(c, r.log, err)
	r.Page(c, status, "message", MessageFor(refusal))
}

// NotFound answers a request that matched no route.
func (r *Renderer) NotFound(c *gin.Context) {
	PageHeaders(c)
	page := MessageFor(errNoPage)
	page.Links = []Link{{messages.Text("page_go_to_your_dashboard"), r.basePath + "/dashboard"}}
	r.Page(c, Status(errNoPage.Kind), "message", page)
}
