package e2e

import (
	"maps"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/testutil/apptest"
	"github.com/countersign/countersign/internal/view"
)

// startPlan has Rita start a plan with these further fields.
func startPlan(tenant *apptest.Tenant, item *fakeatlassian.Item, plan apptest.JSON, steps ...apptest.JSON) view.Approval {
	tenant.T.Helper()
	body := apptest.JSON{"refId": item.ID, "name": "Purchase", "steps": steps, "requestedBy": tenant.Rita.AccountID}
	maps.Copy(body, plan)
	started := tenant.StartWith(body)
	tenant.Settle()
	return started
}

func decideInPanel(tenant *apptest.Tenant, user fakeatlassian.User, item *fakeatlassian.Item, a view.Approval, step view.Step, action approval.Action) *apptest.Fragment {
	tenant.T.Helper()
	return tenant.UI(user, item, "panel/decide", apptest.JSON{"approvalId": a.ID, "stepId": step.ID, "action": action})
}

func parallelOf(needed int, steps ...apptest.JSON) apptest.JSON {
	step := apptest.JSON{"type": "parallel", "steps": steps}
	if needed > 0 {
		step["approvalsToPass"] = needed
	}
	return step
}

func wantHold(tenant *apptest.Tenant, step view.Step, code string) {
	tenant.T.Helper()
	if step.HoldCode != code || (step.HoldReason == "") != (code == "") {
		tenant.T.Fatalf("the step's hold is %q (%s), want %q", step.HoldCode, step.HoldReason, code)
	}
}

func TestADelegationAddsNoVoiceInAParallelStep(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	ada, ben, cleo := tenant.Ada, tenant.Ben, tenant.Cleo
	delegateFor(tenant, byAccount(ada), byAccount(ben), 0, time.Hour)
	for _, needed := range []int{2, 0} {
		item := tenant.NewItem()
		a := startPlan(tenant, item, nil, parallelOf(needed, apptest.UserStep(ada), apptest.UserStep(ben), apptest.UserStep(cleo)))
		steps := a.Steps[0].Steps
		decideInPanel(tenant, ben, item, a, steps[0], approval.Approve).Want(http.StatusForbidden, "say of your own")
		decideInPanel(tenant, ben, item, a, steps[1], approval.Approve).Want(http.StatusOK)
		decideInPanel(tenant, ben, item, a, steps[0], approval.Approve).Want(http.StatusForbidden)
		tenant.WantStatus(a.ID, approval.InProgress)
	}
	for _, mail := range tenant.StandIn.Mail.To(ben.Email) {
		if strings.Contains(mail.Text, ada.Name) {
			t.Errorf("Ben was invited for Ada: %s", mail.Text)
		}
	}

	// One delegate of two approvers has one voice too.
	delegateFor(tenant, byAccount(ada), byAccount(tenant.Sam), 0, time.Hour)
	delegateFor(tenant, byAccount(cleo), byAccount(tenant.Sam), 0, time.Hour)
	item := tenant.NewItem()
	a := startPlan(tenant, item, nil, parallelOf(2, apptest.UserStep(ada), apptest.UserStep(cleo)))
	decideInPanel(tenant, tenant.Sam, item, a, a.Steps[0].Steps[0], approval.Approve).Want(http.StatusOK)
	decideInPanel(tenant, tenant.Sam, item, a, a.Steps[0].Steps[1], approval.Approve).Want(http.StatusForbidden)
	decideInPanel(tenant, cleo, item, a, a.Steps[0].Steps[1], approval.Approve).Want(http.StatusOK)
	tenant.WantStatus(a.ID, approval.Approved)
}

