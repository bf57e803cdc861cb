package e2e

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

// wantStillOpen fails if the approval's first call of that kind has ended, which takes a hanging one ten seconds.
func wantStillOpen(tenant *apptest.Tenant, id string, kind approval.EffectKind) {
	tenant.T.Helper()
	effects := tenant.Stored(id).Effects
	at := slices.IndexFunc(effects, func(e approval.Effect) bool { return e.Kind == kind })
	if at < 0 || effects[at].LastError != "" {
		tenant.T.Errorf("the other work waited for the hanging call to end: %+v", effects)
	}
}

func TestAHangingReceiverDelaysNothingElse(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t, apptest.Options{Settings: map[string]string{"WEBHOOK_ALLOW_PRIVATE": "true", "WORKERS": "4"}})
	hanging, _ := tenant.HangingReceiver()
	healthy := tenant.Receiver(http.StatusOK)
	for _, address := range []string{hanging.URL, healthy.URL} {
		tenant.API(http.MethodPost, "/webhooks", apptest.JSON{"url": address, "events": []string{"approval.started"}}).Want(http.StatusCreated)
	}
	first := tenant.Start(tenant.NewItem(), apptest.EmailStep("first@example.com"), apptest.EmailStep("second@example.com"))
	link := tenant.Mail("first@example.com", 1).Links.URL("Approve")
	for range 10 {
		tenant.Start(tenant.NewItem(), apptest.EmailStep("other@example.com"))
	}

	tenant.Start(tenant.NewItem(), apptest.EmailStep("next@example.com"))
	tenant.Press(link, nil).Want(http.StatusOK)
	tenant.Mail("next@example.com", 1)
	tenant.Mail("second@example.com", 1)
	tenant.Eventually("the healthy receiver's events", func() bool { return len(healthy.Calls()) == 12 })
	wantStillOpen(tenant, first.ID, approval.PublishEffect)
	if calls := len(hanging.Calls()); calls != 4 {
		t.Errorf("%d calls are open at the hanging receiver, want one for each worker", calls)
	}
}

func TestAHangingItemDelaysNoOtherItem(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t, apptest.Options{Settings: map[string]string{"WORKERS": "2"}})
	stuck, other := tenant.NewItem(), tenant.NewItem()
	isStuck := func(call fakeatlassian.Call) bool {
		return call.Method == http.MethodPut && strings.Contains(call.Path, "/"+stuck.ID+"/")
	}
	tenant.StandIn.Inject(fakeatlassian.Fault{Match: isStuck, Delay: fakeatlassian.Forever})
	first := tenant.Start(stuck, apptest.EmailStep("first@example.com"))
	tenant.Mail("first@example.com", 1)
	for range 8 {
		tenant.Start(stuck, apptest.EmailStep("other@example.com"))
	}
	tenant.Start(other, apptest.EmailStep("next@example.com"))
	tenant.Eventually("the other item's property", func() bool { return other.Property("countersign") != nil })
	wantStillOpen(tenant, first.ID, approval.PropertyEffect)
}

func TestRetriesToAFailingReceiverTakeTurnsAndAllArriveInTheEnd(t *testing.T) {
	t.Parallel()
	const approvals, failures = 12, 15
	tenant := apptest.Jira(t, apptest.AllowPrivateWebhooks)
	receiver := tenant.Receiver(append(slices.Repeat([]int{http.StatusServiceUnavailable}, failures), http.StatusOK)...)
	tenant.API(http.MethodPost, "/webhooks", apptest.JSON{"url": receiver.URL, "events": []string{"approval.started"}}).Want(http.StatusCreated)
	tenant.Restart(map[string]string{"WORKERS": "0"})
	for range approvals {
		tenant.Start(tenant.NewItem(), apptest.EmailStep("cfo@example.com"))
	}
	tenant.Restart(withWorkers)
	tenant.Advance(time.Minute)
	if calls := len(receiver.Calls()); calls >= failures {
		t.Errorf("%d calls after a minute, want a first try of each event and one retry for all", calls)
	}
	for range 6 {
		tenant.Advance(time.Minute)
	}
	if calls := len(receiver.Calls()); calls != failures+approvals {
		t.Errorf("%d calls in all, want %d", calls, failures+approvals)
	}
}

