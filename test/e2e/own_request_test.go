package e2e

import (
	"net/http"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

func TestARequesterIsNeverADelegateOnTheirOwnRequest(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	delegateFor(tenant, byAccount(tenant.Ada), byAccount(tenant.Rita), 0, time.Hour)
	delegateFor(tenant, byAccount(tenant.Ada), apptest.JSON{"email": tenant.Rita.Email}, 0, time.Hour)
	a := startPlan(tenant, tenant.NewItem(), nil, apptest.UserStep(tenant.Ada))
	tenant.Decide(tenant.Rita, a.ID, a.Steps[0].ID, approval.Approve).Want(http.StatusForbidden, "You requested this approval")
	if sent := tenant.StandIn.Mail.To(tenant.Rita.Email); len(sent) != 0 {
		t.Errorf("Rita was invited: %+v", sent)
	}
	wantHold(tenant, tenant.WantStatus(a.ID, approval.InProgress, approval.StepActive).Steps[0], "")
	tenant.Press(tenant.Mail(tenant.Ada.Email, 1).Links.URL("Approve"), nil).Want(http.StatusOK)
	tenant.WantStatus(a.ID, approval.Approved)
}

func TestAnExcludedRequesterIsLeftOutOfEveryKindOfStep(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	rita, both := tenant.Rita, []string{tenant.Rita.AccountID, tenant.Ada.AccountID}
	for _, c := range []struct {
		step apptest.JSON
		hold string
	}{
		{apptest.UserStep(rita), "hold_only_requester"},
		{apptest.EmailStep(rita.Email), "hold_only_requester"},
		{apptest.JSON{"type": "group", "accountIds": both, "approvalsToPass": 2}, "hold_too_few"},
		{apptest.JSON{"type": "group", "emails": []string{rita.Email, "olga@example.com"}}, ""},
		{apptest.JSON{"type": "vote", "accountIds": both, "options": []string{"Yes"}, "moderator": rita.AccountID}, "hold_moderator_barred"},
	} {
		onPlan := startPlan(tenant, tenant.NewItem(), apptest.JSON{"excludeRequester": true}, c.step)
		wantHold(tenant, onPlan.Steps[0], c.hold)
		parallel := parallelOf(0, c.step)
		parallel["excludeRequester"] = true
		wantHold(tenant, startPlan(tenant, tenant.NewItem(), nil, parallel).Steps[0].Steps[0], c.hold)
		c.step["excludeRequester"] = true
		wantHold(tenant, startPlan(tenant, tenant.NewItem(), nil, c.step).Steps[0], c.hold)
	}
	if sent := tenant.StandIn.Mail.To(rita.Email); len(sent) != 0 {
		t.Errorf("Rita was invited: %+v", sent)
	}
}

func TestExcludeFieldsBarWhoeverTheyNameOrHaveNamed(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	ada, ben, sam := tenant.Ada, tenant.Ben, tenant.Sam
	item := tenant.Product.AddItem(fakeatlassian.Draft{Title: "Offer", Author: ada.AccountID})
	step := apptest.JSON{"type": "group", "accountIds": []string{ada.AccountID, ben.AccountID}, "emails": []string{ada.Email}}
	a := startPlan(tenant, item, apptest.JSON{"excludeFields": []string{"reporter"}}, step)
	if sent := tenant.StandIn.Mail.To(ada.Email); len(sent) != 0 {
		t.Errorf("the reporter was invited: %+v", sent)
	}
	tenant.Site.LoseEvents(true)
	tenant.Must(item.Edit(t.Context(), ada.AccountID, apptest.JSON{"reporter": fakeatlassian.UserValue(ben)}))
	decideInPanel(tenant, ada, item, a, a.Steps[0], approval.Approve).Want(http.StatusForbidden, "named in a field")
	decideInPanel(tenant, ben, item, a, a.Steps[0], approval.Approve).Want(http.StatusForbidden, "named in a field")
	wantHold(tenant, tenant.WantStatus(a.ID, approval.InProgress).Steps[0], "hold_all_barred")

	finance := apptest.JSON{"groupId": fakeatlassian.GroupID("finance"), "name": "finance"}
	item = tenant.Product.AddItem(fakeatlassian.Draft{Title: "Offer", Fields: apptest.JSON{fakeatlassian.GroupField: finance}})
	a = startPlan(tenant, item, apptest.JSON{"excludeFields": []string{fakeatlassian.GroupField}}, apptest.JSON{"type": "group", "accountIds": []string{ada.AccountID, sam.AccountID}})
	decideInPanel(tenant, ada, item, a, a.Steps[0], approval.Approve).Want(http.StatusForbidden)
	decideInPanel(tenant, sam, item, a, a.Steps[0], approval.Approve).Want(http.StatusOK)

	missing := apptest.JSON{"refId": item.ID, "name": "N", "steps": []apptest.JSON{step}, "excludeFields": []string{"reportr"}}
	tenant.API(http.MethodPost, "/approvals", missing).Want(http.StatusUnprocessableEntity, "excludeFields[0]")

	wiki := tenant.Install(apptest.Connect, tenant.Site.Confluence)
	page := wiki.Product.AddItem(fakeatlassian.Draft{Title: "Policy", Author: ada.AccountID})
	wantHold(wiki, startPlan(wiki, page, apptest.JSON{"excludeFields": []string{"authorId"}}, apptest.UserStep(ada)).Steps[0], "hold_all_barred")
}

func TestSelfApprovalFollowsTheSiteAndIsMarked(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	item := tenant.NewItem()
	a := startPlan(tenant, item, nil, apptest.UserStep(tenant.Rita))
	tenant.Configure(apptest.JSON{"selfApproval": false})
	wantHold(tenant, tenant.Approval(a.ID).Steps[0], "hold_all_barred")
	decideInPanel(tenant, tenant.Rita, item, a, a.Steps[0], approval.Approve).Want(http.StatusForbidden, "excludes the requester")
	later := startPlan(tenant, tenant.NewItem(), nil, apptest.UserStep(tenant.Rita))
	wantHold(tenant, later.Steps[0], "hold_only_requester")

	tenant.Configure(apptest.JSON{"selfApproval": true})
	tenant.WantStatus(later.ID, approval.InProgress, approval.StepActive)
	decideInPanel(tenant, tenant.Rita, item, a, a.Steps[0], approval.Approve).Want(http.StatusOK, "Own request")
	if decision := tenant.WantStatus(a.ID, approval.Approved).Steps[0].Decisions[0]; !decision.ByRequester {
		t.Errorf("not marked: %+v", decision)
	}
	const mark = "the requester's own decision"
	tenant.WantText(item.Comments()[0].Text, mark)
	tenant.API(http.MethodGet, "/approvals/"+a.ID+"/audit", nil).Want(http.StatusOK, "decided_by_requester")
	tenant.LoggedIn(tenant.Rita).Get("/certificate/"+tenant.HostID+"/"+a.ID).Want(http.StatusOK, mark)
}