func TestAnAccountAndItsUnlinkedAddressAreOneHuman(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t, apptest.Options{Settings: map[string]string{"EMAIL_ADDRESS_ACCESS": "true"}})
	hidden := tenant.StandIn.AddUser(fakeatlassian.User{Name: "Hedy Sample", HideEmail: true})
	for _, user := range []fakeatlassian.User{tenant.Ada, hidden} {
		item := tenant.NewItem()
		a := startPlan(tenant, item, nil, apptest.JSON{"type": "group", "accountIds": []string{user.AccountID}, "emails": []string{user.Email}, "approvalsToPass": 2})
		wantHold(tenant, tenant.Approval(a.ID).Steps[0], "hold_too_few")
		for _, mail := range tenant.StandIn.Mail.To(user.Email) {
			if page := tenant.Visitor().Get(mail.Links.URL("Approve")); page.Find(apptest.DecisionForm).Length() > 0 {
				page.Submit(apptest.DecisionForm, nil).Want(http.StatusOK)
			}
		}
		if decisions := tenant.WantStatus(a.ID, approval.InProgress).Steps[0].Decisions; len(decisions) != 1 {
			t.Errorf("%s decided %d times", user.Name, len(decisions))
		}
	}

	item := tenant.NewItem()
	a := startPlan(tenant, item, nil, parallelOf(2, apptest.UserStep(tenant.Ben), apptest.EmailStep(tenant.Ben.Email)))
	decideInPanel(tenant, tenant.Ben, item, a, a.Steps[0].Steps[0], approval.Approve).Want(http.StatusOK)
	for _, mail := range tenant.StandIn.Mail.To(tenant.Ben.Email) {
		if page := tenant.Visitor().Get(mail.Links.URL("Approve")); page.Find(apptest.DecisionForm).Length() > 0 {
			t.Errorf("a link still decides: %s", page.Text())
		}
	}
	wantHold(tenant, tenant.WantStatus(a.ID, approval.InProgress).Steps[0].Steps[1], "hold_all_barred")
}

func TestDistinctApproversDecideOneStepEach(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	ada, ben := tenant.Ada, tenant.Ben
	either := apptest.JSON{"type": "group", "accountIds": []string{ada.AccountID, ben.AccountID}}
	item := tenant.NewItem()
	a := startPlan(tenant, item, apptest.JSON{"distinctApprovers": true}, either, either, apptest.EmailStep(ada.Email))
	decideInPanel(tenant, ada, item, a, a.Steps[0], approval.Approve).Want(http.StatusOK)
	delegateFor(tenant, byAccount(ben), byAccount(ada), 0, time.Hour)
	decideInPanel(tenant, ada, item, a, a.Steps[1], approval.Approve).Want(http.StatusForbidden, "another step")
	decideInPanel(tenant, ben, item, a, a.Steps[1], approval.Approve).Want(http.StatusOK)
	wantHold(tenant, tenant.WantStatus(a.ID, approval.InProgress).Steps[2], "hold_all_barred")

	a = startPlan(tenant, item, nil, either, parallelOf(0, either, apptest.UserStep(ada)))
	for _, step := range append(a.Steps[:1], a.Steps[1].Steps...) {
		decideInPanel(tenant, ada, item, a, step, approval.Approve).Want(http.StatusOK)
	}
	tenant.WantStatus(a.ID, approval.Approved)
}

func TestAStepStaysHeldUntilADelegateCanReallyBeAsked(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	tenant.StandIn.UpdateUser(tenant.Ada.AccountID, func(u *fakeatlassian.User) { u.Inactive = true })
	a := startPlan(tenant, tenant.NewItem(), nil, apptest.UserStep(tenant.Ada))
	isHeld := func(code string) {
		t.Helper()
		tenant.RunJobs()
		wantHold(tenant, tenant.Approval(a.ID).Steps[0], code)
	}
	for _, useless := range []apptest.JSON{{"email": "temp@example.com"}, byAccount(tenant.Rita)} {
		delegateFor(tenant, byAccount(tenant.Ada), useless, 0, 9*time.Hour)
		isHeld("hold_no_access")
	}
	withdrawn := delegateFor(tenant, byAccount(tenant.Ada), byAccount(tenant.Ben), 0, time.Hour)
	isHeld("")
	tenant.API(http.MethodDelete, "/delegations/"+withdrawn, nil).Want(http.StatusNoContent)
	isHeld("hold_no_access")
	delegateFor(tenant, byAccount(tenant.Ada), byAccount(tenant.Ben), 0, time.Hour)
	isHeld("")
	tenant.Advance(61 * time.Minute)
	isHeld("hold_no_access")
	if sent := tenant.StandIn.Mail.Messages(); len(sent) != 2 || len(tenant.StandIn.Mail.To(tenant.Ben.Email)) != 2 {
		t.Errorf("want one mail to Ben for each delegation, got %+v", sent)
	}
}
