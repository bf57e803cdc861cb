package e2e

import (
	"net/http"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

func delegateFor(tenant *apptest.Tenant, from, to apptest.JSON, startsIn, lasts time.Duration) (id string) {
	tenant.T.Helper()
	startsAt := tenant.Clock.Now().Add(startsIn)
	var created approval.Delegation
	tenant.API(http.MethodPost, "/delegations", apptest.JSON{"from": from, "to": to, "startsAt": startsAt, "endsAt": startsAt.Add(lasts)}).
		Want(http.StatusCreated).Decode(&created)
	return created.ID
}

func byAccount(user fakeatlassian.User) apptest.JSON {
	return apptest.JSON{"accountId": user.AccountID}
}

func TestDelegationCoversActiveStepsWithinItsDatesAndDoesNotChain(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	item := tenant.NewItem()
	a := tenant.Start(item, apptest.UserStep(tenant.Ada), apptest.UserStep(tenant.Ada))
	delegateFor(tenant, byAccount(tenant.Ada), byAccount(tenant.Ben), time.Hour, time.Hour)
	delegateFor(tenant, byAccount(tenant.Ben), byAccount(tenant.Cleo), 0, 9*time.Hour)
	tenant.Decide(tenant.Ben, a.ID, a.Steps[0].ID, approval.Approve).Want(http.StatusForbidden)

	tenant.Advance(61 * time.Minute)
	tenant.RunJobs()
	tenant.WantText(tenant.Mail(tenant.Ben.Email, 1).Text, "standing in for Ada Sample")
	tenant.Decide(tenant.Cleo, a.ID, a.Steps[0].ID, approval.Approve).Want(http.StatusForbidden)
	tenant.Decide(tenant.Ben, a.ID, a.Steps[0].ID, approval.Approve).Want(http.StatusOK)
	decision := tenant.WantStatus(a.ID, approval.InProgress, approval.StepApproved).Steps[0].Decisions[0]
	if decision.Actor.AccountID != tenant.Ben.AccountID || decision.OnBehalfOf.AccountID != tenant.Ada.AccountID {
		t.Errorf("decision: %+v", decision)
	}
	tenant.WantText(tenant.WantComments(item, tenant.Ben.AccountID)[0].Text, "on behalf of Ada Sample")

	secondLink := tenant.Mail(tenant.Ben.Email, 2).Links.URL("Approve")
	tenant.Advance(time.Hour)
	tenant.Visitor().Get(secondLink).Want(http.StatusForbidden)
	tenant.Decide(tenant.Ada, a.ID, a.Steps[1].ID, approval.Approve).Want(http.StatusOK)
}

func TestOutsidersDelegateAndADeletedDelegationKillsItsLinks(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	cfo := apptest.JSON{"email": "CFO@example.com"}
	withdrawn := delegateFor(tenant, cfo, apptest.JSON{"email": "temp@example.com"}, 0, time.Hour)
	delegateFor(tenant, cfo, apptest.JSON{"email": "deputy@example.com"}, 0, time.Hour)
	a := tenant.Start(tenant.NewItem(), apptest.EmailStep("cfo@example.com"))
	page := tenant.Visitor().Get(tenant.Mail("temp@example.com", 1).Links.URL("Reject")).Want(http.StatusOK)
	tenant.API(http.MethodDelete, "/delegations/"+withdrawn, nil).Want(http.StatusNoContent)
	page.Submit(apptest.DecisionForm, nil).Want(http.StatusForbidden)
	tenant.Press(tenant.Mail("deputy@example.com", 1).Links.URL("Approve"), nil).Want(http.StatusOK)
	tenant.WantStatus(a.ID, approval.Approved)
}

func TestDelegationHoldsOnItsOwnHostOnly(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	delegateFor(tenant.Install(apptest.Connect, tenant.OtherSite.Jira), byAccount(tenant.Ada), byAccount(tenant.Ben), 0, time.Hour)
	a := tenant.Start(tenant.NewItem(), apptest.UserStep(tenant.Ada))
	tenant.Decide(tenant.Ben, a.ID, a.Steps[0].ID, approval.Approve).Want(http.StatusForbidden)
	if page := tenant.LoggedIn(tenant.Ben).Get("/dashboard"); page.Find("form[action*=dashboard]").Length() > 0 {
		t.Errorf("the dashboard offers it: %s", page.Text())
	}
}

func TestDelegatingToAnOwnAddressGivesNoAccessToAHiddenItem(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	item := tenant.NewItem()
	item.RestrictViewing(tenant.Rita.AccountID)
	delegateFor(tenant, byAccount(tenant.Ada), apptest.JSON{"email": "ada.private@example.com"}, 0, time.Hour)
	a := tenant.Start(item, apptest.UserStep(tenant.Ada))
	tenant.WantStatus(a.ID, approval.InProgress)
	if sent := tenant.StandIn.Mail.Messages(); len(sent) != 0 {
		t.Errorf("mail was sent: %+v", sent)
	}
}
