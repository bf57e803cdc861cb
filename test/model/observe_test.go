package model

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/countersign/countersign/internal/demo/mailbox"
	"github.com/countersign/countersign/internal/store/ledger"
)

// shown is what the REST API says of an approval.
type shown struct {
	Status, HoldReason string
	Round              int
	Steps              []shownStep
}

type shownStep struct {
	ID, Name, Status, HoldReason string
	Decisions                    []struct{}
	Steps                        []shownStep
}

func (s *shown) allSteps() []shownStep {
	all := slices.Clone(s.Steps)
	for _, outer := range s.Steps {
		all = append(all, outer.Steps...)
	}
	return all
}

func (s *shown) step(title string) shownStep {
	all := s.allSteps()
	return all[slices.IndexFunc(all, func(each shownStep) bool { return each.Name == title })]
}

func (s *shown) String() string {
	text := fmt.Sprint(s.Status, " in round ", s.Round, " ", s.HoldReason)
	for _, each := range s.allSteps() {
		text += strings.TrimRight(fmt.Sprint(" ", each.Name, " ", each.Status, " ", each.HoldReason), " ")
	}
	return text
}

// approval is the model's record of one approval.
type approval struct {
	id    string
	shown shown
	// justApproved is set for the one look at which it has turned approved.
	justApproved, wasRejected bool
	// requests and presses of earlier rounds stay, so that old links and tabs are tried too.
	requests []*request
	presses  map[int][]*press
	// barred and fieldMembers are of this round.
	barred       []*human
	fieldMembers map[*step][]*human
	lastSeen     content
}

// request is a step as someone was shown it, in a mail or on a page.
type request struct {
	step    *step
	stepID  string
	round   int
	content content
	// to and links are set for a mail.
	to    *human
	links mailbox.Links
	// toGroup is set if Jira was asked to tell a group that it does not list.
	toGroup bool
	// apiLinks are by action, once fetched.
	apiLinks map[string]string
}

func (a *approval) isRunning() bool { return a.shown.Status == "in_progress" }

func (a *approval) isOpen(q *request) bool {
	return q.round == a.shown.Round && a.shown.step(q.step.Name).Status == "active"
}

func (r *run) approvals() []*approval { return append(slices.Clone(r.earlier), r.approval) }

// settle waits for the outbox as the rig does, but reads only this run's approvals.
func (r *run) settle() {
	for _, a := range r.approvals() {
		r.Eventually("the outbox to settle", func() bool {
			r.App.Ledger.Wake()
			stored := r.Stored(a.id)
			due := ledger.NextDue(stored)
			return stored.Lease.Owner == "" && (due.IsZero() || due.After(r.Clock.Now()))
		})
	}
}

// wait moves the clock on, and has the service notice delegations that have begun or ended.
func (r *run) wait(d time.Duration) {
	r.Clock.Add(d)
	r.Must(r.App.Service.Delegations.Announce(r.T.Context()))
}

func (r *run) read(a *approval) (now shown) {
	r.API(http.MethodGet, "/approvals/"+a.id, nil).Want(http.StatusOK).Decode(&now)
	return now
}

func (r *run) observe() {
	r.settle()
	for _, a := range r.approvals() {
		before := a.shown
		a.shown = r.read(a)
		a.justApproved = a.shown.Status == "approved" && (before.Status != "approved" || before.Round != a.shown.Round)
		a.wasRejected = a.wasRejected || a.shown.Status == "rejected"
		if a.shown.Round != before.Round {
			a.barred, a.fieldMembers, a.lastSeen = r.barredNow(nil), map[*step][]*human{}, r.content
		}
		if a.shown.String() != before.String() {
			r.tell("    -> %s", &a.shown)
		}
	}
	r.reached[r.shown.Status] = true
	if slices.ContainsFunc(r.shown.allSteps(), func(s shownStep) bool { return s.HoldReason != "" }) {
		r.reached["held"] = true
	}
	if r.outage == nil {
		for _, h := range r.humans {
			r.vouchedFor[h] = r.vouchedFor[h] || h != r.shutOut
		}
	}
	if r.knowsContent() {
		r.barred = r.barredNow(r.barred)
	}
	r.noteOpenedSteps()
	r.readMail()
	r.readNotices()
	r.lastSeen = r.content
}

// barredNow adds whoever the excluded field names now.
func (r *run) barredNow(before []*human) []*human {
	if len(r.plan.ExcludeFields) == 0 || slices.Contains(before, r.content.reporter) {
		return before
	}
	return append(slices.Clone(before), r.content.reporter)
}

func (r *run) noteOpenedSteps() {
	for _, s := range r.plan.leaves() {
		now := r.shown.step(s.Name)
		if now.Status != "active" || slices.ContainsFunc(r.requests, func(q *request) bool { return q.stepID == now.ID }) {
			continue
		}
		r.addRequest(s)
		if s.Type == "field" {
			// A retry may have opened the step just before the last edit.
			r.fieldMembers[s] = slices.Concat(r.content.approvers, r.lastSeen.approvers)
		}
	}
}

func (r *run) readMail() {
	mails := r.StandIn.Mail.Messages()
	for _, mail := range mails[r.mailsRead:] {
		asks := mail.Links.URL("Reject") != "" || mail.Links.URL("Vote") != ""
		for _, s := range filter(r.plan.leaves(), func(s *step) bool { return asks && strings.Contains(mail.Text, s.Name) }) {
			to := filter(r.humans, func(h *human) bool { return slices.ContainsFunc(h.addresses, mail.IsFor) })[0]
			r.tell("    mail to %s about %s", mail.To[0], s.Name)
			sent := r.addRequest(s)
			sent.to, sent.links = to, mail.Links
		}
	}
	r.mailsRead = len(mails)
}

// readNotices goes by the group, since a notice does not name its step.
func (r *run) readNotices() {
	notices := r.item.Notifications()
	for _, notice := range notices[r.noticesRead:] {
		for _, s := range r.plan.leaves() {
			if slices.Contains(notice.GroupIDs, s.GroupID) && r.shown.step(s.Name).Status == "active" {
				r.tell("    Jira tells the group about %s", s.Name)
				r.addRequest(s).toGroup = true
			}
		}
	}
	r.noticesRead = len(notices)
}

func (r *run) addRequest(s *step) *request {
	added := &request{step: s, stepID: r.shown.step(s.Name).ID, round: r.shown.Round, content: r.content}
	r.requests = append(r.requests, added)
	return added
}
