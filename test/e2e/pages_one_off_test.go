package e2e

import (
	"maps"
	"net/http"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

func TestThePanelStartsNoOneOffThatItsRequesterCouldPassAlone(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	item := tenant.NewItem()
	start := func(form apptest.JSON) *apptest.Fragment {
		form["name"] = "Purchase"
		return tenant.UI(tenant.Rita, item, "panel/editor/save", form)
	}
	for _, form := range []apptest.JSON{
		{"steps[0].type": "user", "steps[0].accountId": tenant.Rita.AccountID},
		{"steps[0].type": "email", "steps[0].email": strings.ToUpper(tenant.Rita.Email)},
		{"steps[0].type": "user", "steps[0].accountId": tenant.Ada.AccountID, "steps[0].when": `summary == "Never"`},
	} {
		start(form).Want(http.StatusUnprocessableEntity, "without anyone but you", "someone else has to decide")
	}

	panel := start(apptest.JSON{"steps[0].type": "group", "steps[0].members": []string{tenant.Rita.AccountID, tenant.Ada.AccountID}})
	panel.Want(http.StatusOK, "has started. You are left out", "Waiting for Ada Sample")
	if panel.Find(".ballot").Length() > 0 {
		t.Error("the requester is asked")
	}

	panel = start(apptest.JSON{
		"steps[0].type": "user", "steps[0].accountId": tenant.Rita.AccountID, "steps[1].type": "user", "steps[1].accountId": tenant.Ada.AccountID,
	})
	if panel.Want(http.StatusOK, "has started").Find(".ballot").Length() != 1 {
		t.Error("the requester is not asked for their own step")
	}
	tenant.Start(item, apptest.UserStep(tenant.Rita)) // A key's plan is its own affair.
}

func TestASiteCanKeepOneOffsForAdmins(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	tenant.Configure(apptest.JSON{"oneOffApprovals": "admins"})
	item := tenant.NewItem()
	form := apptest.JSON{"name": "Purchase", "steps[0].type": "user", "steps[0].accountId": tenant.Ada.AccountID}
	for _, path := range []string{"panel/editor", "panel/editor/save", "panel/pick"} {
		tenant.UI(tenant.Rita, item, path, form).Want(http.StatusForbidden, "only admins")
		tenant.UI(tenant.Admin, item, path, form).Want(http.StatusOK)
	}
	tenant.UI(tenant.Rita, item, "panel/new", nil).Want(http.StatusOK, "none for this project yet")

	tenant.Define(apptest.JSON{"name": "Release", "steps": []apptest.JSON{apptest.UserStep(tenant.Ada)}})
	tenant.UI(tenant.Admin, item, "panel/new", nil).Want(http.StatusOK, "Choose approvers myself")
	offer := tenant.UI(tenant.Rita, item, "panel/new", nil).Want(http.StatusOK, "Release")
	if strings.Contains(offer.Text(), "Choose approvers myself") {
		t.Error("a one-off is offered")
	}
	tenant.UI(tenant.Rita, item, "panel/start", offer.Form("form")).Want(http.StatusOK, "has started")
	tenant.Start(item, apptest.UserStep(tenant.Ada))
}

func TestANewDefinitionLeavesTheRequesterOutAndBindsWhatItUses(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	form := tenant.UI(tenant.Admin, nil, "admin/editor", nil).Form("form")
	maps.Copy(form, apptest.JSON{
		"steps[0].accountId": tenant.Ada.AccountID, "sharedFields": []string{"priority", "comment", "title"},
		"steps[0].when": fakeatlassian.AmountField + " < 10.000",
	})
	save := func(name string) approval.Plan {
		form["name"] = name
		list := tenant.UI(tenant.Admin, nil, "admin/editor/save", form).Want(http.StatusOK, "is saved")
		plan, _ := storedPlan(tenant, list.Find(".entry code").Last().Text())
		return plan
	}
	if refusal := tenant.UI(tenant.Admin, nil, "admin/editor/save", form); !strings.Contains(refusal.Problems["steps[0].when"], "ambiguous") {
		t.Errorf("problems: %v", refusal.Problems)
	}

	form["steps[0].when"] = fakeatlassian.AmountField + " < 10000 && updated != nil"
	plan := save("A")
	if diff := cmp.Diff([]string{"summary", "description", "priority", fakeatlassian.AmountField}, plan.BoundFields); diff != "" || !plan.ExcludeRequester {
		t.Errorf("excludeRequester = %t, bound (-want +got):\n%s", plan.ExcludeRequester, diff)
	}

	delete(form, "bindUsedFields")
	delete(form, "excludeRequester")
	plan = save("B")
	if diff := cmp.Diff([]string{"summary", "description"}, plan.BoundFields); diff != "" || plan.ExcludeRequester {
		t.Errorf("switched off, excludeRequester = %t, bound (-want +got):\n%s", plan.ExcludeRequester, diff)
	}
}

func TestAPagesDefinitionKeepsWhomItLeavesOutAndBindsOnlyContent(t *testing.T) {
	t.Parallel()
	rig := apptest.New(t)
	tenant := rig.Install(apptest.Connect, rig.Site.Product("confluence"))
	step := apptest.UserStep(tenant.Ada)
	step["when"] = `status == "current" && title != ""`
	id := tenant.Define(apptest.JSON{"name": "Policy", "excludeFields": []string{"ownerId"}, "steps": []apptest.JSON{step}})
	form := tenant.UI(tenant.Admin, nil, "admin/editor", apptest.JSON{"definitionId": id}).Form("form")
	form["bindUsedFields"] = "on"
	tenant.UI(tenant.Admin, nil, "admin/editor/save", form).Want(http.StatusOK, "is saved")
	plan, _ := storedPlan(tenant, id)
	if diff := cmp.Diff([][]string{{"ownerId"}, {"title"}}, [][]string{plan.ExcludeFields, plan.BoundFields}); diff != "" {
		t.Errorf("excluded and bound (-want +got):\n%s", diff)
	}
}
