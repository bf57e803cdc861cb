package approver

import (
	"cmp"
	"net/http"
	"net/url"

	"github.com/gin-gonic/gin"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/server/internal/web"
)

// linkFailure is a message about a link, with a form where posting again can help.
type linkFailure struct {
	web.Message
	// Button posts Fields to URL. There is no form without it.
	Button, URL string
	Fields      url.Values
	// Comment is what the visitor wrote, so that it is not lost.
	Comment string
}

func (p *pages) newLinkFailure(c *gin.Context, l *signedLink, err error) (int, linkFailure) {
	status, refusal := web.Refuse(c, p.Logger, notRecorded(err))
	page := linkFailure{Message: web.MessageFor(refusal), URL: p.BasePath + l.route, Comment: c.PostForm("comment")}
	page.LoggedIn = login(c) != nil
	switch refusal.Kind {
	case fault.Malformed:
		page.Title, page.Advice = "Invalid link", "Open it again from the message that it came in, or ask the sender for a new one."
	case fault.NotFound:
		page.Title, page.Advice = "This approval no longer exists", "Nothing was recorded. Ask the person who requested it."
	case fault.Forbidden:
		page.Advice = "Nothing was recorded. If you should be able to decide this, ask the person who requested it."
	case fault.Conflict:
		page.Title, page.Advice = "This step is not open for your decision", "This link changed nothing. If that is a surprise, ask the person who requested the approval."
	case fault.Expired:
		page.Text, page.Advice = "Links work for a limited time, to keep them safe. Nothing was recorded.", "Ask the sender for a new link, or decide on your dashboard."
		page.Links = []web.Link{p.link("Go to your dashboard", "/dashboard")}
	case fault.Unavailable:
		page.Title = "Please try again"
		if c.Request.Method == http.MethodPost {
			page.Button, page.Fields = "Try again", c.Request.PostForm
		} else {
			page.Links = []web.Link{p.link("Try again", l.route)}
		}
	default:
	}
	return status, page
}

func (p *pages) failLink(c *gin.Context, l *signedLink, err error) {
	status, page := p.newLinkFailure(c, l, err)
	p.render.Page(c, status, "link-failure", page)
}

// refuseAccount says which account was refused, since the usual cause is being logged in to the wrong one.
func (p *pages) refuseAccount(c *gin.Context, l *signedLink, err error) {
	status, page := p.newLinkFailure(c, l, err)
	owner := login(c).Account
	page.Advice = "You are logged in as " + cmp.Or(owner.Email, owner.Name.String()) + ", which is not eligible here. " + page.Advice
	if l.channel == approval.ViaAPILink && owner.Atlassian.VerifiedEmail == "" {
		page.Advice += " Atlassian has not verified your address, so a request sent to that address does not count as yours."
	}
	page.Links = []web.Link{p.switchAccount(l)}
	p.render.Page(c, status, "link-failure", page)
}

func (p *pages) switchAccount(l *signedLink) web.Link {
	return p.link("Use another account", withNext("/logout", l.route))
}

// followExpired offers a mailed link's owner a fresh one. The visitor never says where it goes.
func (p *pages) followExpired(c *gin.Context, l *signedLink, expired error) {
	status, page := p.newLinkFailure(c, l, expired)
	if l.channel == approval.ViaAPILink {
		p.render.Page(c, status, "link-failure", page)
		return
	}
	ballot, err := p.Service.Decisions.Locate(c.Request.Context(), l.StepRef)
	if err == nil {
		err = ballot.Approval.CheckActive(l.StepID)
	}
	switch {
	case fault.Is(err, fault.Internal):
		p.failLink(c, l, err)
		return
	case err != nil:
		page.Advice, page.Links = fault.From(err).Message+" There is nothing for you to do.", nil
	case c.PostForm("fresh") != "":
		if err := p.Service.Links.SendFresh(c.Request.Context(), ballot, l.recipient(ballot.Step)); err != nil {
			p.failLink(c, l, err)
		} else {
			p.askToCheckMail(c, "A fresh link is on its way to the address that this one was sent to.")
		}
		return
	case p.Accounts.MailEnabled() && l.recipient(ballot.Step) != "":
		page.Advice, page.Links = "We can send a fresh link to the address that this one was sent to.", nil
		page.Button, page.Fields = "Send me a fresh link", url.Values{"fresh": {"yes"}}
	}
	p.render.Page(c, status, "link-failure", page)
}
