package e2e

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

// eachForgeReading runs a scenario under both readings of all that Forge's documents leave open.
func eachForgeReading(t *testing.T, scenario func(t *testing.T, r *apptest.Rig), options ...apptest.Options) {
	t.Helper()
	for name, readings := range map[string]fakeatlassian.ForgeReadings{"usual": {}, "other": fakeatlassian.OtherForgeReadings} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := apptest.New(t, options...)
			r.Site.Forge.SetReadings(readings)
			scenario(t, r)
		})
	}
}

// installInBoth returns the tenants of one Forge installation.
func installInBoth(r *apptest.Rig) (jira, confluence *apptest.Tenant) {
	r.T.Helper()
	r.Must(r.Site.Forge.Install(r.T.Context()))
	r.Must(r.App.Lifecycle.Reconcile(r.T.Context()))
	return r.Tenant(apptest.Forge, r.Site.Jira), r.Tenant(apptest.Forge, r.Site.Confluence)
}

func boundApproval(tenant *apptest.Tenant, item *fakeatlassian.Item) (id string) {
	tenant.T.Helper()
	started := tenant.StartWith(apptest.JSON{
		"refId": item.ID, "name": "Purchase", "steps": []any{apptest.UserStep(tenant.Ada)}, "boundFields": []string{"title"},
	})
	tenant.Settle()
	return started.ID
}

func approveInPanel(tenant *apptest.Tenant, item *fakeatlassian.Item) {
	tenant.T.Helper()
	form := tenant.UI(tenant.Ada, item, "panel", nil).Want(http.StatusOK).Form("form.ballot")
	form["action"] = "approve"
	tenant.UI(tenant.Ada, item, "panel/decide", form).Want(http.StatusOK)
}

func TestAnApprovalRunsItsCourseThroughForgeUnderBothReadings(t *testing.T) {
	t.Parallel()
	eachForgeReading(t, func(t *testing.T, r *apptest.Rig) {
		jira, confluence := installInBoth(r)
		r.Site.RefuseChecksOnOthers(true)
		r.Advance(5 * time.Hour)
		r.Must(r.Site.Forge.Tick(t.Context()))
		for _, tenant := range []*apptest.Tenant{jira, confluence} {
			item := tenant.NewItem()
			id := boundApproval(tenant, item)
			approveInPanel(tenant, item)
			tenant.WantStatus(id, approval.Approved)
			tenant.WantComments(item, r.Ada.AccountID, fakeatlassian.AppAccountID)
			r.Must(item.Edit(t.Context(), r.Rita.AccountID, apptest.JSON{"title": "Buy twenty laptops"}))
			tenant.WantStatus(id, approval.Outdated)
			if tenant == confluence {
				answers(t, any("Approval outdated"))(item.Property("countersign")["title"], nil)
			}
		}
		r.WantText(r.Logs.String(), "saw a Forge token")

		r.Must(r.Site.Forge.RemoveProduct(t.Context(), r.Site.Confluence))
		r.Must(r.App.Lifecycle.Reconcile(t.Context()))
		answers(t, []host.State{host.Active, host.Uninstalled})([]host.State{jira.Host().State, confluence.Host().State}, nil)
		r.Advance(time.Hour)
		r.Must(r.Site.Forge.Uninstall(t.Context()))
		answers(t, host.Uninstalled)(jira.Host().State, nil)
	}, apptest.Options{PathPrefix: "/approvals"})
}

func TestOnlyTheModulesThatCallAnEndpointMayUseItsRoute(t *testing.T) {
	t.Parallel()
	r := apptest.New(t)
	r.Install(apptest.Forge, r.Site.Jira)
	for _, c := range []struct{ endpoint, kind, key string }{
		{"tick", "core:trigger", "issue-events"},
		{"tick", "core:scheduledTrigger", "another"},
		{"events", "core:endpoint", "ui-api"},
		{"events", "jira:issuePanel", "issue-events"},
		{"gone", "core:scheduledTrigger", "refresh-token"},
		{"post-function", "jira:workflowPostFunction", "start-approval"},
	} {
		call := r.Site.Forge.Endpoint(c.endpoint, nil, nil)
		call.Token = call.Token.With("app.module", apptest.JSON{"type": c.kind, "key": c.key})
		if status := statusOf(r, call); status != http.StatusUnauthorized {
			t.Errorf("%+v was answered %d", c, status)
		}
	}
	page := r.Site.Forge.Invoke("my-approvals", r.Ada.AccountID, nil, "/ui/my-approvals", apptest.JSON{})
	good := page.Token
	page.Token = good.With("app.module", apptest.JSON{"type": "core:trigger", "key": "issue-events"})
	answers(t, http.StatusUnauthorized)(statusOf(r, page), nil)
	page.Token = good.With("app.module", apptest.JSON{"type": "core:endpoint", "key": "ui-api"}).With("principal", nil)
	answers(t, http.StatusUnauthorized)(statusOf(r, page), nil)
}

