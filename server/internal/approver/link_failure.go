package approver

import (
	"cmp"
	"net/http"
	"net/url"

	"github.com/gin-gonic/gin"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/messages"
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
		page.Title, page.Advice = messages.Text("page_invalid_link"), messages.Text("page_advice_invalid_link")
	case fault.NotFound:
		page.Title, page.Advice = messages.Text("page_approval_no_longer_exists"), messages.Text("page_advice_approval_gone")
	case fault.Forbidden:
		page.Advice = messages.Text("page_advice_not_eligible")
	case fault.Conflict:
		page.Title, page.Advice = messages.Text("page_step_not_open"), messages.Text("page_link_changed_nothing")
	case fault.Expired:
		page.Text, page.Advice = messages.Text("page_links_work_for_limited_time"), messages.Text("page_ask_sender_for_new_link")
		page.Links = []web.Link{p.link(messages.Text("page_go_to_your_dashboard"), "/dashboard")}
	case fault.Unavailable:
		page.Title = messages.Text("page_please_try_again")
		if c.Request.Method == http.MethodPost {
			page.Button, page.Fields = messages.Text("page_try_again"), c.Request.PostForm
		} else {
			page.Links = []web.Link{p.link(messages.Text("page_try_again"), l.route)}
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
	page.Advice = messages.Text("page_wrong_account", "Account", cmp.Or(owner.Email, owner.Name.String())) + " " + page.Advice
	if l.channel == approval.ViaAPILink && owner.Atlassian.VerifiedEmail == "" {
		page.Advice += " " + messages.Text("page_atlassian_not_verified_your_address")
	}
	page.Links = []web.Link{p.switchAccount(l)}
	p.render.Page(c, status, "link-failure", page)
}

func (p *pages) switchAccount(l *signedLink) web.Link {
	return p.link(messages.Text("page_use_another_account"), withNext("/logout", l.route))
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
		page.Advice, page.Links = fault.From(err).Message+" "+messages.Text("page_nothing_to_do"), nil
	case c.PostForm("fresh") != "":
		if err := p.Service.Links.SendFresh(c.Request.Context(), ballot, l.recipient(ballot.Step)); err != nil {
			p.failLink(c, l, err)
		} else {
			p.askToCheckMail(c, messages.Text("page_fresh_link_sent"))
		}
		return
	case p.Accounts.MailEnabled() && l.recipient(ballot.Step) != "":
		page.Advice, page.Links = messages.Text("page_we_can_send_fresh_link"), nil
		page.Button, page.Fields = messages.Text("page_send_me_fresh_link"), url.Values{"fresh": {"yes"}}
	}
	p.render.Page(c, status, "link-failure", page)
}
