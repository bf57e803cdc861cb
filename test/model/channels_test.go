package model

import (
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/countersign/countersign/internal/testutil/apptest"
)

// attempt is someone about to press a button, entitled or not.
type attempt struct {
	*request
	by     *human
	action string
}

// channel is a way to decide. send reports whether the person was told that their decision stands.
type channel struct {
	called string
	isOpen func(*run, attempt) bool
	send   func(*run, attempt) bool
}

var channels = []channel{
	{"mail link", func(_ *run, a attempt) bool { return a.mailLink() != "" }, (*run).byMailLink},
	{"API link", func(_ *run, a attempt) bool { return a.by.browser != nil }, (*run).byAPILink},
	{"dashboard", func(_ *run, a attempt) bool { return a.by.browser != nil }, (*run).onDashboard},
	// A panel that was open before access was lost still has its token, which counts while Atlassian does not answer.
	{"panel", func(r *run, a attempt) bool { return a.by.hasAccount() && (a.by != r.shutOut || r.outage == nil) }, (*run).inPanel},
}

func (a attempt) mailLink() string {
	if a.by != a.to {
		return ""
	}
	return a.links.URL(strings.ToUpper(a.action[:1]) + a.action[1:])
}

func (a attempt) options() []string {
	if a.action == "vote" {
		return a.step.Options[:1]
	}
	return []string{}
}

// follow opens a link and sends its form. With the fast path, or after an earlier decision, there is none.
func (a attempt) follow(browser *apptest.Visitor, link string) bool {
	page := browser.Get(link)
	if page.Status == http.StatusOK && page.Find(apptest.DecisionForm).Length() > 0 {
		page = page.Submit(apptest.DecisionForm, url.Values{"options": a.options()})
	}
	return page.Status == http.StatusOK
}

func (r *run) byMailLink(a attempt) bool {
	if a.by.browser != nil && r.dice.chance(30) {
		return a.follow(a.by.browser, a.mailLink())
	}
	return a.follow(r.Visitor(), a.mailLink())
}

func (r *run) byAPILink(a attempt) bool {
	if a.apiLinks[a.action] == "" {
		var given struct {
			Links []struct{ Action, URL string }
		}
		r.API(http.MethodGet, "/approvals/"+r.id+"/steps/"+a.stepID+"/links", nil).Decode(&given)
		a.apiLinks = map[string]string{}
		for _, link := range given.Links {
			a.apiLinks[link.Action] = link.URL
		}
	}
	return a.apiLinks[a.action] != "" && a.follow(a.by.browser, a.apiLinks[a.action])
}

func (r *run) onDashboard(a attempt) bool {
	form := url.Values{"hostId": {r.HostID}, "approvalId": {r.id}, "stepId": {a.stepID}, "action": {a.action}, "options": a.options()}
	return strings.Contains(a.by.browser.Post("/dashboard", form).Header.Get("Location"), "done=")
}

func (r *run) inPanel(a attempt) bool {
	r.vouchedFor[a.by] = r.vouchedFor[a.by] || a.by != r.shutOut
	values := apptest.JSON{"approvalId": r.id, "stepId": a.stepID, "action": a.action, "options": a.options()}
	return r.UI(a.by.user, r.item, "panel/decide", values).Status == http.StatusOK
}

func (r *run) openRequests() []*request { return filter(r.requests, r.isOpen) }

func (r *run) isToDelegate(q *request) bool {
	return slices.ContainsFunc(r.delegationsInForce(), func(d *delegation) bool { return d.to.human == q.to })
}

// drawAttempt mostly takes someone who was mailed and has not decided. Else it takes anyone, on any request.
func (r *run) drawAttempt() attempt {
	d := r.dice
	isFresh := func(q *request) bool {
		return q.to != nil && !slices.ContainsFunc(r.presses[q.round], func(p *press) bool {
			return p.by == q.to && p.step == q.step && isMembersVote(p.step, p.action) == (q.links.URL("Vote") != "")
		})
	}
	a := attempt{request: one(d, r.requests), by: one(d, d.cast)}
	open := r.openRequests()
	if fresh := filter(open, isFresh); len(fresh) > 0 && d.chance(70) {
		a.request = one(d, fresh)
		if forOthers := filter(fresh, r.isToDelegate); len(forOthers) > 0 && d.chance(60) {
			a.request = one(d, forOthers)
		}
	} else if len(open) > 0 && d.chance(85) {
		a.request = one(d, open)
	}
	if a.to != nil && d.chance(90) {
		a.by = a.to
	} else if len(a.step.members) > 0 && d.chance(50) {
		a.by = one(d, a.step.members).human
	} else if inForce := r.delegationsInForce(); len(inForce) > 0 && d.chance(50) {
		a.by = one(d, inForce).to.human
	}

	switch {
	case d.chance(10), len(r.earlier) > 0 && !r.wasRejected && d.chance(50):
		a.action = "reject"
	case d.chance(10): //nolint:gocritic // Each call is a new draw.
		a.action = "abstain"
	case a.step.Type == "vote" && a.links.URL("Approve") == "" && d.chance(85):
		a.action = "vote"
	case a.step.Mode == "consent":
		a.action = "consent"
	default:
		a.action = "approve"
	}
	return a
}

func (r *run) decide() {
	a := r.drawAttempt()
	open := filter(channels, func(c channel) bool { return c.isOpen(r, a) })
	if len(open) == 0 {
		return
	}
	way := one(r.dice, open)
	if a.mailLink() != "" && r.dice.chance(35) {
		way = channels[0]
	}
	told := way.send(r, a)
	now := r.read(r.approval)
	recorded := now.Round == r.shown.Round && len(now.step(a.step.Name).Decisions) > len(r.shown.step(a.step.Name).Decisions)
	r.tell("%s presses %s on %s of round %d by %s; taken: %t, recorded: %t", a.by, a.action, a.step.Name, a.round, way.called, told, recorded)
	if recorded && !told {
		r.fail("a refusal records nothing", "%s was refused, but a decision was recorded", a.by)
	}
	if recorded {
		r.reached["decided by "+way.called] = true
		r.record(a)
	}
}

func (r *run) record(a attempt) {
	pressed := &press{
		by: a.by, step: a.step, action: a.action, saw: a.content, seats: slices.Clone(a.step.members),
		delegations: r.delegationsInForce(), barred: r.barredNow(r.barred), selfApproval: r.selfApproval,
		admitted: filter(r.humans, func(h *human) bool {
			return r.outage == nil && h != r.shutOut || r.outage != nil && r.vouchedFor[h]
		}),
	}
	for _, h := range r.fieldMembers[a.step] {
		pressed.seats = append(pressed.seats, name{human: h})
	}
	if a.step.Type == "vote" && !isMembersVote(a.step, a.action) {
		pressed.seats = []name{{human: a.step.moderator}}
	}
	if !slices.ContainsFunc(pressed.seats, func(seat name) bool { return seat.human == a.by }) {
		r.reached["decided by a delegate"] = true
	}
	r.barred = pressed.barred
	r.presses[a.round] = append(r.presses[a.round], pressed)
}
