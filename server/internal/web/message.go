package web

import (
	"github.com/gin-gonic/gin"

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

var errNoPage = fault.New(fault.NotFound, "There is no page at this address.")

// MessageFor returns the general page for a refusal, for the caller to make more exact.
func MessageFor(refusal *fault.Error) Message {
	page := func(title, tone, icon, advice string) Message {
		return Message{Frame: Frame{Title: title}, Tone: tone, Icon: icon, Text: refusal.Message, Advice: advice}
	}
	switch refusal.Kind {
	case fault.Malformed, fault.Invalid, fault.TooLarge:
		return page("That did not work", "warning", "", "Go back, check what you sent and try again.")
	case fault.Unauthenticated:
		return page("We could not tell who you are", "warning", "lock", "Reload the page, or open it again from where you found it.")
	case fault.Forbidden:
		return page("Access denied", "warning", "lock", "If you think that you should have access, ask the person who sent you here.")
	case fault.NotFound:
		return page("Not found", "info", "", "If you followed a link, check that all of it was copied.")
	case fault.Conflict:
		return page("This is no longer possible", "info", "", "Nothing was changed.")
	case fault.Expired:
		return page("This link has expired", "warning", "clock", "Ask for a new one where you got this one.")
	case fault.RateLimited:
		return page("Too many attempts", "warning", "clock", "Wait a little, then reload this page.")
	default:
		return page("Something went wrong", "danger", "", "If it keeps happening, tell whoever runs Countersign for your organisation.")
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
	page.Links = []Link{{"Go to your dashboard", r.basePath + "/dashboard"}}
	r.Page(c, Status(errNoPage.Kind), "message", page)
}
