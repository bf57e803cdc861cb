package e2e

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

var (
	// withoutWorkers leaves every effect queued, as a long backlog would.
	withoutWorkers = apptest.Options{Settings: map[string]string{"WORKERS": "0"}}
	withWorkers    = map[string]string{"WORKERS": "16"}
)

func isCommentPost(call fakeatlassian.Call) bool {
	return call.Method == http.MethodPost && strings.Contains(call.Path, "comment")
}

func TestAtlassianOutageDelaysCommentsAndLosesNothing(t *testing.T) {
	t.Parallel()
	apptest.EachTenant(t, func(t *testing.T, tenant *apptest.Tenant) {
		item := tenant.NewItem()
		a := tenant.Start(item, parallelOf(0, apptest.UserStep(tenant.Ada), apptest.UserStep(tenant.Ben)))
		ada, ben := tenant.LoggedIn(tenant.Ada), tenant.LoggedIn(tenant.Ben)
		tenant.Advance(10 * time.Minute)

		end := tenant.StandIn.Outage()
		ada.Get(tenant.Link(a.ID, a.Steps[0].Steps[0].ID, approval.Approve)).Want(http.StatusOK)
		ben.Get(tenant.Link(a.ID, a.Steps[0].Steps[1].ID, approval.Approve)).Want(http.StatusOK)
		for range 12 {
			tenant.Advance(5 * time.Minute)
		}
		tenant.Restart(nil)
		tenant.WantComments(item)
		for _, event := range tenant.Stored(a.ID).Events {
			if event.Type == approval.DecisionRecorded && event.Access != approval.AccessAssumed {
				t.Errorf("the trail does not say that access was assumed: %+v", event)
			}
		}

		end()
		tenant.Advance(time.Minute)
		tenant.WantComments(item, tenant.Ada.AccountID, tenant.Ben.AccountID, fakeatlassian.AppAccountID)
		if got := item.Property("countersign"); got["state"] != "approved" {
			t.Errorf("property: %v", got)
		}
	})
}

func TestCommentIsNotDoubledWhenAtlassianTookItButDidNotSaySo(t *testing.T) {
	t.Parallel()
	faults := map[string]fakeatlassian.Fault{
		"5xx":      {Match: isCommentPost, AfterWrite: true, Status: http.StatusBadGateway, Times: 2},
		"no reply": {Match: isCommentPost, AfterWrite: true, Drop: true, Times: 2},
		"not took": {Match: isCommentPost, Drop: true, Times: 2},
	}
	for name, fault := range faults {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			apptest.EachTenant(t, func(_ *testing.T, tenant *apptest.Tenant) {
				item := tenant.NewItem()
				a := tenant.Start(item, apptest.UserStep(tenant.Ada))
				tenant.StandIn.Inject(fault)
				tenant.Decide(tenant.Ada, a.ID, a.Steps[0].ID, approval.Approve).Want(http.StatusOK)
				tenant.Drain()
				tenant.WantComments(item, tenant.Ada.AccountID, fakeatlassian.AppAccountID)
			})
		})
	}
}

func TestEffectsWaitAsLongAsRetryAfterSays(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	item := tenant.NewItem()
	a := tenant.Start(item, apptest.UserStep(tenant.Ada))
	tenant.StandIn.Inject(fakeatlassian.Fault{Match: isCommentPost, Status: http.StatusTooManyRequests, RetryAfter: 20 * time.Minute, Times: 1})
	tenant.Decide(tenant.Ada, a.ID, a.Steps[0].ID, approval.Approve).Want(http.StatusOK)
	tenant.Advance(15 * time.Minute)
	tenant.WantComments(item)
	tenant.Advance(6 * time.Minute)
	tenant.WantComments(item, tenant.Ada.AccountID, fakeatlassian.AppAccountID)
}

func TestRefusalsJustAfterAnInstallAreRetried(t *testing.T) {
	t.Parallel()
	for _, status := range []int{http.StatusUnauthorized, http.StatusForbidden} {
		tenant := apptest.Jira(t)
		item := tenant.NewItem()
		tenant.StandIn.Inject(fakeatlassian.Fault{Site: tenant.Site, Status: status, Times: 2})
		a := tenant.Start(item, apptest.UserStep(tenant.Ada))
		tenant.StandIn.Inject(fakeatlassian.Fault{Match: isCommentPost, Status: status, Times: 2})
		tenant.Decide(tenant.Ada, a.ID, a.Steps[0].ID, approval.Approve).Want(http.StatusOK)
		tenant.Drain()
		tenant.WantComments(item, tenant.Ada.AccountID, fakeatlassian.AppAccountID)
	}
}

