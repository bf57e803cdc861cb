package e2e

import (
	"maps"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/link"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

func TestAFramesShellIsForItsOwnSiteAloneAndCallsNobody(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t, apptest.Options{PathPrefix: "/approvals"})
	item := tenant.NewItem()
	tenant.StandIn.ResetCalls()
	for _, path := range []string{"/panel?refId=" + item.ID, "/admin", "/my-approvals", "/post-function"} {
		address := tenant.Product.FrameURL(path, tenant.Rita.AccountID, item)
		shell := tenant.Visitor().Get(address).Want(http.StatusOK)
		policy := shell.Header.Get("Content-Security-Policy")
		if !strings.HasSuffix(policy, "frame-ancestors "+tenant.Site.URL()) || strings.Contains(policy, "unsafe") {
			t.Errorf("%s has the policy %q", path, policy)
		}
		if h := shell.Header; h.Get("X-Frame-Options") != "" || h.Get("Set-Cookie") != "" || h.Get("Cache-Control") != "no-store" {
			t.Errorf("%s has the headers %v", path, h)
		}
		if base := shell.Find("#countersign").AttrOr("data-base", ""); base != "/approvals" {
			t.Errorf("%s posts to %q", path, base)
		}
		tenant.Visitor().Get(address+"&other=1").Want(http.StatusUnauthorized, "Reload the page")
	}
	if calls := tenant.StandIn.Calls(); len(calls) > 0 {
		t.Errorf("the shells called Atlassian: %v", calls)
	}
}

func TestARepeatedPanelViewCostsNoAtlassianPoints(t *testing.T) {
	t.Parallel()
	apptest.EachTenant(t, func(t *testing.T, tenant *apptest.Tenant) {
		item := tenant.NewItem()
		tenant.Start(item, apptest.JSON{"type": "group", "groupId": fakeatlassian.GroupID("finance")}, apptest.UserStep(tenant.Sam))
		tenant.Settle()
		for _, user := range []fakeatlassian.User{tenant.Ada, tenant.Rita} {
			tenant.UI(user, item, "panel", nil).Want(http.StatusOK, "Purchase", "Sam Stranger")
			tenant.StandIn.ResetCalls()
			tenant.UI(user, item, "panel", nil).Want(http.StatusOK)
			if calls := tenant.StandIn.Calls(); len(calls) > 0 {
				t.Errorf("%s's second view made the calls %v", user.Name, calls)
			}
		}
	})
}

func TestThePanelRunsAVoteWithADelegateAndAModerator(t *testing.T) {
	t.Parallel()
	apptest.EachTenant(t, func(t *testing.T, tenant *apptest.Tenant) {
		item := tenant.NewItem()
		started := tenant.Start(item, apptest.JSON{
			"type": "vote", "accountIds": []string{tenant.Ada.AccountID, tenant.Ben.AccountID}, "options": []string{"Red", "Blue"},
			"moderator": tenant.Cleo.AccountID, "commentRequired": []string{"approve"},
		})
		decide := func(user fakeatlassian.User, choice apptest.JSON) *apptest.Fragment {
			values := tenant.UI(user, item, "panel", nil).Form(".ballot")
			maps.Copy(values, choice)
			return tenant.UI(user, item, "panel/decide", values)
		}
		// "from" is an admin's to set. Here it is always the caller.
		tenant.UI(tenant.Ben, nil, "my-approvals/delegations/save", apptest.JSON{
			"from": tenant.Ada.AccountID, "to": tenant.Sam.AccountID, "endsAt": tenant.Clock.Now().Add(time.Hour).Format(time.RFC3339),
		}).Want(http.StatusOK, "Sam Stranger stands in for Ben Sample In force")
		tenant.UI(tenant.Sam, nil, "my-approvals", nil).Want(http.StatusOK, "Buy ten laptops", "standing in for Ben Sample")
		tenant.UI(tenant.Cleo, nil, "my-approvals", apptest.JSON{"box": "queued"}).Want(http.StatusOK, "Buy ten laptops")

		decide(tenant.Ada, apptest.JSON{"action": "vote"}).Want(http.StatusUnprocessableEntity)
		decide(tenant.Ada, apptest.JSON{"action": "vote", "options": "Blue"}).Want(http.StatusOK, "You voted", "Waiting for Ben Sample")
		decide(tenant.Sam, apptest.JSON{"action": "vote", "options": "Blue"}).Want(http.StatusOK, "Sam Stranger voted for Blue on behalf of Ben Sample", "Blue (2)")
		if refusal := decide(tenant.Cleo, apptest.JSON{"action": "approve"}); refusal.Problems["comment"] == "" {
			t.Errorf("approved without the comment: %s", refusal.Text())
		}
		decide(tenant.Cleo, apptest.JSON{"action": "approve", "comment": "Blue it is"}).Want(http.StatusOK, "Purchase Approved", "Blue it is")
		if got := tenant.Stored(started.ID).Steps[0].Decisions[0].Channel; got != approval.ViaPanel {
			t.Errorf("channel = %s, want panel", got)
		}
	})
}

