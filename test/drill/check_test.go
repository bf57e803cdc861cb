package drill

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/demo/mailbox"
	"github.com/countersign/countersign/internal/store/ledger"
	"github.com/countersign/countersign/internal/store/open"
	"github.com/countersign/countersign/internal/store/storetest"
	"github.com/countersign/countersign/internal/view"
)

// outboxIsEmpty returns a check, made straight on the store, that no effect is left to do now or later.
func (d *drill) outboxIsEmpty() func() bool {
	backend, err := open.Backend(d.T.Context(), d.Settings()["DATABASE_URL"], d.Settings()["DATA_DIR"])
	d.Must(err)
	storetest.CloseAfter(d.T, backend)
	approvals, remaining := ledger.New(backend, d.Clock.Now), d.purchases
	return func() bool {
		for ; len(remaining) > 0; remaining = remaining[1:] {
			stored, err := approvals.Get(d.T.Context(), remaining[0].tenant.HostID, remaining[0].started.ID)
			d.Must(err)
			if slices.ContainsFunc(stored.Effects, func(effect approval.Effect) bool { return !effect.Failed && !waitsForReceiver(effect) }) {
				return false
			}
		}
		return true
	}
}

func (d *drill) check() {
	d.checkPurchases()
	if d.counted(notRecorded) == 0 {
		d.T.Error("the store's faults refused no decision, so they showed nothing")
	}
}

func (d *drill) checkPurchases() {
	toRequester := d.StandIn.Mail.To(d.Rita.Email)
	for _, p := range d.purchases {
		d.checkDecisions(p)
		d.checkComments(p)
		d.checkMail(p, "invitation", d.StandIn.Mail.To(p.outsider))
		d.checkMail(p, "result", toRequester)
	}
}

func (d *drill) checkDecisions(p *purchase) {
	var listed struct{ Result []view.Approval }
	p.tenant.API(http.MethodGet, "/approvals?refId="+p.item.ID, nil).Want(http.StatusOK).Decode(&listed)
	if len(listed.Result) != 1 {
		d.T.Errorf("%s was started %d times", p.name, len(listed.Result))
		return
	}
	final := listed.Result[0]
	var got []string
	for i, step := range final.Steps {
		for _, decision := range step.Decisions {
			got = append(got, fmt.Sprint(i, cmp.Or(decision.Actor.AccountID, decision.Actor.Email)))
			d.count("decisions found")
		}
	}
	want := []string{"0" + d.Ada.AccountID, "1" + d.Ben.AccountID, "1" + d.Cleo.AccountID, "2" + p.outsider}
	slices.Sort(got)
	slices.Sort(want)
	if final.Status != approval.Approved || !slices.Equal(got, want) || len(final.FailedDeliveries) > 0 {
		d.T.Errorf("%s is %s with the decisions %v and the failed deliveries %v", p.name, final.Status, got, final.FailedDeliveries)
	}
}

func (d *drill) checkComments(p *purchase) {
	comments := p.item.Comments()
	for _, opening := range []string{d.Ada.Name, d.Ben.Name, d.Cleo.Name, p.outsider, "The approval"} {
		others := slices.DeleteFunc(slices.Clone(comments), func(c fakeatlassian.Comment) bool { return strings.HasPrefix(c.Text, opening) })
		if found := len(comments) - len(others); found != 1 || len(comments) != decisionsEach+1 {
			d.T.Errorf("%s has %d comments, of which %d begin with %q", p.name, len(comments), found, opening)
		} else {
			d.count("comments found once")
		}
	}
	if state := p.item.Property("countersign")["state"]; state != string(approval.Approved) {
		d.T.Errorf("the property of %s says %v", p.name, state)
	}
}

func (d *drill) checkMail(p *purchase, kind string, mails []mailbox.Message) {
	var messageIDs []string
	for _, mail := range mails {
		if strings.Contains(mail.Text+mail.Subject, p.name) {
			messageIDs = append(messageIDs, mail.Header.Get("Message-ID"))
		}
	}
	if len(messageIDs) > 1 {
		d.count("mails that came more than once")
	}
	if len(slices.Compact(messageIDs)) != 1 {
		d.T.Errorf("the %s of %s came under the ids %q", kind, p.name, messageIDs)
	} else {
		d.count("mails found")
	}
}
