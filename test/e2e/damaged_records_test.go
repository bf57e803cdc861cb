package e2e

import (
	"net/http"
	"testing"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/testutil/apptest"
	"github.com/countersign/countersign/internal/view"
)

func wantItemState(tenant *apptest.Tenant, item *fakeatlassian.Item, want approval.Status) {
	tenant.T.Helper()
	tenant.Eventually("the property to say "+string(want), func() bool { return item.Property("countersign")["state"] == string(want) })
}

func TestADamagedApprovalHarmsNothingElseAndCanBeSetAside(t *testing.T) {
	t.Parallel()
	const body = "{\"id\": \xff half"
	tenant := apptest.Jira(t)
	item, steps := tenant.NewItem(), []apptest.JSON{apptest.UserStep(tenant.Ada)}
	broken := tenant.StartWith(apptest.JSON{"refId": item.ID, "name": "Budget", "steps": steps})
	healthy := tenant.StartWith(apptest.JSON{"refId": item.ID, "name": "Wording", "steps": steps, "boundFields": []string{"title"}})
	tenant.Settle()
	tenant.Damage(tenant.App.Backend, store.Approvals, broken.ID, body)

	var listed struct {
		Result     []view.Approval
		PassedOver int
	}
	tenant.API(http.MethodGet, "/approvals", nil).Want(http.StatusOK).Decode(&listed)
	if len(listed.Result) != 1 || listed.PassedOver != 1 {
		t.Errorf("listed: %+v", listed)
	}
	for _, path := range []string{"panel", "my-approvals", "admin/approvals", "admin/report"} {
		user := tenant.Admin
		if path == "my-approvals" {
			user = tenant.Ada
		}
		tenant.UI(user, item, path, nil).Want(http.StatusOK, "1 damaged record was passed over")
	}
	tenant.LoggedIn(tenant.Ada).Get("/dashboard").Want(http.StatusOK, "Wording", "1 damaged record was passed over")
	tenant.API(http.MethodGet, "/approvals/"+broken.ID, nil).Want(http.StatusInternalServerError, "damaged")
	tenant.API(http.MethodGet, "/approvals/export.csv", nil).Want(http.StatusInternalServerError, "damaged")

	tenant.Decide(tenant.Ada, healthy.ID, healthy.Steps[0].ID, approval.Approve).Want(http.StatusOK)
	tenant.WantStatus(healthy.ID, approval.Approved)
	wantItemState(tenant, item, approval.Outdated)
	tenant.Must(item.Edit(t.Context(), tenant.Rita.AccountID, map[string]any{"title": "Buy twenty laptops"}))
	tenant.WantStatus(healthy.ID, approval.Outdated)

	run := func(wantStatus int, args ...string) string {
		t.Helper()
		output, status := apptest.Run(t, tenant.Settings(), args...)
		if status != wantStatus {
			t.Fatalf("%v ended with %d: %s", args, status, output)
		}
		return output
	}
	tenant.WantText(run(1, "doctor"), "countersign damaged set-aside "+broken.ID)
	tenant.WantText(run(1, "damaged", "set-aside", broken.ID, healthy.ID), "nothing was set aside")
	run(0, "damaged", "set-aside", broken.ID)
	tenant.WantText(run(0, "damaged", "list"), "No record in use is damaged", broken.ID)
	if kept := run(0, "damaged", "show", broken.ID); kept != body {
		t.Errorf("kept %q", kept)
	}
	tenant.API(http.MethodGet, "/approvals/export.csv", nil).Want(http.StatusOK, healthy.ID)

	again := tenant.StartWith(apptest.JSON{"refId": item.ID, "name": "Wording", "steps": steps})
	tenant.Decide(tenant.Ada, again.ID, again.Steps[0].ID, approval.Approve).Want(http.StatusOK)
	wantItemState(tenant, item, approval.Approved)
}

func TestAnItemWhoseOnlyApprovalIsDamagedStopsLookingApproved(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	for _, body := range []string{"null", "{}", `{"id": "x", "status": 7}`} {
		a := tenant.Ask(apptest.UserStep(tenant.Ada))
		tenant.Decide(tenant.Ada, a.ID, a.StepID, approval.Approve).Want(http.StatusOK)
		tenant.Settle()
		wantItemState(tenant, a.Item, approval.Approved)
		tenant.Damage(tenant.App.Backend, store.Approvals, a.ID, body)
		tenant.Eventually("the property to be withdrawn", func() bool {
			tenant.RunJobs()
			return a.Item.Property("countersign")["state"] == string(approval.Outdated)
		})
	}
}

func TestADamagedApprovalShutsEveryGateOfItsIssue(t *testing.T) {
	t.Parallel()
	g := newGateRig(apptest.New(t))
	issue := g.issue()
	release := g.start(issue, g.release)
	g.decide(release, approval.Approve)
	g.decide(g.start(issue, g.purchase), approval.Approve)
	g.want(true, "both approved", issue, g.purchase)

	g.Damage(g.App.Backend, store.Approvals, release.ID, "{")
	g.Eventually("the field to be withdrawn", func() bool {
		g.RunJobs()
		_, state := issue.AppField("approval-state")
		return state == string(approval.Outdated)
	})
	g.want(false, "every approval", issue)
	g.want(false, "the sound approval's definition", issue, g.purchase)
	g.checkConditions()
}
