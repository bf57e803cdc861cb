package e2e

import (
	"net/http"
	"testing"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

func TestARefusedBatchOfUsersShutsNobodyOut(t *testing.T) {
	t.Parallel()
	apptest.EachTenant(t, func(t *testing.T, tenant *apptest.Tenant) {
		tenant.StandIn.Inject(fakeatlassian.Fault{Path: "bulk", Status: http.StatusNotFound})
		started := tenant.Start(tenant.NewItem(), apptest.UserStep(tenant.Ada), apptest.UserStep(tenant.Ben))
		tenant.Decide(tenant.Ada, started.ID, started.Steps[0].ID, approval.Approve).Want(http.StatusOK)
		users, err := siteOf(tenant).Users(t.Context(), []string{"nobody", tenant.Cleo.AccountID})
		if err != nil || len(users) != 1 || users[0].Name != tenant.Cleo.Name {
			t.Errorf("got %v, %v, want Cleo alone", users, err)
		}
	})
}

func TestAPageIsApprovedWhileItsSpaceCannotBeRead(t *testing.T) {
	t.Parallel()
	for name, fault := range map[string]fakeatlassian.Fault{"down": {Status: http.StatusInternalServerError}, "refused": {Status: http.StatusForbidden}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			rig := apptest.New(t)
			wiki := rig.Install(apptest.Connect, rig.Site.Confluence)
			fault.Path = "spaces"
			rig.StandIn.Inject(fault)
			started := wiki.StartWith(apptest.JSON{
				"refId": wiki.NewItem().ID, "name": "Bound", "boundFields": []string{"title"}, "steps": []apptest.JSON{apptest.UserStep(rig.Ada)},
			})
			wiki.Decide(rig.Ada, started.ID, started.Steps[0].ID, approval.Approve).Want(http.StatusOK)
			wiki.WantStatus(started.ID, approval.Approved)
		})
	}
}
