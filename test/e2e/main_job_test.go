package e2e

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/testutil/apptest"
	"github.com/countersign/countersign/internal/view"
)

func TestDecisionsReachTheItemUnderTheApproversNames(t *testing.T) {
	t.Parallel()
	apptest.EachTenant(t, func(t *testing.T, tenant *apptest.Tenant) {
		item := tenant.NewItem()
		consent := apptest.JSON{"type": "user", "accountId": tenant.Ben.AccountID, "mode": "consent"}
		a := tenant.Start(item, apptest.UserStep(tenant.Ada), consent, apptest.EmailStep("cfo@example.com"))
		tenant.WantStatus(a.ID, approval.InProgress, approval.StepActive, approval.StepQueued)
		if got := item.Property("countersign"); got["state"] != "in_progress" || got["approvalId"] != a.ID {
			t.Errorf("property at the start: %v", got)
		}

		tenant.Decide(tenant.Ada, a.ID, a.Steps[0].ID, approval.Approve).Want(http.StatusOK)
		tenant.Decide(tenant.Ben, a.ID, a.Steps[1].ID, approval.Consent).Want(http.StatusOK)
		const remark = `<b>Fine</b> by me & [~accountid:x] {code}`
		tenant.Press(tenant.Mail("cfo@example.com", 1).Links.URL("Approve"), url.Values{"comment": {remark}}).Want(http.StatusOK)

		done := tenant.WantStatus(a.ID, approval.Approved)
		comments := tenant.WantComments(item, tenant.Ada.AccountID, tenant.Ben.AccountID, fakeatlassian.AppAccountID, fakeatlassian.AppAccountID)
		tenant.WantText(comments[0].Text, "Ada Sample approved")
		tenant.WantText(comments[1].Text, "Ben Sample consented")
		tenant.WantText(comments[2].Text, "cfo@example.com approved", remark)
		tenant.WantText(comments[3].Text, "“Purchase” was approved", done.TrailHead)
		if got := item.Property("countersign"); got["state"] != "approved" {
			t.Errorf("property at the end: %v", got)
		}
		tenant.WantText(tenant.Mail(tenant.Rita.Email, 1).Subject, "was approved")
	})
}

func TestThirtyTwoSimultaneousRequestsMakeOneDecisionAndOneComment(t *testing.T) {
	t.Parallel()
	apptest.EachTenant(t, func(t *testing.T, tenant *apptest.Tenant) {
		item := tenant.NewItem()
		a := tenant.Start(item, apptest.UserStep(tenant.Ada))
		actions := []approval.Action{approval.Approve, approval.Reject}
		links := []string{tenant.Link(a.ID, a.Steps[0].ID, actions[0]), tenant.Link(a.ID, a.Steps[0].ID, actions[1])}
		ada := tenant.LoggedIn(tenant.Ada)

		var statuses [32]int
		var requests sync.WaitGroup
		gate := make(chan struct{})
		for i := range statuses {
			requests.Go(func() {
				<-gate
				statuses[i] = ada.Get(links[i%2]).Status
			})
		}
		close(gate)
		requests.Wait()
		tenant.Settle()

		decisions := tenant.Approval(a.ID).Steps[0].Decisions
		if len(decisions) != 1 {
			t.Fatalf("decisions: %+v", decisions)
		}
		for i, status := range statuses {
			if want := map[bool]int{true: http.StatusOK, false: http.StatusConflict}[actions[i%2] == decisions[0].Action]; status != want {
				t.Errorf("%s answered %d after %s won", actions[i%2], status, decisions[0].Action)
			}
		}
		tenant.WantComments(item, tenant.Ada.AccountID, fakeatlassian.AppAccountID)
	})
}