func TestAForgeTokenIsTakenFromAClockThatIsALittleOff(t *testing.T) {
	t.Parallel()
	r := apptest.New(t)
	for ahead, want := range map[int64]int{20: http.StatusNoContent, -40: http.StatusNoContent, 90: http.StatusUnauthorized, -90: http.StatusUnauthorized} {
		r.Site.Forge.InstallSilently(r.Site.Jira)
		tick, issued := r.Site.Forge.Endpoint("tick", nil, nil), r.Clock.Now().Unix()+ahead
		tick.Token = tick.Token.With("iat", issued).With("nbf", issued).With("exp", issued+25)
		if status := statusOf(r, tick); status != want {
			t.Errorf("with Forge %d seconds ahead the answer is %d", ahead, status)
		}
	}
}

func TestAForgePageGetsItsRefusalAsASuccessfulInvocation(t *testing.T) {
	t.Parallel()
	r := apptest.New(t)
	r.Install(apptest.Forge, r.Site.Jira)
	call := r.Site.Forge.Invoke("admin", r.Sam.AccountID, nil, "/ui/admin", apptest.JSON{})
	for want, token := range map[int]fakeatlassian.Token{http.StatusOK: call.Token, http.StatusUnauthorized: call.Token.Expired()} {
		call.Token = token
		response, err := r.StandIn.Send(t.Context(), call)
		r.Must(err)
		if kind := response.Header.Get("Content-Type"); response.Status != want || kind != "application/json" {
			t.Errorf("%d as %s, want %d", response.Status, kind, want)
		}
		r.WantText(string(response.Body), `"error":{`)
	}
}

func TestPagesWorkBeforeTheInstallEventAndInAProductAddedLater(t *testing.T) {
	t.Parallel()
	eachForgeReading(t, func(t *testing.T, r *apptest.Rig) {
		forge := r.Site.Forge
		forge.InstallSilently(r.Site.Jira)
		jira := &apptest.Tenant{Rig: r, Product: r.Site.Jira, Platform: apptest.Forge}
		jira.UI(r.Admin, nil, "admin", nil).Want(http.StatusOK, "Definitions")
		answers(t, false)(storedHosts(r)[0].Forge.SystemToken != "", nil)

		r.Must(forge.Tick(t.Context()))
		forge.AddProduct(r.Site.Confluence)
		page := forge.Invoke("confluence-admin", r.Admin.AccountID, nil, "/ui/admin", apptest.JSON{})
		page.Header = nil
		response, err := r.StandIn.Send(t.Context(), page)
		r.Must(err)
		r.WantText(string(response.Body), "Definitions")
		confluence := r.Tenant(apptest.Forge, r.Site.Confluence)
		r.Must(commentAs(confluence, confluence.NewItem(), r.Ada.AccountID))
	})
}

func TestARefusalUnderALentTokenChangesNothing(t *testing.T) {
	t.Parallel()
	r := apptest.New(t)
	tenant := r.Install(apptest.Forge, r.Site.Jira)
	item := tenant.NewItem()
	id := boundApproval(tenant, item)
	r.Advance(5 * time.Hour)
	r.Settle()
	form := tenant.UI(r.Ada, item, "panel", nil).Want(http.StatusOK).Form("form.ballot")
	form["action"] = "approve"
	before := tenant.Approval(id)

	for _, status := range []int{http.StatusNotFound, http.StatusBadRequest, http.StatusForbidden, http.StatusTooManyRequests} {
		lift := r.StandIn.Inject(fakeatlassian.Fault{Status: status})
		tenant.UI(r.Ada, item, "panel/new", nil).Want(http.StatusServiceUnavailable)
		tenant.UI(r.Ada, item, "panel/decide", form).Want(http.StatusServiceUnavailable)
		lift()
	}
	answers(t, before)(tenant.Approval(id), nil)
	r.Must(r.Site.Forge.Tick(t.Context()))
	approveInPanel(tenant, item)
	tenant.WantStatus(id, approval.Approved)
}

func TestThePersonAtThePageIsCheckedWithTheirOwnToken(t *testing.T) {
	t.Parallel()
	r := apptest.New(t)
	tenant := r.Install(apptest.Forge, r.Site.Jira)
	r.Advance(10 * time.Minute)
	r.Site.RefuseChecksOnOthers(true)
	r.StandIn.Inject(fakeatlassian.Fault{Operation: "offlineUserAuthToken", Status: http.StatusForbidden})
	item := tenant.NewItem()
	item.RestrictViewing(r.Ada.AccountID)
	tenant.UI(r.Ada, item, "panel/new", nil).Want(http.StatusOK)

	borrowed := r.Site.Forge.Invoke("panel", r.Sam.AccountID, item, "/ui/panel/new", apptest.JSON{})
	borrowed.Header = r.Site.Forge.Invoke("panel", r.Ada.AccountID, item, "/ui/panel/new", nil).Header
	response, err := r.StandIn.Send(t.Context(), borrowed)
	if err != nil || strings.Contains(string(response.Body), `"html"`) {
		t.Errorf("Ada's token showed Sam %s, %v", response.Body, err)
	}
	r.WantText(r.Logs.String(), "Forge refused to act as a user", "::site/", ":workspace/")
}