func TestOneSlowSiteDoesNotHoldUpAnother(t *testing.T) {
	t.Parallel()
	slow := apptest.Jira(t)
	quick := slow.Install(apptest.Connect, slow.OtherSite.Jira)
	slow.StandIn.Inject(fakeatlassian.Fault{Site: slow.Site, Method: http.MethodPut, Delay: fakeatlassian.Forever})
	var last string
	for range 3 * slow.App.Config.Workers {
		last = slow.Start(slow.NewItem(), apptest.EmailStep("cfo@example.com")).ID
	}

	item := quick.NewItem()
	quick.Start(item, apptest.UserStep(quick.Ada))
	quick.Eventually("the other site's property", func() bool { return item.Property("countersign") != nil })
	for _, effect := range slow.Stored(last).Effects {
		if effect.Attempts > 0 {
			t.Errorf("the slow site's backlog went first: %+v", effect)
		}
	}
}

func TestWhatFinallyFailsIsShownAndCanBeRetried(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	item := tenant.NewItem()
	a := tenant.Start(item, apptest.EmailStep("cfo@example.com"), apptest.UserStep(tenant.Ada))
	lift := tenant.StandIn.Inject(fakeatlassian.Fault{Match: isCommentPost, Status: http.StatusRequestEntityTooLarge})
	tenant.Press(tenant.Mail("cfo@example.com", 1).Links.URL("Approve"), nil).Want(http.StatusOK)
	tenant.Drain()
	failed := tenant.Approval(a.ID).FailedDeliveries
	if len(failed) != 1 || failed[0].Kind != approval.CommentEffect || failed[0].Error == "" {
		t.Fatalf("failed deliveries: %+v", failed)
	}

	lift()
	tenant.Must(tenant.App.Service.Deliveries.Retry(t.Context(), tenant.Host(), a.ID, failed[0].ID))
	tenant.Settle()
	tenant.WantComments(item, fakeatlassian.AppAccountID)
	if failed = tenant.Approval(a.ID).FailedDeliveries; len(failed) != 0 {
		t.Errorf("still failed: %+v", failed)
	}
}

func TestThreeStepApprovalCostsAtMostThirtyPoints(t *testing.T) {
	t.Parallel()
	apptest.EachTenant(t, func(t *testing.T, tenant *apptest.Tenant) {
		approvers := []fakeatlassian.User{tenant.Ada, tenant.Ben, tenant.Cleo}
		tenant.StandIn.ResetCalls()
		a := tenant.Start(tenant.NewItem(), apptest.UserStep(approvers[0]), apptest.UserStep(approvers[1]), apptest.UserStep(approvers[2]))
		for i, approver := range approvers {
			tenant.Settle()
			tenant.Decide(approver, a.ID, a.Steps[i].ID, approval.Approve).Want(http.StatusOK)
		}
		tenant.WantStatus(a.ID, approval.Approved)
		if points := tenant.StandIn.Points(); points > 30 {
			for _, call := range tenant.StandIn.Calls() {
				t.Log(call.Points, call.Operation)
			}
			t.Errorf("%d points", points)
		}
	})
}

func TestWakingASiteKeepsToRetryAfter(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	a := tenant.Ask(apptest.UserStep(tenant.Ada))
	tenant.StandIn.Inject(fakeatlassian.Fault{Match: isCommentPost, Status: http.StatusServiceUnavailable, RetryAfter: 20 * time.Minute, Times: 1})
	tenant.Decide(tenant.Ada, a.ID, a.StepID, approval.Approve).Want(http.StatusOK)
	tenant.Settle()
	tenant.Must(tenant.App.Service.Deliveries.Wake(t.Context(), tenant.Host()))
	tenant.Advance(15 * time.Minute)
	tenant.WantComments(a.Item)
	tenant.Advance(6 * time.Minute)
	tenant.WantComments(a.Item, tenant.Ada.AccountID, fakeatlassian.AppAccountID)
}
