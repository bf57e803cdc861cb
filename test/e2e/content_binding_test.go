package e2e

import (
	"net/http"
	"slices"
	"testing"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/testutil/apptest"
	"github.com/countersign/countersign/internal/view"
)

func startBound(tenant *apptest.Tenant, item *fakeatlassian.Item, onChange string, steps ...apptest.JSON) view.Approval {
	tenant.T.Helper()
	fields := []string{"title", "body"}
	if tenant.Product.Type == "jira" {
		fields = []string{"summary", "description"}
	}
	return tenant.StartWith(apptest.JSON{
		"refId": item.ID, "name": "Contract", "boundFields": fields, "onChange": onChange, "steps": steps,
		"requestedBy": tenant.Rita.AccountID,
	})
}

func TestEditingABoundFieldOutdatesEvenAFinishedApproval(t *testing.T) {
	t.Parallel()
	apptest.EachTenant(t, func(t *testing.T, tenant *apptest.Tenant) {
		item := tenant.NewItem()
		a, unbound := startBound(tenant, item, "outdate", apptest.UserStep(tenant.Ada)), tenant.Start(item, apptest.UserStep(tenant.Ada))
		tenant.Decide(tenant.Ada, a.ID, a.Steps[0].ID, approval.Approve).Want(http.StatusOK)
		tenant.Must(item.Edit(t.Context(), tenant.Rita.AccountID, map[string]any{"body": "For the new team."}))
		tenant.WantStatus(a.ID, approval.Approved)

		tenant.Must(item.Edit(t.Context(), tenant.Rita.AccountID, map[string]any{"title": "Buy a hundred laptops"}))
		if changed := tenant.WantStatus(a.ID, approval.Outdated).ChangedFields; len(changed) != 1 {
			t.Errorf("changed fields: %v", changed)
		}
		tenant.Decide(tenant.Ada, unbound.ID, unbound.Steps[0].ID, approval.Approve).Want(http.StatusOK)
		tenant.WantStatus(unbound.ID, approval.Approved)
		if got := item.Property("countersign"); got["state"] != "outdated" {
			t.Errorf("property: %v", got)
		}
	})
}

func TestOtherFieldsAndOurOwnTransitionDoNotOutdateAnApproval(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	item := tenant.NewItem()
	a := tenant.StartWith(apptest.JSON{
		"refId": item.ID, "name": "Contract", "boundFields": []string{"summary", "description"},
		"steps": []apptest.JSON{apptest.UserStep(tenant.Ada), {"type": "transition", "to": "Done"}, apptest.UserStep(tenant.Ben)},
	})
	tenant.Must(item.Edit(t.Context(), tenant.Rita.AccountID, map[string]any{fakeatlassian.AmountField: 5}))
	tenant.Decide(tenant.Ada, a.ID, a.Steps[0].ID, approval.Approve).Want(http.StatusOK)
	tenant.WantStatus(a.ID, approval.InProgress, approval.StepApproved, approval.StepApproved, approval.StepActive)
	tenant.Decide(tenant.Ben, a.ID, a.Steps[2].ID, approval.Approve).Want(http.StatusOK)
	tenant.WantStatus(a.ID, approval.Approved)
}

func TestDecisionNoticesAnEditWhoseEventWasLost(t *testing.T) {
	t.Parallel()
	apptest.EachTenant(t, func(t *testing.T, tenant *apptest.Tenant) {
		item := tenant.NewItem()
		a := startBound(tenant, item, "outdate", apptest.UserStep(tenant.Ada))
		tenant.Site.LoseEvents(true)
		tenant.Must(item.Edit(t.Context(), tenant.Rita.AccountID, map[string]any{"body": "For resale."}))
		tenant.Decide(tenant.Ada, a.ID, a.Steps[0].ID, approval.Approve).Want(http.StatusConflict, "nothing was recorded")
		if step := tenant.WantStatus(a.ID, approval.Outdated).Steps[0]; len(step.Decisions) != 0 {
			t.Errorf("decisions: %+v", step.Decisions)
		}
	})
}

func TestBoundDecisionIsRefusedWhileAtlassianIsDown(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	a := startBound(tenant, tenant.NewItem(), "outdate", apptest.UserStep(tenant.Ada))
	ada, link := tenant.LoggedIn(tenant.Ada), tenant.Link(a.ID, a.Steps[0].ID, approval.Approve)
	end := tenant.StandIn.Outage()
	ada.Get(link).Want(http.StatusServiceUnavailable, "nothing was recorded", "Try again")
	end()
	tenant.WantStatus(a.ID, approval.InProgress, approval.StepActive)
	ada.Get(link).Want(http.StatusOK)
}

func TestRestartOnChangeAsksAgainAndVoidsEarlierLinks(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	item := tenant.NewItem()
	a := startBound(tenant, item, "restart", apptest.EmailStep("cfo@example.com"))
	earlier := tenant.Mail("cfo@example.com", 1).Links.URL("Approve")
	tenant.Must(item.Edit(t.Context(), tenant.Rita.AccountID, map[string]any{"title": "Buy a hundred laptops"}))
	restarted := tenant.WantStatus(a.ID, approval.InProgress, approval.StepActive)
	if restarted.Round != 2 || restarted.ContentDigest == a.ContentDigest || !slices.Equal(restarted.ChangedFields, []string{"summary"}) {
		t.Errorf("restarted: %+v", restarted)
	}
	tenant.Visitor().Get(earlier).Want(http.StatusConflict, "restarted")
	again := tenant.Mail("cfo@example.com", 2)
	tenant.WantText(again.Subject, "a hundred laptops")
	tenant.Press(again.Links.URL("Approve"), nil).Want(http.StatusOK)
	tenant.WantStatus(a.ID, approval.Approved)
}

func TestAPageBackFromTheTrashIsStillBoundAndCanBeRestarted(t *testing.T) {
	t.Parallel()
	r := apptest.New(t)
	tenant := r.Install(apptest.Connect, r.Site.Product("confluence"))
	page := tenant.NewItem()
	approved := startBound(tenant, page, "outdate", apptest.UserStep(tenant.Ada))
	tenant.Decide(tenant.Ada, approved.ID, approved.Steps[0].ID, approval.Approve).Want(http.StatusOK)
	tenant.Settle()
	tenant.Must(page.Trash(t.Context(), tenant.Rita.AccountID))

	tenant.Must(tenant.App.Service.Items.Changed(t.Context(), tenant.Host(), page.ID))
	if late := tenant.WantStatus(approved.ID, approval.Approved); len(late.FailedDeliveries) != 0 || !tenant.Stored(approved.ID).Item.Deleted {
		t.Errorf("a late event about a trashed page had an effect: %+v", late)
	}

	tenant.Must(page.Restore(t.Context(), tenant.Rita.AccountID))
	tenant.Must(page.Edit(t.Context(), tenant.Rita.AccountID, map[string]any{"title": "Buy a hundred laptops"}))
	tenant.WantStatus(approved.ID, approval.Outdated)
	if got := page.Property("countersign"); got["state"] != "outdated" {
		t.Errorf("property: %v", got)
	}

	tenant.Must(page.Trash(t.Context(), tenant.Rita.AccountID))
	tenant.API(http.MethodPost, "/approvals/"+approved.ID+"/restart", nil).Want(http.StatusConflict)
	tenant.Must(page.Restore(t.Context(), tenant.Rita.AccountID))
	tenant.API(http.MethodPost, "/approvals/"+approved.ID+"/restart", nil).Want(http.StatusOK)
	tenant.WantStatus(approved.ID, approval.InProgress, approval.StepActive)
}
