package e2e

import (
	"net/http"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/testutil/apptest"
	"github.com/countersign/countersign/internal/usecase/workflow"
)

func TestARestartAfterApprovalStillExcludesWhomTheFieldsName(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	ada, ben := tenant.Ada, tenant.Ben
	item := tenant.Product.AddItem(fakeatlassian.Draft{Title: "Offer", Author: ada.AccountID})
	plan := apptest.JSON{"excludeFields": []string{"reporter"}, "boundFields": []string{"summary"}, "onChange": "restart"}
	a := startPlan(tenant, item, plan, apptest.JSON{"type": "group", "accountIds": []string{ada.AccountID, ben.AccountID}})
	decideInPanel(tenant, ben, item, a, a.Steps[0], approval.Approve).Want(http.StatusOK)
	tenant.Must(item.Edit(t.Context(), ada.AccountID, apptest.JSON{"summary": "Another offer"}))
	approvers := tenant.WantStatus(a.ID, approval.InProgress).Steps[0].Approvers
	if len(approvers) != 1 || approvers[0].AccountID != ben.AccountID {
		t.Errorf("approvers of the new round: %+v", approvers)
	}
}

func TestAnExclusionFoundAtTheDecisionCoversThatDecision(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	tenant.Site.LoseEvents(true)
	finance := apptest.JSON{"groupId": fakeatlassian.GroupID("finance"), "name": "finance"}
	for _, c := range []struct {
		field, address string
		value          any
		step           apptest.JSON
	}{
		{"reporter", tenant.Ada.Email, fakeatlassian.UserValue(tenant.Ada), apptest.EmailStep(tenant.Ada.Email)},
		{fakeatlassian.GroupField, tenant.Ben.Email, finance, apptest.UserStep(tenant.Ben)},
	} {
		item := tenant.NewItem()
		a := startPlan(tenant, item, apptest.JSON{"excludeFields": []string{c.field}}, c.step)
		tenant.Must(item.Edit(t.Context(), tenant.Rita.AccountID, apptest.JSON{c.field: c.value}))
		tenant.Press(tenant.MailedLink(c.address, "Approve"), nil).Want(http.StatusForbidden, "named in a field")
		wantHold(tenant, tenant.WantStatus(a.ID, approval.InProgress).Steps[0], "hold_all_barred")
	}
}

func TestAnAddressWaitsUntilTheExcludedRequesterHasBeenLookedUp(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	lift := tenant.StandIn.Inject(fakeatlassian.Fault{Path: "/user", Status: http.StatusServiceUnavailable})
	a := startPlan(tenant, tenant.NewItem(), apptest.JSON{"excludeRequester": true}, apptest.EmailStep(tenant.Rita.Email))
	link := tenant.MailedLink(tenant.Rita.Email, "Approve")
	tenant.Visitor().Post(link, nil).Want(http.StatusServiceUnavailable, "nothing was recorded")
	lift()
	tenant.Advance(time.Minute)
	tenant.Visitor().Post(link, nil).Want(http.StatusForbidden, "excludes the requester")
	wantHold(tenant, tenant.WantStatus(a.ID, approval.InProgress).Steps[0], "hold_all_barred")
}

func TestAnAutomaticStepSaysWhyItWaitsForAnItemThatCannotBeRead(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t, withoutWorkers)
	item := tenant.NewItem()
	a := startPlan(tenant, item, apptest.JSON{"boundFields": []string{"summary"}}, apptest.JSON{"type": "transition", "to": "Done"})
	item.HideFromApp()
	tenant.Restart(withWorkers)
	wantHold(tenant, tenant.WantStatus(a.ID, approval.InProgress).Steps[0], "hold_item_unconfirmed")
	item.Unrestrict()
	tenant.Advance(time.Hour)
	tenant.WantStatus(a.ID, approval.Approved)
}

func TestAWorkflowThatNamesNoRequesterSaysThatNobodyIsLeftOut(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	item := tenant.NewItem()
	definition := tenant.Define(apptest.JSON{"name": "Purchase", "excludeRequester": true, "steps": []apptest.JSON{apptest.UserStep(tenant.Ada)}})
	for range 2 {
		transition := workflow.Transition{Execution: "1", IssueID: item.ID, DefinitionID: definition}
		tenant.Must(tenant.App.Workflow.Trigger(t.Context(), tenant.Host(), transition))
	}
	tenant.WantText(tenant.WantComments(item, fakeatlassian.AppAccountID)[0].Text, "cannot leave the requester out")
}