func TestThePanelShowsWhatChangedAndKeepsTheEarlierRound(t *testing.T) {
	t.Parallel()
	apptest.EachTenant(t, func(t *testing.T, tenant *apptest.Tenant) {
		item := tenant.NewItem()
		form := tenant.UI(tenant.Rita, item, "panel/new", nil).Form("form")
		form["steps[0].accountId"] = tenant.Ada.AccountID
		tenant.UI(tenant.Rita, item, "panel/editor/save", form).Want(http.StatusOK, "has started")
		if count := tenant.UI(tenant.Rita, item, "panel/editor/save", form).Want(http.StatusOK).Find(".approval").Length(); count != 1 {
			t.Errorf("sending the form twice left %d approvals", count)
		}
		ballot := tenant.UI(tenant.Ada, item, "panel", nil).Form(".ballot")
		ballot["action"] = "approve"
		tenant.UI(tenant.Ada, item, "panel/decide", ballot).Want(http.StatusOK)

		tenant.Must(item.Edit(t.Context(), tenant.Rita.AccountID, map[string]any{"title": "Buy forty laptops"}))
		tenant.Settle()
		panel := tenant.UI(tenant.Rita, item, "panel", nil).Want(http.StatusOK, "Outdated", "no longer holds")
		if removed, added := panel.Find("del").Text(), panel.Find("ins").Text(); removed != "removed: ten" || added != "added: forty" {
			t.Errorf("the difference reads %q, %q", removed, added)
		}
		tenant.UI(tenant.Rita, item, "panel/restart", ballot).Want(http.StatusOK, "In progress", "Show 1 earlier round")
		tenant.UI(tenant.Ben, item, "panel/rounds", ballot).Want(http.StatusOK, "Round 1 Outdated", "Ada Sample approved")
	})
}

func TestThePanelNamesAFailedDeliveryAndAnAdminRetriesIt(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	item := tenant.NewItem()
	started := tenant.Start(item, apptest.UserStep(tenant.Ada))
	lift := tenant.StandIn.Inject(fakeatlassian.Fault{Operation: "addComment", Status: http.StatusBadRequest})
	tenant.UI(tenant.Rita, item, "panel/cancel", apptest.JSON{"approvalId": started.ID}).Want(http.StatusOK)
	tenant.Settle()

	tenant.UI(tenant.Rita, item, "panel", nil).Want(http.StatusOK, "Not delivered yet", "Comment:")
	list := tenant.UI(tenant.Admin, nil, "admin/deliveries", nil).Want(http.StatusOK, "Comment", "Buy ten laptops", "need attention")
	lift()
	args, err := url.ParseQuery(list.Find(`[data-post="admin/deliveries/retry"]`).AttrOr("data-args", ""))
	tenant.Must(err)
	tenant.UI(tenant.Admin, nil, "admin/deliveries/retry", apptest.JSON{"approvalId": args["approvalId"], "effectId": args["effectId"]}).Want(http.StatusOK)
	tenant.Settle()
	tenant.UI(tenant.Admin, nil, "admin/deliveries", nil).Want(http.StatusOK, "Nothing is held up")
	if got := len(item.Comments()); got != 1 {
		t.Errorf("the issue has %d comments, want 1", got)
	}
}

func TestAWebhookStepsSecretsReachNoPageButTheEditor(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	item := tenant.NewItem()
	values := apptest.JSON{"definitionId": tenant.Define(apptest.JSON{"name": "Release", "steps": []any{apptest.UserStep(tenant.Ada), apptest.JSON{
		"type": "webhook", "url": tenant.StandIn.PipelineURL() + "?token=hush", "headers": apptest.JSON{"X-Token": "hush"}, "body": "hush",
	}}})}
	for _, path := range []string{"panel/new", "panel/path", "panel/start", "panel", "admin", "admin/path", "post-function"} {
		if page := tenant.UI(tenant.Admin, item, path, values).Want(http.StatusOK); strings.Contains(page.Body, "hush") || strings.Contains(page.Body, "pipeline") {
			t.Errorf("%s shows a webhook's secret", path)
		}
	}
}

