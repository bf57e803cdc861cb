package e2e

import (
	"net/http"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

func TestAPanelWithoutApprovalsCostsNoPoints(t *testing.T) {
	t.Parallel()
	apptest.EachTenant(t, func(t *testing.T, tenant *apptest.Tenant) {
		item, hidden := tenant.NewItem(), tenant.NewItem()
		hidden.RestrictViewing(tenant.Rita.AccountID)
		tenant.Settle()
		tenant.StandIn.ResetCalls()
		tenant.UI(tenant.Ada, item, "panel", apptest.JSON{"refId": item.ID}).Want(http.StatusOK, "Start an approval")
		answers(t, 0)(tenant.StandIn.Points(), nil)
		tenant.UI(tenant.Ada, item, "panel", apptest.JSON{"refId": hidden.ID}).Want(http.StatusForbidden)
	})
}

func TestThreeStepsDecidedSlowlyCostAtMostFortyPoints(t *testing.T) {
	t.Parallel()
	apptest.EachTenant(t, func(t *testing.T, tenant *apptest.Tenant) {
		approvers := []fakeatlassian.User{tenant.Ada, tenant.Ben, tenant.Cleo}
		tenant.StandIn.ResetCalls()
		a := tenant.Start(tenant.NewItem(), apptest.UserStep(approvers[0]), apptest.UserStep(approvers[1]), apptest.UserStep(approvers[2]))
		for i, approver := range approvers {
			tenant.Advance(20 * time.Minute)
			tenant.Decide(approver, a.ID, a.Steps[i].ID, approval.Approve).Want(http.StatusOK)
		}
		tenant.Settle()
		tenant.WantStatus(a.ID, approval.Approved)
		checks := len(tenant.StandIn.Calls("getBulkPermissions")) + len(tenant.StandIn.Calls("checkContentPermission"))
		t.Log(tenant.StandIn.Points(), "points")
		if points := tenant.StandIn.Points(); points > 40 || checks < 2*len(approvers) {
			t.Errorf("%d points, with %d checks of access", points, checks)
		}
	})
}

func TestAnAddressIsReadAgainForAReminderAndAfterADay(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	a := tenant.Start(tenant.NewItem(), apptest.UserStep(tenant.Ada), apptest.UserStep(tenant.Ben))
	tenant.Settle()
	tenant.StandIn.UpdateUser(tenant.Ada.AccountID, func(u *fakeatlassian.User) { u.Email = "ada.new@example.com" })
	tenant.StandIn.UpdateUser(tenant.Ben.AccountID, func(u *fakeatlassian.User) { u.Email = "ben.new@example.com" })
	tenant.Advance(6 * time.Minute)
	tenant.API(http.MethodPost, "/approvals/"+a.ID+"/remind", nil).Want(http.StatusOK)
	tenant.Mail("ada.new@example.com", 1)
	tenant.Advance(25 * time.Hour)
	tenant.Decide(tenant.Ada, a.ID, a.Steps[0].ID, approval.Approve).Want(http.StatusOK)
	tenant.Mail("ben.new@example.com", 1)
}
