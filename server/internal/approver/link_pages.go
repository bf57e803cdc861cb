package approver

import (
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/usecase/visibility"
	"github.com/countersign/countersign/server/internal/web"
)

// requestPage shows what is asked, and the form that answers it.
type requestPage struct {
	web.Frame
	Summary visibility.Summary
	Ballot  ballotForm
	Path    []web.TimelineStep
	URL     string
	Action  approval.Action
	// Who is the person in whose name the decision will be made.
	Who        string
	ScriptMode host.EmailLinkMode
	// Countdown is set if the page counts down before it sends its form.
	Countdown string
}

// decisionPage shows a decision that has been made.
type decisionPage struct {
	web.Frame
	Summary  visibility.Summary
	Step     string
	Decision *approval.Decision
	// By and For are the names of the decision's actor and of whoever they decided for.
	By, For  string
	Repeated bool
	// Suggest is "link" or "register", if either would make the next decision quicker.
	Suggest string
}

func (v *visit) reader() visibility.Reader { return v.ballot.Reader }

func (p *pages) newRequestPage(c *gin.Context, v *visit) requestPage {
	ballot, reader := v.ballot, v.reader()
	who, _ := v.owner(ballot.Step)
	if v.visitor.Identity.Name != "" {
		who.Name = v.visitor.Identity.Name
	}
	page := requestPage{
		Summary: visibility.Summarize(ballot.Host, ballot.Approval, reader),
		Ballot:  newBallotForm(ballot.Host, ballot.Approval, ballot.Step, []approval.Action{v.action}),
		Path:    web.Timeline(ballot.Approval.Steps, reader),
		URL:     p.BasePath + v.route,
		Action:  v.action,
		Who:     reader.Name(who),
	}
	page.Ballot.For = reader.Name(ballot.Eligibility.OnBehalfOf)
	page.Frame = frame(c, messages.Text("page_request_title", "Action", v.action.Label(), "Title", page.Summary.Heading))
	return page
}

func (p *pages) showRequest(c *gin.Context, v *visit) {
	page := p.newRequestPage(c, v)
	if deliberate(c.Request) {
		page.ScriptMode = v.scriptMode()
	}
	if page.ScriptMode == host.OnPresence {
		page.Countdown = countdowns[v.action]
	}
	p.render.Page(c, http.StatusOK, "request", page)
}

func (p *pages) showRequestAgain(c *gin.Context, v *visit, err error) {
	status, refusal := web.Refuse(c, p.Logger, err)
	page := p.newRequestPage(c, v)
	page.Ballot.refill(choiceOf(c, v.action), refusal)
	p.render.Page(c, status, "request", page)
}

func (p *pages) showDecision(c *gin.Context, v *visit, repeated bool) {
	decision, reader := *v.ballot.Eligibility.Decided, v.reader()
	decision.Comment = reader.Comment(decision.Comment, decision.Actor, decision.OnBehalfOf)
	page := decisionPage{
		Frame:    frame(c, messages.Text("page_made_"+string(decision.Action))),
		Summary:  visibility.Summarize(v.ballot.Host, v.ballot.Approval, reader),
		Step:     v.ballot.Step.Title(),
		Decision: &decision,
		By:       reader.Name(decision.Actor),
		For:      reader.Name(decision.OnBehalfOf),
		Repeated: repeated,
	}
	switch {
	case v.linked:
	case p.Accounts.AtlassianEnabled():
		page.Suggest = "link"
	case p.Accounts.MailEnabled() && !page.LoggedIn:
		page.Suggest = "register"
	}
	p.render.Page(c, http.StatusOK, "decision-made", page)
}
