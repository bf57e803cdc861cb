package e2e

import (
	"net/http"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

func TestAnInvitationThatWaitedForAnAnswerAboutAccessIsSentOnce(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	lift := tenant.StandIn.Inject(fakeatlassian.Fault{Path: "permission", Status: http.StatusServiceUnavailable})
	startPlan(tenant, tenant.NewItem(), nil, apptest.UserStep(tenant.Ada))
	lift()
	tenant.Drain()
	if sent := tenant.StandIn.Mail.To(tenant.Ada.Email); len(sent) != 1 {
		t.Errorf("Ada got %d mails, want 1", len(sent))
	}
}

func TestAnOutageDoesNotMakeTwoHumansOfAnAccountAndItsAddress(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	ben, item := tenant.Ben, tenant.NewItem()
	a := startPlan(tenant, item, apptest.JSON{"distinctApprovers": true}, apptest.EmailStep(ben.Email), apptest.UserStep(ben))
	tenant.Advance(time.Hour)
	end := tenant.StandIn.Outage()
	tenant.Press(tenant.MailedLink(ben.Email, "Approve"), nil).Want(http.StatusOK)
	decideInPanel(tenant, ben, item, a, a.Steps[1], approval.Approve).Want(http.StatusServiceUnavailable, "nothing was recorded")
	end()
	tenant.Drain()
	wantHold(tenant, tenant.WantStatus(a.ID, approval.InProgress).Steps[1], "hold_all_barred")

	// With no address that could be his, the panel's token is enough.
	item = tenant.NewItem()
	a = startPlan(tenant, item, nil, apptest.EmailStep("olga@example.com"), apptest.UserStep(ben))
	tenant.Advance(time.Hour)
	defer tenant.StandIn.Outage()()
	tenant.Press(tenant.MailedLink("olga@example.com", "Approve"), nil).Want(http.StatusOK)
	decideInPanel(tenant, ben, item, a, a.Steps[1], approval.Approve).Want(http.StatusOK)
}
