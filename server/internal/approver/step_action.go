package approver

import (
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/usecase/decisions"
)

var errNotDeliberate = messages.Refusal(fault.Forbidden, "page_not_from_own_form")

// follow is the one handler behind every signed link. parseErr is what reading the token said.
func (p *pages) follow(c *gin.Context, l *signedLink, parseErr error) {
	switch {
	case fault.Is(parseErr, fault.Malformed):
		p.failLink(c, l, parseErr)
	case l.action.Label() == "":
		p.failLink(c, l, errUnknownAction)
	case c.Request.Method == http.MethodPost && !deliberate(c.Request):
		p.fail(c, errNotDeliberate)
	case parseErr != nil:
		p.followExpired(c, l, parseErr)
	case l.channel == approval.ViaAPILink:
		p.act(c, p.identifyByLogin(c, l))
	default:
		p.act(c, p.identifyByMail(c, l))
	}
}

func (p *pages) act(c *gin.Context, v *visit) {
	if v == nil {
		return
	}
	err := p.Service.Decisions.Authorize(c.Request.Context(), v.ballot, v.visitor)
	if err == nil {
		err = v.checkAction()
	}
	switch posted := c.Request.Method == http.MethodPost; {
	case err != nil:
		p.refuseVisit(c, v, err)
	case posted:
		p.decide(c, v, choiceOf(c, v.action))
	case v.ballot.Eligibility.Decided != nil:
		p.showDecision(c, v, true)
	case v.takesFastPath() && deliberate(c.Request):
		p.decide(c, v, decisions.Choice{Action: v.action})
	default:
		p.showRequest(c, v)
	}
}

// checkAction spares the visitor a form that could only be refused.
func (v *visit) checkAction() error {
	earlier := v.ballot.Eligibility.Decided
	switch {
	case earlier != nil && earlier.Action != v.action:
		return v.ballot.Eligibility.AlreadyDecided(v.visitor.Identity)
	case earlier != nil || v.ballot.Offers(v.action):
		return nil
	}
	if err := v.ballot.Step.CheckTurn(v.ballot.Eligibility); err != nil {
		return err
	}
	return messages.Refusal(fault.Conflict, "page_action_not_offered", "Action", v.action.Label())
}

// choiceOf reads a posted form. Options that were ticked before abstaining mean nothing.
func choiceOf(c *gin.Context, action approval.Action) decisions.Choice {
	choice := decisions.Choice{Action: action, Comment: c.PostForm("comment")}
	if action == approval.Vote {
		choice.Options = c.PostFormArray("options")
	}
	return choice
}

func (p *pages) decide(c *gin.Context, v *visit, choice decisions.Choice) {
	if err := p.Service.Decisions.Decide(c.Request.Context(), v.ballot, choice); err != nil {
		p.refuseVisit(c, v, err)
		return
	}
	p.showDecision(c, v, v.ballot.Repeated)
}

func (p *pages) refuseVisit(c *gin.Context, v *visit, err error) {
	switch err = notRecorded(err); fault.From(err).Kind {
	case fault.Invalid:
		p.showRequestAgain(c, v, err)
	case fault.Forbidden:
		if v.channel == approval.ViaAPILink {
			p.refuseAccount(c, v.signedLink, err)
		} else {
			p.failLink(c, v.signedLink, err)
		}
	default:
		p.failLink(c, v.signedLink, err)
	}
}
