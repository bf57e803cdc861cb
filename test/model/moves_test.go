package model

import (
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

// move is something that can happen. It acts on the service, keeps the run's truth up to date, and tells the story.
type move struct {
	// weight says how likely the move is now. With 0 it cannot happen.
	weight func(*run) int
	make   func(*run)
}

var moves = []move{
	{func(r *run) int { return when(len(r.openRequests()) > 0, 66) + when(len(r.requests) > 0, 4) }, (*run).decide},
	{byStatus(map[string]int{"in_progress": 10, "approved": 24, "outdated": 2}), (*run).edit},
	{byStatus(map[string]int{"in_progress": 7}), (*run).delegate},
	{func(r *run) int { return when(r.isRunning() && len(r.delegations) > 0, 3) }, (*run).deleteDelegation},
	{byStatus(map[string]int{"in_progress": 3}), (*run).letTimePass},
	{byStatus(map[string]int{"in_progress": 3}), (*run).toggleAccess},
	{byStatus(map[string]int{"in_progress": 2}), (*run).toggleSelfApproval},
	{func(r *run) int { return when(r.outage == nil, 4) }, (*run).beginOutage},
	{func(r *run) int { return when(r.outage != nil, 12) }, (*run).endOutage},
	{byStatus(map[string]int{"in_progress": 1, "approved": 1}), (*run).restartService},
	{byStatus(map[string]int{"in_progress": 2, "rejected": 40, "outdated": 20, "cancelled": 10}), post("restart")},
	{func(r *run) int { return when(r.isRunning(), 1) + when(r.isRunning() && r.wasRejected, 20) }, post("cancel")},
	{byStatus(map[string]int{"in_progress": 1}), post("remind")},
	// An earlier approval that restarted by itself would send mail that looks like the later one's.
	{func(r *run) int {
		return when(r.shown.Status == "approved" && r.plan.OnChange == "" && r.outage == nil, 10)
	}, (*run).start},
}

func when(possible bool, weight int) int {
	if possible {
		return weight
	}
	return 0
}

func byStatus(weights map[string]int) func(*run) int {
	return func(r *run) int { return weights[r.shown.Status] }
}

func (r *run) drawMove() (next move, found bool) {
	var lots []move
	for _, m := range moves {
		lots = append(lots, slices.Repeat([]move{m}, m.weight(r))...)
	}
	if len(lots) == 0 {
		return next, false
	}
	return one(r.dice, lots), true
}

func post(verb string) func(*run) {
	return func(r *run) {
		r.tell("%s: %d", verb, r.API(http.MethodPost, "/approvals/"+r.id+"/"+verb, nil).Status)
	}
}

func (r *run) drawAmount() int { return one(r.dice, []int{900, 90000}) + r.edits }

func (r *run) drawApprovers() []*human {
	return some(r.dice, r.dice.insiders(), one(r.dice, []int{0, 1, 2, 2, 3}))
}

func userValues(humans []*human) []any {
	values := []any{}
	for _, h := range humans {
		values = append(values, fakeatlassian.UserValue(h.user))
	}
	return values
}

func (r *run) edit() {
	r.edits++
	c := &r.content
	field := one(r.dice, []string{
		"summary", "reporter", fakeatlassian.ApproversField, fakeatlassian.AmountField, fakeatlassian.AmountField, fakeatlassian.AmountField,
	})
	var value any
	switch field {
	case "summary":
		c.title = fmt.Sprint("Order ", r.edits)
		value = c.title
	case "reporter":
		c.reporter = one(r.dice, r.dice.insiders())
		value = fakeatlassian.UserValue(c.reporter.user)
	case fakeatlassian.ApproversField:
		c.approvers = r.drawApprovers()
		value = userValues(c.approvers)
	default:
		c.amount = r.drawAmount()
		value = c.amount
	}
	r.editLost = r.dice.chance(35)
	r.surprised = r.surprised || r.editLost
	r.tell("edit to %q, amount %d, reporter %s, approvers %s; event lost: %t", c.title, c.amount, c.reporter, c.approvers, r.editLost)
	r.Site.LoseEvents(r.editLost)
	r.Must(r.item.Edit(r.T.Context(), r.Admin.AccountID, apptest.JSON{field: value}))
	r.Site.LoseEvents(false)
}

type datedDelegation struct {
	delegation
	id               string
	startsAt, endsAt time.Time
}

// delegate puts each date half-way between two steps of the clock, so that the real time of a run does not matter.
func (r *run) delegate() {
	d, now := r.dice, r.Clock.Now()
	made := &datedDelegation{delegation: delegation{from: one(d, d.names()), to: one(d, d.names())}}
	if asked := one(d, r.plan.leaves()).members; len(asked) > 0 && d.chance(80) {
		made.from = one(d, asked)
	}
	if made.to.human == made.from.human {
		made.to = one(d, d.names()) // It still happens, but not so often.
	}
	startsIn := one(d, []time.Duration{0, 0, 0, cachesExpire / 2})
	endsIn := one(d, []time.Duration{cachesExpire * 3 / 2, 100 * time.Hour})
	made.startsAt, made.endsAt = now.Add(startsIn), now.Add(endsIn)
	reply := r.API(http.MethodPost, "/delegations",
		apptest.JSON{"from": made.from.json(), "to": made.to.json(), "startsAt": made.startsAt, "endsAt": made.endsAt})
	r.tell("%s delegates to %s, from %s to %s: %d", made.from, made.to, startsIn, endsIn, reply.Status)
	if reply.Status == http.StatusCreated {
		reply.Decode(&struct{ ID *string }{&made.id})
		r.delegations = append(r.delegations, made)
		r.wait(0)
	}
}

func (r *run) deleteDelegation() {
	gone := one(r.dice, r.delegations)
	r.tell("the delegation from %s to %s is deleted", gone.from, gone.to)
	r.API(http.MethodDelete, "/delegations/"+gone.id, nil).Want(http.StatusNoContent)
	r.delegations = filter(r.delegations, func(d *datedDelegation) bool { return d != gone })
}

func (r *run) delegationsInForce() (inForce []*delegation) {
	now := r.Clock.Now()
	for _, d := range r.delegations {
		if !now.Before(d.startsAt) && now.Before(d.endsAt) {
			inForce = append(inForce, &d.delegation)
		}
	}
	return inForce
}

func (r *run) letTimePass() {
	r.tell("%s pass", 2*cachesExpire)
	r.wait(2 * cachesExpire)
}

func (r *run) toggleAccess() {
	if r.shutOut != nil {
		r.tell("%s can see the issue again, %s later", r.shutOut, cachesExpire)
		r.shutOut = nil
		r.item.Unrestrict()
	} else {
		r.shutOut, r.surprised = one(r.dice, r.dice.insiders()), true
		r.tell("%s cannot see the issue, %s later", r.shutOut, cachesExpire)
		viewers := []string{r.Admin.AccountID}
		for _, h := range filter(r.humans, func(h *human) bool { return h.hasAccount() && h != r.shutOut }) {
			viewers = append(viewers, h.user.AccountID)
		}
		r.item.RestrictViewing(viewers...)
	}
	r.wait(cachesExpire)
}

func (r *run) toggleSelfApproval() {
	r.selfApproval = !r.selfApproval
	r.tell("selfApproval is %t", r.selfApproval)
	r.Configure(apptest.JSON{"selfApproval": r.selfApproval})
}

// outage fails the calls to Atlassian whose path holds a word, or all of them.
type outage struct {
	of  string
	end func()
}

func (r *run) isAllDown() bool { return r.outage != nil && r.outage.of == "" }

func (r *run) beginOutage() { r.beginOutageOf(one(r.dice, []string{"", "permission"})) }

func (r *run) beginOutageOf(word string) {
	r.tell("Atlassian fails each call that holds %q, %s later", word, cachesExpire)
	r.outage = &outage{word, r.StandIn.Inject(fakeatlassian.Fault{Path: word, Status: http.StatusServiceUnavailable})}
	r.wait(cachesExpire)
}

// endOutage also waits out the retries.
func (r *run) endOutage() {
	r.tell("Atlassian is back, and two hours pass")
	r.outage.end()
	r.outage = nil
	for range 2 {
		r.wait(time.Hour)
		r.settle()
	}
}

func (r *run) restartService() {
	r.tell("the service restarts")
	r.Restart(nil)
}
