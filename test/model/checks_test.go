package model

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"

	"github.com/countersign/countersign/internal/testutil/apptest"
)

// checks must hold after each move. Each says what is wrong, or nothing.
var checks = map[string]func(*run) string{
	"approved is earned":        (*run).checkApproved,
	"each decision is in order": (*run).checkDecisions,
	"the issue's state is true": (*run).checkProperty,
	"waiting is never silent":   (*run).checkWaiting,
}

// knowsContent reports whether the service has had the chance to read the issue since its last edit.
func (r *run) knowsContent() bool { return !r.editLost && !r.isAllDown() }

func (r *run) checkApproved() string {
	for _, a := range r.approvals() {
		isJudged := a.justApproved || a.shown.Status == "approved" && r.knowsContent()
		if isJudged && !r.plan.isEarned(a.presses[a.shown.Round], r.content) {
			return "it is approved, but too few distinct eligible humans approved the present content"
		}
	}
	return ""
}

func (r *run) checkDecisions() string {
	if !r.plan.allows(r.presses[r.shown.Round]) {
		return "a decision was taken from someone who had no voice"
	}
	return ""
}

// checkProperty lets an earlier approval stand only behind those that were cancelled and never rejected.
func (r *run) checkProperty() string {
	if r.isAllDown() || r.item.Property("countersign")["state"] != "approved" {
		return ""
	}
	for _, a := range slices.Backward(r.approvals()) {
		if a.shown.Status == "approved" {
			return ""
		}
		if a.shown.Status != "cancelled" || a.wasRejected {
			break
		}
	}
	return "the issue's state is approved, but no approval that counts is"
}

// checkWaiting follows the mailed links as their owners would. The service cannot know of lost access or a
// lost event before someone tries, so after one of those it has until then to ask someone else or give a reason.
func (r *run) checkWaiting() string {
	if r.outage != nil {
		return ""
	}
	for tries := 1; ; tries++ {
		silent := r.silentStep()
		if silent == "" {
			return ""
		}
		if !r.surprised || tries == 3 {
			return fmt.Sprintf("%s waits, but nobody has a request that they can act on, and no reason is shown", silent)
		}
		r.tell("    those asked in %s try their links in vain", silent)
		isVote := func(s *step) bool { return s.Name == silent && s.Type == "vote" }
		if r.shutOut != nil && slices.ContainsFunc(r.plan.leaves(), isVote) {
			post("remind")(r) // A link to vote only leads to the issue, so trying it tells the service nothing.
		}
		r.observe()
		if fault := r.checkApproved(); fault != "" {
			r.fail("approved is earned", "%s", fault)
		}
	}
}

func (r *run) silentStep() string {
	if !r.isRunning() || r.shown.HoldReason != "" {
		return ""
	}
	silent := "the approval"
	for _, s := range r.shown.allSteps() {
		switch {
		case s.HoldReason != "":
			silent = ""
		case s.Status != "active" || len(s.Steps) > 0:
		case r.someoneCanAct(s):
			silent = ""
		default:
			return s.Name
		}
	}
	return silent
}

func (r *run) someoneCanAct(s shownStep) bool {
	for _, q := range slices.Backward(r.requests) {
		if q.stepID == s.ID && q.toGroup {
			return true // Nobody knows who is in it.
		}
		if q.stepID != s.ID || q.to == nil {
			continue
		}
		page := r.Visitor().Get(cmp.Or(q.links.URL("Reject"), q.links.URL("Vote")))
		form := apptest.DecisionForm
		// A link to vote leads an Atlassian user to the issue.
		if page.Header.Get("Location") != "" && q.to != r.shutOut {
			page, form = r.UI(q.to.user, r.item, "panel", nil).Reply, fmt.Sprintf("form:has([value=%q]):has([name=options])", s.ID)
		}
		if page.Status == http.StatusOK && page.Find(form).Length() > 0 {
			return true
		}
	}
	return false
}
