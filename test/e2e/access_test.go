package e2e

import (
	"net/http"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

func TestUserWhoLostAccessCannotDecideEvenDuringAnOutage(t *testing.T) {
	t.Parallel()
	apptest.EachTenant(t, func(_ *testing.T, tenant *apptest.Tenant) {
		item := tenant.NewItem()
		a := tenant.Start(item, apptest.UserStep(tenant.Ada))
		ada, link := tenant.LoggedIn(tenant.Ada), tenant.Link(a.ID, a.Steps[0].ID, approval.Approve)
		tenant.Settle()
		item.RestrictViewing(tenant.Rita.AccountID)
		tenant.Advance(6 * time.Minute)
		ada.Get(link).Want(http.StatusForbidden, "cannot see")

		end := tenant.StandIn.Outage()
		tenant.Restart(nil)
		ada.Get(link).Want(http.StatusForbidden, "cannot see")
		end()

		item.Unrestrict()
		tenant.Advance(6 * time.Minute)
		ada.Get(link).Want(http.StatusOK)
		tenant.WantStatus(a.ID, approval.Approved)
	})
}

func TestDeactivatedUserCannotDecideFromAMailAlreadySent(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	a := tenant.Start(tenant.NewItem(), apptest.UserStep(tenant.Ada))
	page := tenant.Visitor().Get(tenant.Mail(tenant.Ada.Email, 1).Links.URL("Approve")).Want(http.StatusOK)
	tenant.StandIn.UpdateUser(tenant.Ada.AccountID, func(u *fakeatlassian.User) { u.Inactive = true })
	tenant.Advance(6 * time.Minute)
	page.Submit(apptest.DecisionForm, nil).Want(http.StatusForbidden, "not active")
	tenant.WantStatus(a.ID, approval.InProgress, approval.StepActive)
}

func TestUserWhoCannotSeeTheItemIsNotMailedAndTheStepSaysWhy(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	item := tenant.NewItem()
	item.RestrictViewing(tenant.Rita.AccountID)
	a := tenant.Start(item, apptest.UserStep(tenant.Ada))
	tenant.WantText(tenant.WantStatus(a.ID, approval.InProgress).Steps[0].HoldReason, "cannot see")
	if sent := tenant.StandIn.Mail.Messages(); len(sent) != 0 {
		t.Errorf("mail was sent: %+v", sent)
	}

	item.Unrestrict()
	tenant.Advance(6 * time.Minute)
	tenant.API(http.MethodPost, "/approvals/"+a.ID+"/remind", nil).Want(http.StatusOK)
	tenant.Mail(tenant.Ada.Email, 1)
	if reason := tenant.WantStatus(a.ID, approval.InProgress).Steps[0].HoldReason; reason != "" {
		t.Errorf("still held: %s", reason)
	}
}

func TestDecisionDoesNotWaitForAnAtlassianThatHangs(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	a := tenant.Start(tenant.NewItem(), apptest.UserStep(tenant.Ada))
	ada, link := tenant.LoggedIn(tenant.Ada), tenant.Link(a.ID, a.Steps[0].ID, approval.Approve)
	tenant.Advance(6 * time.Minute)
	tenant.StandIn.Inject(fakeatlassian.Fault{Site: tenant.Site, Delay: fakeatlassian.Forever})
	ada.Get(link).Want(http.StatusOK)
	tenant.API(http.MethodGet, "/approvals/"+a.ID+"/audit", nil).Want(http.StatusOK, `"access":"assumed"`, "last known answer")
}
