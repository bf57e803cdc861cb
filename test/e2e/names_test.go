package e2e

import (
	"net/http"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

func TestADelegateWhoDecidesBeforeAnyInvitationNamesTheDelegator(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t, withoutWorkers)
	delegateFor(tenant, byAccount(tenant.Ada), byAccount(tenant.Ben), 0, time.Hour)
	item := tenant.NewItem()
	a := tenant.Start(item, apptest.UserStep(tenant.Ada))
	tenant.LoggedIn(tenant.Ben).Get("/dashboard").Want(http.StatusOK, "Ada Sample")
	tenant.Decide(tenant.Ben, a.ID, a.Steps[0].ID, approval.Approve).Want(http.StatusOK, "Ada Sample")

	tenant.UI(tenant.Rita, item, "panel", nil).Want(http.StatusOK, "Ben Sample approved on behalf of Ada Sample")
	if name := tenant.Approval(a.ID).Steps[0].Approvers[0].Name; name != "Ada Sample" {
		t.Errorf("the API calls the approver %q", name)
	}
	stored := tenant.Stored(a.ID)
	var sealed []string
	for i := range stored.Events {
		if event := &stored.Events[i]; event.Type == approval.DecisionRecorded {
			sealed = append(sealed, event.Disclosures()["onBehalfOf.name"].Text)
		}
	}
	if len(sealed) != 1 || sealed[0] != "Ada Sample" {
		t.Errorf("the trail has decisions on behalf of %q", sealed)
	}
	tenant.Restart(withWorkers)
	tenant.Settle()
	tenant.WantText(tenant.WantComments(item, tenant.Ben.AccountID, fakeatlassian.AppAccountID)[0].Text, "on behalf of Ada Sample")
}

func TestADelegateInvitedTogetherWithTheDelegatorIsToldTheirName(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t, withoutWorkers)
	tenant.Start(tenant.NewItem(), apptest.UserStep(tenant.Ada))
	delegateFor(tenant, byAccount(tenant.Ada), byAccount(tenant.Ben), 0, time.Hour)
	tenant.Restart(withWorkers)
	tenant.WantText(tenant.Mail(tenant.Ben.Email, 1).Text, "standing in for Ada Sample")
}

func TestADecisionMadeWhileAtlassianNamesNobodyGetsItsNamesAfterwards(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t, withoutWorkers)
	lift := tenant.StandIn.Inject(fakeatlassian.Fault{Path: "/user", Status: http.StatusServiceUnavailable})
	delegateFor(tenant, byAccount(tenant.Ada), byAccount(tenant.Ben), 0, time.Hour)
	item := tenant.NewItem()
	a := tenant.Start(item, apptest.UserStep(tenant.Ada))
	ballot := tenant.UI(tenant.Ben, item, "panel", nil).Form(".ballot")
	ballot["action"] = "approve"
	tenant.UI(tenant.Ben, item, "panel/decide", ballot).Want(http.StatusOK, "on behalf of An Atlassian user")
	head := tenant.Stored(a.ID).Head()

	lift()
	tenant.Restart(withWorkers)
	tenant.Drain()
	comment := tenant.WantComments(item, tenant.Ben.AccountID, fakeatlassian.AppAccountID)[0]
	tenant.WantText(comment.Text, "Ben Sample approved", "on behalf of Ada Sample")
	tenant.UI(tenant.Rita, item, "panel", nil).Want(http.StatusOK, "Ben Sample approved on behalf of Ada Sample")
	stored := tenant.Stored(a.ID)
	previous, err := approval.Digest(stored.Subject())
	tenant.Must(err)
	for i := range stored.Events {
		previous, err = approval.Digest(stored.Events[i].ChainEntry(previous))
		tenant.Must(err)
	}
	if previous != head {
		t.Errorf("the trail now leads to %s, want %s", previous, head)
	}
}