func TestAppPostsTheCommentWhenImpersonationIsRefused(t *testing.T) {
	t.Parallel()
	apptest.EachTenant(t, func(_ *testing.T, tenant *apptest.Tenant) {
		tenant.StandIn.UpdateUser(tenant.Ada.AccountID, func(u *fakeatlassian.User) { u.RefuseImpersonation = true })
		item := tenant.NewItem()
		a := tenant.Start(item, apptest.UserStep(tenant.Ada))
		tenant.Decide(tenant.Ada, a.ID, a.Steps[0].ID, approval.Reject).Want(http.StatusOK)
		tenant.WantStatus(a.ID, approval.Rejected)
		comments := tenant.WantComments(item, fakeatlassian.AppAccountID, fakeatlassian.AppAccountID)
		tenant.WantText(comments[0].Text, "Ada Sample rejected")
	})
}

func TestPostCommentsOffLeavesOnlyTheProperty(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	tenant.Configure(apptest.JSON{"postComments": false})
	item := tenant.NewItem()
	a := tenant.Start(item, apptest.UserStep(tenant.Ada))
	tenant.Decide(tenant.Ada, a.ID, a.Steps[0].ID, approval.Approve).Want(http.StatusOK)
	tenant.WantStatus(a.ID, approval.Approved)
	tenant.WantComments(item)
	if got := item.Property("countersign"); got["state"] != "approved" {
		t.Errorf("property: %v", got)
	}
}

func TestItemCountsAsApprovedOnlyWhenNoApprovalIsRunningOrRejected(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	item := tenant.NewItem()
	start := func(name string) view.Approval {
		return tenant.StartWith(apptest.JSON{"refId": item.Key, "name": name, "steps": []apptest.JSON{apptest.UserStep(tenant.Ada)}})
	}
	run := func(a view.Approval, action approval.Action, wantState string) {
		t.Helper()
		if action != "" {
			tenant.Decide(tenant.Ada, a.ID, a.Steps[0].ID, action).Want(http.StatusOK)
		}
		tenant.Settle()
		if got := item.Property("countersign"); got["state"] != wantState {
			t.Fatalf("after %s on %s: %v, want %s", action, a.Name, got, wantState)
		}
	}
	first := start("Legal")
	run(first, approval.Reject, "rejected")
	run(start("Budget"), approval.Approve, "rejected")
	run(start("Legal"), approval.Approve, "approved")
	tenant.API(http.MethodPost, "/approvals/"+first.ID+"/restart", nil).Want(http.StatusOK).Decode(&first)
	run(first, "", "in_progress")
	run(first, approval.Reject, "rejected")
}

// brokenWrites refuses to change approvals while its error is set.
type brokenWrites struct {
	store.Backend
	err atomic.Pointer[error]
}

func (b *brokenWrites) Replace(ctx context.Context, c store.Collection, record store.Record) error {
	if err := b.err.Load(); err != nil && c == store.Approvals {
		return *err
	}
	return b.Backend.Replace(ctx, c, record)
}

func TestFailedWriteSaysWhatBecameOfTheDecision(t *testing.T) {
	t.Parallel()
	broken := &brokenWrites{}
	tenant := apptest.Jira(t, apptest.Options{WrapBackend: func(backend store.Backend) store.Backend {
		broken.Backend = backend
		return broken
	}})
	a := tenant.Start(tenant.NewItem(), apptest.UserStep(tenant.Ada))
	ada, link := tenant.LoggedIn(tenant.Ada), tenant.Link(a.ID, a.Steps[0].ID, approval.Approve)
	tenant.Settle()

	broken.err.Store(new(errors.New("disk full")))
	ada.Get(link).Want(http.StatusServiceUnavailable, "nothing was recorded")
	broken.err.Store(&store.ErrUncertain)
	ada.Get(link).Want(http.StatusServiceUnavailable, "could not confirm")
	broken.err.Store(nil)
	tenant.WantStatus(a.ID, approval.InProgress, approval.StepActive)
	ada.Get(link).Want(http.StatusOK)
	tenant.WantStatus(a.ID, approval.Approved)
}
