package approver

import (
	"github.com/gin-gonic/gin"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/usecase/decisions"
	"github.com/countersign/countersign/server/internal/web"
)

// visit is one person following one link. Whether they may decide is for the use case to say.
type visit struct {
	*signedLink
	ballot  *decisions.Ballot
	visitor decisions.Visitor
	// linked means logged in as the one who decides, with an Atlassian account. No scanner is.
	linked bool
}

var (
	errUnknownAction = messages.Refusal(fault.Malformed, "link_action_unknown")
	errNotLinked     = messages.Refusal(fault.Forbidden, "link_needs_linked_account")
	errNotOwner      = messages.Refusal(fault.Forbidden, "link_of_another")
)

// identifyByLogin takes the visitor of an API link to be the Atlassian account that is logged in.
// It returns nil once it has answered.
func (p *pages) identifyByLogin(c *gin.Context, l *signedLink) *visit {
	session := login(c)
	if session == nil {
		p.sendToLogin(c, l.route)
		return nil
	}
	if !session.Account.IsLinked() {
		p.failWith(c, errNotLinked, func(page *web.Message, _ fault.Kind) {
			page.Advice = messages.Text("page_advice_link_account")
			page.Links = []web.Link{p.link(messages.Text("page_link_atlassian"), withNext("/login/atlassian", l.route)), p.switchAccount(l)}
		})
		return nil
	}
	ballot, err := p.Service.Decisions.Locate(c.Request.Context(), l.StepRef)
	if err != nil {
		p.failLink(c, l, err)
		return nil
	}
	visitor := decisions.Visitor{Identity: session.Account.AtlassianIdentity(), Channel: l.channel, Proof: session.Proof}
	return &visit{signedLink: l, ballot: ballot, visitor: visitor, linked: true}
}

// identifyByMail takes the visitor of a mailed link to be its owner, whoever is logged in.
// It returns nil once it has answered.
func (p *pages) identifyByMail(c *gin.Context, l *signedLink) *visit {
	ballot, err := p.Service.Decisions.Locate(c.Request.Context(), l.StepRef)
	var owner approval.Person
	if err == nil {
		owner, err = l.owner(ballot.Step)
	}
	if err != nil {
		p.failLink(c, l, err)
		return nil
	}
	session, loginNeeded := login(c), ballot.Host.Settings.EmailLinkMode == host.AfterLogin
	switch {
	case l.action == approval.Vote && owner.AccountID != "" && !ballot.Approval.IsCustomer(owner.AccountID) && ballot.Step.Status == approval.StepActive:
		redirectTo(c, ballot.Host.ItemURL(ballot.Approval.Item))
	case session != nil && session.Account.Identity().Is(owner):
		visitor := decisions.Visitor{Identity: session.Account.Identity(), Channel: l.channel, Proof: session.Proof}
		return &visit{signedLink: l, ballot: ballot, visitor: visitor, linked: session.Account.IsLinked()}
	case loginNeeded && session == nil:
		p.sendToLogin(c, l.route)
	case loginNeeded:
		p.refuseAccount(c, l, errNotOwner)
	default:
		visitor := decisions.Visitor{Identity: owner.Identity(), Channel: l.channel, Proof: approval.ProofMailbox}
		return &visit{signedLink: l, ballot: ballot, visitor: visitor}
	}
	return nil
}

func (v *visit) needsInput() bool {
	return v.action == approval.Vote || v.ballot.NeedsComment(v.action)
}

// takesFastPath reports whether opening the link is the decision.
func (v *visit) takesFastPath() bool {
	return v.linked && v.ballot.Host.Settings.FastPath && !v.needsInput()
}

// scriptMode says when the page's script sends the form. It is empty if only the button does.
func (v *visit) scriptMode() host.EmailLinkMode {
	if v.linked || v.needsInput() {
		return ""
	}
	switch mode := v.ballot.Host.Settings.EmailLinkMode; mode {
	case host.Immediately, host.OnPresence:
		return mode
	case host.AfterLogin:
		return host.OnPresence
	default:
		return ""
	}
}