// countedWrites counts how often approvals are rewritten.
type countedWrites struct {
	store.Backend
	count atomic.Int64
}

func (c *countedWrites) Replace(ctx context.Context, collection store.Collection, record store.Record) error {
	if collection == store.Approvals {
		c.count.Add(1)
	}
	return c.Backend.Replace(ctx, collection, record)
}

func TestManyInvitationsShareTheirWrites(t *testing.T) {
	t.Parallel()
	const people = 120
	writes := &countedWrites{}
	tenant := apptest.Jira(t, apptest.Options{WrapBackend: func(backend store.Backend) store.Backend {
		writes.Backend = backend
		return writes
	}})
	var accountIDs []string
	for i := range people {
		accountIDs = append(accountIDs, tenant.StandIn.AddUser(fakeatlassian.User{Name: fmt.Sprint("Person ", i)}).AccountID)
	}
	a := tenant.Start(tenant.NewItem(), apptest.JSON{"type": "group", "accountIds": accountIDs})
	tenant.Drain()
	if sent := len(tenant.StandIn.Mail.Messages()); sent != people || writes.count.Load() > people/4 {
		t.Errorf("%d mails took %d writes", sent, writes.count.Load())
	}
	for _, seat := range tenant.Stored(a.ID).Steps[0].Seats {
		if seat.Access != approval.AccessGranted || seat.Holder.Name == "" {
			t.Fatalf("what the invitation learnt was not stored: %+v", seat)
		}
	}
}

func TestAnApprovalFromAWrongClockDoesNotOutrankALaterRejection(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	item := tenant.NewItem()
	decide := func(action approval.Action) {
		a := tenant.Start(item, apptest.UserStep(tenant.Ada))
		link := tenant.Link(a.ID, a.Steps[0].ID, action)
		tenant.LoggedIn(tenant.Ada).Post(link, url.Values{"comment": {"Checked."}}).Want(http.StatusOK)
	}
	tenant.Advance(48 * time.Hour)
	decide(approval.Approve)
	tenant.Advance(-48 * time.Hour)
	decide(approval.Reject)
	wantItemState(tenant, item, approval.Rejected)
}

func TestWorkScheduledWhileTheClockWasAheadRunsOnceItIsCorrected(t *testing.T) {
	t.Parallel()
	const ahead = 365 * 24 * time.Hour
	tenant := apptest.Jira(t, apptest.Options{Settings: map[string]string{"MAIL_PER_HOUR": "2"}})
	tenant.StandIn.Mail.SetDown(true)
	tenant.Start(tenant.NewItem(), apptest.EmailStep("before@example.com"))
	tenant.Advance(2 * time.Hour)
	tenant.Advance(-2 * time.Hour)
	tenant.StandIn.Mail.SetDown(false)
	tenant.Mail("before@example.com", 1)

	tenant.Restart(map[string]string{"WORKERS": "0"})
	tenant.Advance(ahead)
	a := tenant.StartWith(apptest.JSON{
		"refId": tenant.NewItem().ID, "name": "Purchase", "remindEvery": "30h", "deadline": "2d",
		"steps": []apptest.JSON{apptest.EmailStep("during@example.com")},
	})
	tenant.Advance(-ahead)
	tenant.Restart(withWorkers)
	tenant.Mail("during@example.com", 1)
	tenant.Advance(31 * time.Hour)
	tenant.WantText(tenant.Mail("during@example.com", 2).Subject, "Reminder")
	tenant.Advance(18 * time.Hour)
	tenant.WantStatus(a.ID, approval.Expired)
}
