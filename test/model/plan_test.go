package model

import (
	"encoding/json"
	"fmt"
	"strings"

	"github.com/countersign/countersign/internal/demo/fakeatlassian"
)

const threshold = 10000

// content is what the issue says. No title or amount ever comes back, so an equal one has not been edited.
type content struct {
	title     string
	amount    int
	reporter  *human
	approvers []*human
}

// plan is sent as it is. Its unexported fields say the same about humans, for the oracle.
type plan struct {
	Name              string   `json:"name"`
	RefID             string   `json:"refId"`
	RequestedBy       string   `json:"requestedBy"`
	BoundFields       []string `json:"boundFields,omitempty"`
	OnChange          string   `json:"onChange,omitempty"`
	ExcludeRequester  bool     `json:"excludeRequester,omitempty"`
	ExcludeFields     []string `json:"excludeFields,omitempty"`
	DistinctApprovers bool     `json:"distinctApprovers,omitempty"`
	Steps             []*step  `json:"steps"`

	requester *human
}

type step struct {
	Name             string   `json:"name"`
	Type             string   `json:"type"`
	Mode             string   `json:"mode,omitempty"`
	When             string   `json:"when,omitempty"`
	AccountID        string   `json:"accountId,omitempty"`
	Email            string   `json:"email,omitempty"`
	AccountIDs       []string `json:"accountIds,omitempty"`
	Emails           []string `json:"emails,omitempty"`
	GroupID          string   `json:"groupId,omitempty"`
	FieldID          string   `json:"fieldId,omitempty"`
	Moderator        string   `json:"moderator,omitempty"`
	Options          []string `json:"options,omitempty"`
	ApprovalsToPass  int      `json:"approvalsToPass,omitempty"`
	RejectionsToFail int      `json:"rejectionsToFail,omitempty"`
	AbstainCounts    string   `json:"abstainCounts,omitempty"`
	ExcludeRequester bool     `json:"excludeRequester,omitempty"`
	Steps            []*step  `json:"steps,omitempty"`

	parent    *step
	members   []name
	moderator *human
	// condition is When, written again in Go.
	condition func(content) bool
}

func (s *step) appliesTo(c content) bool { return s.condition == nil || s.condition(c) }
func (s *step) onlyTells() bool          { return s.Mode == "notification" }

// leaves returns the steps that ask people.
func (p *plan) leaves() []*step {
	var leaves []*step
	for _, s := range p.Steps {
		if s.Type != "parallel" {
			leaves = append(leaves, s)
		}
		leaves = append(leaves, s.Steps...)
	}
	return leaves
}

func (w *world) drawPlan(d dice) *plan {
	p := &plan{Name: "Purchase", requester: one(d, d.insiders())}
	p.RequestedBy = p.requester.user.AccountID
	p.ExcludeRequester, p.DistinctApprovers = d.chance(15), d.chance(25)
	if d.chance(20) {
		p.ExcludeFields = []string{"reporter"}
	}
	if d.chance(45) {
		p.BoundFields = some(d, []string{"summary", fakeatlassian.AmountField}, 1+d.IntN(2))
		p.OnChange = one(d, []string{"", "", "restart"})
	}
	for i := range one(d, []int{1, 1, 2, 2, 3}) {
		title := fmt.Sprintf("[%d]", i+1)
		if d.chance(35) {
			p.Steps = append(p.Steps, w.drawParallel(d, title))
		} else {
			p.Steps = append(p.Steps, w.drawLeaf(d, title))
		}
	}
	return p
}

func (w *world) drawParallel(d dice, title string) *step {
	s := &step{Name: title, Type: "parallel", ExcludeRequester: d.chance(10)}
	deciding := 0
	for i := range 2 + d.IntN(2) {
		inner := w.drawLeaf(d, fmt.Sprintf("%s.%d]", strings.TrimSuffix(title, "]"), i+1))
		inner.parent, s.Steps = s, append(s.Steps, inner)
		if !inner.onlyTells() {
			deciding++
		}
	}
	s.ApprovalsToPass = min(one(d, []int{0, 0, 1, 2, 2, 2}), deciding)
	s.drawCondition(d, 15)
	return s
}

func (w *world) drawLeaf(d dice, title string) *step {
	s := &step{Name: title, Type: one(d, []string{"user", "user", "user", "email", "email", "group", "group", "group", "field", "vote"})}
	switch s.Type {
	case "user":
		s.members = []name{{human: one(d, d.insiders())}}
		s.AccountID = s.members[0].user.AccountID
	case "email":
		s.members = some(d, filter(d.names(), func(n name) bool { return !n.isAccount() }), 1)
		s.Email = s.members[0].address
	case "field":
		s.FieldID, s.ApprovalsToPass = fakeatlassian.ApproversField, one(d, []int{0, 0, 2})
	case "group":
		w.drawMembers(d, s, 2+d.IntN(3))
		s.ApprovalsToPass, s.RejectionsToFail = one(d, []int{0, 2, 2}), one(d, []int{0, 2})
	case "vote":
		w.drawMembers(d, s, 1+d.IntN(2))
		s.moderator = one(d, d.insiders())
		s.Moderator, s.Options = s.moderator.user.AccountID, []string{"Yes", "No"}
	}
	s.ExcludeRequester = d.chance(12)
	if s.Type != "vote" {
		s.AbstainCounts = one(d, []string{"", "", "neutral"})
		s.Mode = one(d, []string{"", "", "", "", "", "", "", "", "", "", "consent", "consent", "notification"})
	}
	s.drawCondition(d, 25)
	return s
}

func (w *world) drawMembers(d dice, s *step, count int) {
	s.members = some(d, d.names(), count)
	for _, member := range s.members {
		if member.isAccount() {
			s.AccountIDs = append(s.AccountIDs, member.user.AccountID)
		} else {
			s.Emails = append(s.Emails, member.address)
		}
	}
	if d.chance(15) {
		s.GroupID = fakeatlassian.GroupID("finance")
		for _, h := range w.finance {
			s.members = append(s.members, name{human: h})
		}
	}
}

func (s *step) drawCondition(d dice, percent int) {
	switch {
	case !d.chance(percent):
	case d.chance(75):
		s.When = fmt.Sprint(fakeatlassian.AmountField, " > ", threshold)
		s.condition = func(c content) bool { return c.amount > threshold }
	default:
		s.When = fmt.Sprint(fakeatlassian.AmountField, " <= ", threshold)
		s.condition = func(c content) bool { return c.amount <= threshold }
	}
}

// describe gives the plan's JSON with people's names for their account ids.
func (w *world) describe(p *plan) string {
	encoded, err := json.Marshal(p)
	w.Must(err)
	words := []string{`"`, "", `\u003e`, ">", `\u003c`, "<", fakeatlassian.AmountField, "amount", fakeatlassian.GroupID("finance"), "finance"}
	for _, h := range filter(w.humans, (*human).hasAccount) {
		words = append(words, h.user.AccountID, h.called)
	}
	return strings.NewReplacer(words...).Replace(string(encoded))
}
