package e2e

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

func TestNobodyIsInvitedOrDecidesBeforeOneRealAnswerAboutAccess(t *testing.T) {
	t.Parallel()
	apptest.EachTenant(t, func(t *testing.T, tenant *apptest.Tenant) {
		ada, ben := tenant.Ada, tenant.Ben
		item, other := tenant.NewItem(), tenant.NewItem()
		delegateFor(tenant, byAccount(ada), apptest.JSON{"email": "temp@example.com"}, 0, time.Hour)
		lift := tenant.StandIn.Inject(fakeatlassian.Fault{Path: "permission", Status: http.StatusServiceUnavailable})
		a := startPlan(tenant, item, nil, apptest.JSON{"type": "group", "accountIds": []string{ada.AccountID, ben.AccountID}, "approvalsToPass": 2})
		wantHold(tenant, tenant.Approval(a.ID).Steps[0], "hold_access_unknown")
		if sent := tenant.StandIn.Mail.Messages(); len(sent) != 0 {
			t.Errorf("mail was sent: %+v", sent)
		}
		browser := tenant.LoggedIn(ada)
		browser.Get(tenant.Link(a.ID, a.Steps[0].ID, approval.Approve)).Want(http.StatusServiceUnavailable, "nothing was recorded")
		if text := browser.Get("/dashboard").Text(); strings.Contains(text, "laptops") {
			t.Errorf("the dashboard shows the title: %s", text)
		}
		decideInPanel(tenant, ben, other, a, a.Steps[0], approval.Approve).Want(http.StatusServiceUnavailable)
		if decisions := tenant.Approval(a.ID).Steps[0].Decisions; len(decisions) != 0 {
			t.Fatalf("recorded: %+v", decisions)
		}

		decideInPanel(tenant, ben, item, a, a.Steps[0], approval.Approve).Want(http.StatusOK)
		tenant.API(http.MethodGet, "/approvals/"+a.ID+"/audit", nil).Want(http.StatusOK, "access_by_token")

		lift()
		tenant.Drain()
		tenant.Mail("temp@example.com", 1)
		wantHold(tenant, tenant.Approval(a.ID).Steps[0], "")
		tenant.Press(tenant.Mail(ada.Email, 1).Links.URL("Approve"), nil).Want(http.StatusOK)
		tenant.WantStatus(a.ID, approval.Approved)
	})
}

func TestAnOutsiderSeesNothingFromBeforeTheirInvitation(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	const address = "olive@example.com"
	olive := tenant.Registered(address)
	first := []apptest.JSON{apptest.UserStep(tenant.Ada), apptest.UserStep(tenant.Ben)}
	for _, uncertain := range []apptest.JSON{onlyWhen(overThreshold, apptest.EmailStep(address)), onlyWhen(overThreshold, parallelOf(0, apptest.EmailStep(address)))} {
		startPlan(tenant, purchaseOf(tenant, 900), apptest.JSON{"name": "Secret plan"}, append(first, uncertain)...)
	}
	item := tenant.NewItem()
	a := startPlan(tenant, item, nil, append(first, apptest.EmailStep(address))...)
	hides := func(page *apptest.Reply) {
		t.Helper()
		for _, secret := range []string{"Secret plan", "Desks", tenant.Ada.Name} {
			if text := page.Want(http.StatusOK, "Buy ten laptops").Text(); strings.Contains(text, secret) {
				t.Errorf("%s shows %q: %s", page.URL.Path, secret, text)
			}
		}
	}
	decideInPanel(tenant, tenant.Ada, item, a, a.Steps[0], approval.Approve).Want(http.StatusOK)
	hides(olive.Get("/dashboard?tab=queued"))
	decideInPanel(tenant, tenant.Ben, item, a, a.Steps[1], approval.Approve).Want(http.StatusOK)
	hides(olive.Get("/dashboard"))
	hides(olive.Get("/certificate/" + tenant.HostID + "/" + a.ID))
	hides(tenant.Visitor().Get(tenant.MailedLink(address, "Approve")))
}

