package apptest

import (
	"net/url"
	"slices"
	"strings"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/view"
)

// DecisionForm selects the form of a step-action page.
const DecisionForm = "form[action*='step-action']"

// Decide has a user log in and follow the API link for an action on the step.
func (t *Tenant) Decide(user fakeatlassian.User, approvalID, stepID string, action approval.Action) *Reply {
	t.T.Helper()
	return t.LoggedIn(user).Get(t.Link(approvalID, stepID, action))
}

// Press opens a link in a new browser and sends its form, with any further fields.
func (r *Rig) Press(link string, fields url.Values) *Reply {
	r.T.Helper()
	return r.Visitor().Get(link).Submit(DecisionForm, fields).Follow()
}

// WantStatus lets the outbox settle, and ends the test unless the approval and its first steps are in these states.
func (t *Tenant) WantStatus(approvalID string, status approval.Status, steps ...approval.StepStatus) view.Approval {
	t.T.Helper()
	t.Settle()
	current := t.Approval(approvalID)
	if current.Status != status {
		t.T.Fatalf("the approval is %s, want %s: %+v", current.Status, status, current)
	}
	for i, want := range steps {
		if current.Steps[i].Status != want {
			t.T.Fatalf("step %d is %s, want %s: %+v", i, current.Steps[i].Status, want, current.Steps[i])
		}
	}
	return current
}

// WantComments ends the test unless the item's comments have exactly these authors, in order.
func (r *Rig) WantComments(item *fakeatlassian.Item, authors ...string) []fakeatlassian.Comment {
	r.T.Helper()
	comments := item.Comments()
	if !slices.EqualFunc(comments, authors, func(c fakeatlassian.Comment, author string) bool { return c.Author == author }) {
		r.T.Fatalf("want comments by %v, got %+v", authors, comments)
	}
	return comments
}

// WantText fails the test unless the text holds each phrase.
func (r *Rig) WantText(text string, phrases ...string) {
	r.T.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			r.T.Errorf("%q is missing from: %s", phrase, text)
		}
	}
}