func TestWhatPeopleWriteStaysTextInThePagesInsideTheHost(t *testing.T) {
	t.Parallel()
	const hostile = `"'></textarea></select><img src=x onerror=alert(1)>{{.}}`
	tenant := apptest.Jira(t)
	tenant.StandIn.UpdateUser(tenant.Ada.AccountID, func(user *fakeatlassian.User) { user.Name = hostile })
	item := tenant.Product.AddItem(fakeatlassian.Draft{Title: hostile, Body: hostile})
	vote := apptest.JSON{"type": "vote", "name": hostile, "options": []string{hostile}, "accountIds": []string{tenant.Admin.AccountID}, "moderator": tenant.Ada.AccountID}
	definitionID := tenant.Define(apptest.JSON{
		"name": hostile, "description": hostile, "sharedFields": []string{"description"}, "boundFields": []string{"summary"},
		"onChange": "restart", "steps": []any{apptest.UserStep(tenant.Ada), vote},
	})
	started := tenant.StartWith(apptest.JSON{"refId": item.ID, "definitionId": definitionID, "requestedBy": tenant.Ada.AccountID})
	approve := func() {
		tenant.UI(tenant.Ada, item, "panel/decide", apptest.JSON{
			"approvalId": started.ID, "stepId": tenant.Approval(started.ID).Steps[0].ID, "action": "approve", "comment": hostile,
		}).Want(http.StatusOK)
	}
	approve()
	tenant.Must(item.Edit(t.Context(), tenant.Rita.AccountID, map[string]any{"title": hostile + hostile}))
	tenant.Settle()
	approve()

	for _, path := range []string{
		"panel", "panel/rounds", "panel/new", "my-approvals", "admin", "admin/editor", "admin/approvals", "admin/approval", "admin/report",
		"post-function", "admin/keys/create", "admin/keys",
	} {
		page := tenant.UI(tenant.Admin, item, path, apptest.JSON{"approvalId": started.ID, "definitionId": definitionID, "name": hostile, "privileges": "all"})
		if page.Want(http.StatusOK, hostile).Find("img, script, [onerror], [style]").Length() > 0 {
			t.Errorf("%s made markup of text: %s", path, page.Body)
		}
	}
}

func TestADownloadsAddressOpensOneFileForAFewMinutes(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	item := tenant.NewItem()
	values := apptest.JSON{"approvalId": tenant.Start(item, apptest.UserStep(tenant.Ada)).ID}
	tenant.Start(tenant.Product.AddItem(fakeatlassian.Draft{Title: "Microscope", Container: "LAB"}), apptest.UserStep(tenant.Ada))

	tenant.Visitor().Get(tenant.UI(tenant.Ben, item, "panel/certificate", values).Open).Want(http.StatusOK, "Buy ten laptops")
	receiptURL := tenant.UI(tenant.Ben, item, "panel/receipt", values).Open
	file := tenant.Visitor().Get(receiptURL).Want(http.StatusOK, "approval.started", "signature")
	if got := file.Header.Get("Content-Disposition"); !strings.HasPrefix(got, "attachment") {
		t.Errorf("Content-Disposition = %q", got)
	}
	csv := tenant.Visitor().Get(tenant.UI(tenant.Admin, nil, "admin/approvals/export", apptest.JSON{"containerId": item.Container.ID}).Open)
	if strings.Contains(csv.Want(http.StatusOK, "Buy ten laptops").Body, "Microscope") {
		t.Errorf("the export ignores its filter: %s", csv.Body)
	}

	tenant.Visitor().Get(strings.Replace(receiptURL, "/receipt", "/export", 1)).Want(http.StatusBadRequest)
	tenant.Advance(link.GrantLifetime + time.Minute)
	tenant.Visitor().Get(receiptURL).Want(http.StatusGone)
}

func TestThePanelPagesThroughManyApprovals(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t, withoutWorkers)
	item := tenant.NewItem()
	for range 12 {
		tenant.Start(item, apptest.UserStep(tenant.Ada))
	}
	first := tenant.UI(tenant.Rita, item, "panel", nil)
	args, err := url.ParseQuery(first.Find(".more button").AttrOr("data-args", ""))
	tenant.Must(err)
	rest := tenant.UI(tenant.Rita, item, "panel", apptest.JSON{"cursor": args["cursor"]})
	if a, b := first.Find(".approval").Length(), rest.Find(".approval").Length(); a != 10 || b != 2 || rest.Find(".more").Length() > 0 {
		t.Errorf("the pages hold %d and %d approvals", a, b)
	}
}