func TestASelfChosenNameComesWithItsAddressAndNeverChangesLater(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	rename := func(browser *apptest.Visitor, first, last string) {
		browser.Get("/settings").Follow().Submit("form:has([name=firstName])", url.Values{"firstName": {first}, "lastName": {last}}).Follow().Want(http.StatusOK)
	}
	delegateFor(tenant, byAccount(tenant.Ada), apptest.JSON{"email": tenant.Cleo.Email}, 0, time.Hour)
	for _, c := range []struct {
		address string
		browser *apptest.Visitor
		step    apptest.JSON
	}{
		{"olive@example.com", tenant.Registered("olive@example.com"), apptest.EmailStep("olive@example.com")},
		{tenant.Sam.Email, tenant.LoggedIn(tenant.Sam), apptest.EmailStep(tenant.Sam.Email)},
		{tenant.Cleo.Email, tenant.LoggedIn(tenant.Cleo), apptest.UserStep(tenant.Ada)},
	} {
		rename(c.browser, "Finance", "Director")
		item := tenant.NewItem()
		a := startPlan(tenant, item, nil, c.step)
		c.browser.Get("/dashboard").Submit("form[action*=dashboard]", url.Values{"action": {"approve"}}).Follow().Want(http.StatusOK)
		tenant.WantStatus(a.ID, approval.Approved)
		rename(c.browser, "Some", "Other")
		want := "Finance Director (" + c.address + ")"
		tenant.WantText(item.Comments()[0].Text, want)
		tenant.UI(tenant.Rita, item, "panel", nil).Want(http.StatusOK, want)
		c.browser.Get("/certificate/"+tenant.HostID+"/"+a.ID).Want(http.StatusOK, want)
	}
}

func TestThePanelOfTheTokensOwnItemOpensWhileAtlassianGivesNoAnswer(t *testing.T) {
	t.Parallel()
	apptest.EachTenant(t, func(t *testing.T, tenant *apptest.Tenant) {
		ada, ben, cleo, rita := tenant.Ada, tenant.Ben, tenant.Cleo, tenant.Rita
		item, other := tenant.NewItem(), tenant.NewItem()
		item.RestrictViewing(ada.AccountID, rita.AccountID)
		a := tenant.Start(item, apptest.JSON{"type": "group", "accountIds": []string{ada.AccountID, ben.AccountID}})
		tenant.Settle()
		tenant.Restart(nil) // Only the approval now knows that Ben was refused.
		tenant.UI(cleo, item, "panel", nil).Want(http.StatusForbidden)
		tenant.Advance(6 * time.Minute)
		tenant.StandIn.Inject(fakeatlassian.Fault{Path: "permission", Status: http.StatusServiceUnavailable})

		named := apptest.JSON{"refId": item.ID, "approvalId": a.ID}
		for _, path := range []string{"panel", "panel/rounds"} {
			tenant.UI(ben, item, path, named).Want(http.StatusServiceUnavailable)
			tenant.UI(cleo, item, path, named).Want(http.StatusServiceUnavailable)
			tenant.UI(ada, other, path, named).Want(http.StatusServiceUnavailable)
			tenant.UI(ada, item, path, named).Want(http.StatusOK)
		}
		managing := `[data-post="panel/remind"], [data-post="panel/cancel"], [data-post="panel/restart"], [data-post="panel/new"]`
		if found := tenant.UI(rita, item, "panel", nil).Want(http.StatusOK, ada.Name).Find(managing); found.Length() > 0 {
			t.Errorf("the requester is offered %q", found.Text())
		}
		tenant.UI(rita, item, "panel/cancel", named).Want(http.StatusServiceUnavailable)
		tenant.UI(ada, item, "panel", nil).Want(http.StatusOK, "Your decision")
		decideInPanel(tenant, ada, item, a, a.Steps[0], approval.Approve).Want(http.StatusOK, "Ada Sample approved")
	})
}
