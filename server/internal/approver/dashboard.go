package approver

import (
	"net/http"
	"net/url"
	"slices"

	"github.com/gin-gonic/gin"

	"github.com/countersign/countersign/internal/account"
	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/usecase"
	"github.com/countersign/countersign/internal/usecase/decisions"
	"github.com/countersign/countersign/internal/usecase/inbox"
	"github.com/countersign/countersign/internal/usecase/visibility"
	"github.com/countersign/countersign/server/internal/web"
)

const (
	dashboardPageSize = 20
	maxCursorLength   = 64
)

var boxes = []inbox.Box{inbox.Awaiting, inbox.Queued, inbox.History}

type dashboardPage struct {
	web.Frame
	Account *account.Account
	Box     inbox.Box
	Boxes   []inbox.Box
	Entries []dashboardEntry
	// Route is this page and Older the next. Cursor is empty on the first.
	Route, Older, Cursor string
	Notice, Problem      string
	// Comment is the text of a refused decision whose form is gone.
	Comment          string
	AtlassianEnabled bool
	// PassedOver counts the damaged records that the list leaves out.
	PassedOver int
}

type dashboardEntry struct {
	Summary visibility.Summary
	Ballots []ballotForm
	Path    []web.TimelineStep
	// Own is the reader's latest decision, if they made one.
	Own         *approval.Decision
	Certificate string
}

func dashboardRoute(box inbox.Box, cursor string) string {
	query := url.Values{"tab": {string(box)}}
	if cursor != "" {
		query.Set("cursor", cursor)
	}
	return withQuery("/dashboard", query)
}

func (p *pages) loadDashboard(c *gin.Context) (*dashboardPage, error) {
	page := &dashboardPage{
		Frame:   web.Frame{Title: messages.Text("page_your_approvals"), LoggedIn: true, Section: "dashboard"},
		Account: login(c).Account, Box: inbox.Awaiting, Boxes: boxes, AtlassianEnabled: p.Accounts.AtlassianEnabled(),
	}
	if box := inbox.Box(c.Query("tab")); slices.Contains(boxes, box) {
		page.Box = box
	}
	if cursor := c.Query("cursor"); len(cursor) <= maxCursorLength {
		page.Cursor = cursor
	}
	page.Route = dashboardRoute(page.Box, page.Cursor)

	identity := page.Account.Identity()
	found, err := p.Service.Inbox.List(c.Request.Context(), nil, identity, page.Box, usecase.Paging{Cursor: page.Cursor, Limit: dashboardPageSize})
	for _, item := range found.Items {
		page.Entries = append(page.Entries, newDashboardEntry(item, page.Box))
	}
	page.PassedOver = len(found.Damaged)
	if found.Next != "" {
		page.Older = dashboardRoute(page.Box, found.Next)
	}
	return page, err
}

func newDashboardEntry(item *inbox.Entry, box inbox.Box) dashboardEntry {
	a := item.Approval
	reader := item.Reader
	entry := dashboardEntry{Summary: visibility.Summarize(item.Host, a, reader), Path: web.Timeline(a.Steps, reader)}
	for _, task := range item.Tasks {
		form := newBallotForm(item.Host, a, task.Step, task.Actions)
		form.For = reader.Name(task.Eligibility.OnBehalfOf)
		entry.Ballots = append(entry.Ballots, form)
	}
	if box != inbox.History {
		return entry
	}
	entry.Certificate = "/certificate/" + a.HostID + "/" + a.ID
	for step := range a.AllSteps() {
		for i := range step.Decisions {
			if reader.Is(step.Decisions[i].Actor) {
				entry.Own = &step.Decisions[i]
			}
		}
	}
	return entry
}

func (p *pages) showDashboard(c *gin.Context) {
	page, err := p.loadDashboard(c)
	if err != nil {
		p.fail(c, err, p.link(messages.Text("page_try_again"), page.Route))
		return
	}
	if done := c.Query("done"); done == "password" {
		page.Notice = settingsNotices[done]
	} else if approval.Action(done).Label() != "" {
		page.Notice = messages.Text("page_dashboard_done_" + done)
	}
	p.render.Page(c, http.StatusOK, "dashboard", page)
}

func (p *pages) decideInPlace(c *gin.Context) {
	ref := decisions.StepRef{HostID: c.PostForm("hostId"), ApprovalID: c.PostForm("approvalId"), StepID: c.PostForm("stepId")}
	choice := choiceOf(c, approval.Action(c.PostForm("action")))
	if err := p.decideAsAccount(c, ref, choice); err != nil {
		p.showDashboardAgain(c, ref, choice, notRecorded(err))
		return
	}
	p.redirect(c, dashboardRoute(inbox.Awaiting, c.Query("cursor"))+"&done="+string(choice.Action))
}

func (p *pages) decideAsAccount(c *gin.Context, ref decisions.StepRef, choice decisions.Choice) error {
	if !deliberate(c.Request) {
		return errNotDeliberate
	}
	ctx, session := c.Request.Context(), login(c)
	ballot, err := p.Service.Decisions.Locate(ctx, ref)
	if err != nil {
		return err
	}
	visitor := decisions.Visitor{Identity: session.Account.Identity(), Channel: approval.ViaDashboard, Proof: session.Proof}
	if err := p.Service.Decisions.Authorize(ctx, ballot, visitor); err != nil {
		return err
	}
	return p.Service.Decisions.Decide(ctx, ballot, choice)
}

func (p *pages) showDashboardAgain(c *gin.Context, ref decisions.StepRef, choice decisions.Choice, refused error) {
	status, refusal := web.Refuse(c, p.Logger, refused)
	// If the list cannot be read either, the refusal and the comment still can.
	page, _ := p.loadDashboard(c)
	page.Problem, page.Comment = refusal.Message, choice.Comment
	for _, entry := range page.Entries {
		for i := range entry.Ballots {
			if entry.Ballots[i].StepRef == ref {
				entry.Ballots[i].refill(choice, refusal)
				page.Problem, page.Comment = "", ""
			}
		}
	}
	p.render.Page(c, status, "dashboard", page)
}
