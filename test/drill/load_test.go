package drill

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/demo/mailbox"
	"github.com/countersign/countersign/internal/testutil/apptest"
	"github.com/countersign/countersign/internal/usecase/links"
	"github.com/countersign/countersign/internal/view"
)

// decisionsEach is how many people decide a purchase: Ada, then Ben and Cleo at once, then an outsider by mail.
const decisionsEach = 4

// What a person can be told when a decision does not go through.
const (
	notRecorded = "answers saying that nothing was recorded"
	unconfirmed = "answers saying that the outcome is unknown"
	unanswered  = "decisions sent that got no answer"
)

// purchase is one approval, on an item of its own.
type purchase struct {
	tenant   *apptest.Tenant
	item     *fakeatlassian.Item
	name     string
	outsider string
	started  view.Approval
	// firstLink is fetched ahead, so that the decision can be sent while the store is out of reach.
	firstLink string
}

func (d *drill) newPurchase() *purchase {
	number := len(d.purchases)
	p := &purchase{
		tenant: d.tenants[number%len(d.tenants)],
		name:   fmt.Sprintf("Purchase %05d", number), outsider: fmt.Sprintf("outsider%05d@example.com", number),
	}
	p.item = p.tenant.NewItem()
	d.purchases = append(d.purchases, p)
	return p
}

// startAndDecide returns at once, so a kill may hit the start of a purchase too.
func (d *drill) startAndDecide(count int) {
	for range count {
		p := d.newPurchase()
		d.clients.Go(func() {
			d.start(p)
			if !d.over.Load() {
				d.decide([]*purchase{p}, 0)
			}
		})
	}
}

func (d *drill) startPurchases(count int) []*purchase {
	var starts sync.WaitGroup
	for range count {
		p := d.newPurchase()
		starts.Go(func() { d.start(p) })
	}
	starts.Wait()
	return d.purchases[len(d.purchases)-count:]
}

func (d *drill) start(p *purchase) {
	pair := apptest.JSON{"type": "group", "accountIds": []string{d.Ben.AccountID, d.Cleo.AccountID}, "approvalsToPass": 2}
	body, err := json.Marshal(apptest.JSON{
		"refId": p.item.ID, "name": p.name, "requestedBy": d.Rita.AccountID,
		"steps": []apptest.JSON{apptest.UserStep(d.Ada), pair, apptest.EmailStep(p.outsider)},
	})
	d.Must(err)
	header := http.Header{"Authorization": {"Bearer " + p.tenant.Key}, "Content-Type": {"application/json"}, "Idempotency-Key": {p.name}}
	d.insist(&p.started, func() *apptest.Reply {
		return d.Visitor().Do(http.MethodPost, "/webapi/v2/approvals", header, string(body))
	})
	if !d.over.Load() {
		p.firstLink = d.approveLink(p, 0)
	}
}

// decide sets the purchases' approvers to work after a delay.
func (d *drill) decide(purchases []*purchase, delay time.Duration) {
	for _, p := range purchases {
		d.clients.Go(func() {
			time.Sleep(delay)
			d.decideByAPILink(p, 0, p.firstLink, d.Ada)
			d.decideLaterSteps(p)
		})
	}
}

func (d *drill) decideLaterSteps(p *purchase) {
	d.decideByAPILink(p, 1, d.approveLink(p, 1), d.Ben, d.Cleo)
	d.decideByMail(p, 2)
}

func (d *drill) areInvited(purchases []*purchase, user fakeatlassian.User) bool {
	mails := d.StandIn.Mail.To(user.Email)
	for _, p := range purchases {
		if !slices.ContainsFunc(mails, func(mail mailbox.Message) bool { return strings.Contains(mail.Text, p.name) }) {
			return false
		}
	}
	return true
}

// approveLink returns "" once the drill is over.
func (d *drill) approveLink(p *purchase, step int) string {
	var offered links.StepLinks
	d.insist(&offered, func() *apptest.Reply {
		return p.tenant.API(http.MethodGet, "/approvals/"+p.started.ID+"/steps/"+p.started.Steps[step].ID+"/links", nil)
	})
	for _, link := range offered.Links {
		if link.Action == approval.Approve {
			return link.URL
		}
	}
	return ""
}

func (d *drill) decideByAPILink(p *purchase, step int, link string, users ...fakeatlassian.User) {
	var deciders sync.WaitGroup
	for _, user := range users {
		deciders.Go(func() {
			d.submit(p, step, user.AccountID, func() *apptest.Reply { return d.browsers[user.AccountID].Get(link) })
		})
	}
	deciders.Wait()
}

func (d *drill) decideByMail(p *purchase, step int) {
	for ; !d.over.Load(); time.Sleep(250 * time.Millisecond) {
		if mails := d.StandIn.Mail.To(p.outsider); len(mails) > 0 {
			d.submit(p, step, "", func() *apptest.Reply { return d.Visitor().Post(mails[0].Links.URL("Approve"), nil) })
			return
		}
	}
}

// submit sends a decision until it is acknowledged, and holds each refusal to its word.
// Once acknowledged it is never sent again, so one that is lost afterwards stays lost.
func (d *drill) submit(p *purchase, step int, accountID string, send func() *apptest.Reply) {
	for mayBeStored := false; !d.over.Load(); pause() {
		reply := send()
		switch text := strings.ToLower(reply.Text()); {
		case reply.Status == http.StatusOK:
			d.acknowledged.Add(1)
			return
		case reply.Status == http.StatusBadGateway:
			d.count(unanswered)
			mayBeStored = true
		case reply.Status == http.StatusServiceUnavailable && strings.Contains(text, "could not confirm"):
			d.count(unconfirmed)
			mayBeStored = true
		case reply.Status >= http.StatusInternalServerError && strings.Contains(text, "nothing was recorded"):
			d.count(notRecorded)
			if !mayBeStored && d.isStored(p, step, accountID) {
				d.T.Errorf("%s: step %d was stored, though the page said: %s", p.name, step, text)
			}
		default:
			d.T.Errorf("%s: step %d was answered %d: %s", p.name, step, reply.Status, text)
			return
		}
	}
}

func (d *drill) isStored(p *purchase, step int, accountID string) bool {
	steps := d.read(p).Steps
	return step < len(steps) &&
		slices.ContainsFunc(steps[step].Decisions, func(made view.Decision) bool { return made.Actor.AccountID == accountID })
}

func (d *drill) read(p *purchase) (current view.Approval) {
	d.insist(&current, func() *apptest.Reply { return p.tenant.API(http.MethodGet, "/approvals/"+p.started.ID, nil) })
	return current
}

// insist repeats an API call while the fault is the server's, which no fault is for a minute.
func (d *drill) insist(into any, call func() *apptest.Reply) {
	for began := time.Now(); !d.over.Load(); pause() {
		switch reply := call(); {
		case reply.Status < http.StatusMultipleChoices:
			reply.Decode(into)
			return
		case reply.Status < http.StatusInternalServerError && reply.Status != http.StatusTooManyRequests, time.Since(began) > time.Minute:
			d.T.Errorf("%s was answered %d: %s", reply.URL.Path, reply.Status, reply.Text())
			d.over.Store(true)
		}
	}
}

func pause() { time.Sleep(50*time.Millisecond + rand.N(200*time.Millisecond)) }
