package approver

import (
	"net/http"
	"net/url"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/link"
	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/platform/emailaddr"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/usecase/decisions"
)

// signedLink is what a link of either format asks for.
type signedLink struct {
	decisions.StepRef
	action  approval.Action
	channel approval.Channel
	// A mail link names its owner by recipientID, and a legacy link by email. An API link names nobody.
	recipientID, email string
	// route is the link itself, without whatever was added to it on the way.
	route string
}

func (p *pages) followLink(c *gin.Context) {
	token := c.Query("token")
	said, err := p.Links.ParseAction(token)
	l := &signedLink{
		StepRef:     decisions.StepRef{HostID: said.HostID, ApprovalID: said.ApprovalID, StepID: said.StepID},
		action:      said.Action,
		channel:     approval.ViaMailLink,
		recipientID: said.RecipientID,
		route:       "/step-action?token=" + link.Trim(token),
	}
	if said.LoginRequired {
		l.channel = approval.ViaAPILink
	}
	p.follow(c, l, err)
}

func (p *pages) followLegacyLink(c *gin.Context) {
	token, action := c.Query("token"), strings.ToLower(link.Trim(c.Query("action")))
	said, err := p.Links.ParseLegacy(token)
	p.follow(c, &signedLink{
		StepRef: decisions.StepRef{HostID: said.HostID, ApprovalID: said.ApprovalID, StepID: said.StepID},
		action:  approval.Action(action),
		channel: approval.ViaLegacyLink,
		email:   said.Email,
		route:   withQuery("/submit-action.html", url.Values{"token": {link.Trim(token)}, "action": {action}}),
	}, err)
}

var errNoOwner = messages.Refusal(fault.Forbidden, "link_owner_gone")

// owner returns the person to whom a mailed link was sent.
func (l *signedLink) owner(step *approval.Step) (approval.Person, error) {
	if l.email != "" {
		return approval.Person{Email: l.email}, nil
	}
	person, _, found := step.Recipient(l.recipientID)
	if !found {
		return person, errNoOwner
	}
	return person, nil
}

// recipient returns the id under which the step mails the link's owner, or "".
func (l *signedLink) recipient(step *approval.Step) string {
	for _, seat := range step.Seats {
		if emailaddr.Same(seat.Holder.Email, l.email) {
			return seat.ID
		}
		for _, delegate := range seat.Delegates {
			if emailaddr.Same(delegate.Person.Email, l.email) {
				return delegate.ID
			}
		}
	}
	return l.recipientID
}

// deliberate is false for a request that says it is not a person opening the page:
// a HEAD, a prefetch, a preview, an image, a frame or a script's fetch.
func deliberate(r *http.Request) bool {
	mode, destination := r.Header.Get("Sec-Fetch-Mode"), r.Header.Get("Sec-Fetch-Dest")
	if r.Method == http.MethodHead || mode != "" && mode != "navigate" || destination != "" && destination != "document" {
		return false
	}
	return r.Header.Get("Sec-Purpose")+r.Header.Get("Purpose")+r.Header.Get("X-Purpose")+r.Header.Get("X-Moz") == ""
}
