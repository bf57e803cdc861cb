package e2e

import (
	"encoding/base64"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gin-gonic/gin"
	"github.com/google/go-cmp/cmp"

	"github.com/countersign/countersign/internal/apikey"
	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

// pageAccess says who may make a call. Approvers and the requester can edit the item; the viewer cannot.
type pageAccess []string

var (
	forUsers    = pageAccess{"other site", "no access", "viewer", "approver", "requester", "admin"}
	forViewers  = pageAccess{"viewer", "approver", "requester", "admin"}
	forEditors  = pageAccess{"approver", "requester", "admin"}
	forManagers = pageAccess{"requester", "admin"}
	forApprover = pageAccess{"approver"}
	// The caller from the other site is an admin there, and so may use the admin pages on that site's own data.
	forAdmins      = pageAccess{"other site", "admin"}
	forThisAdmin   = pageAccess{"admin"}
	forDelegator   = pageAccess{"requester"}
	pageAccessRows = map[string]pageAccess{
		"panel/changes": forViewers,
		"panel":         forViewers, "panel/rounds": forViewers, "panel/certificate": forViewers, "panel/receipt": forViewers,
		"panel/new": forEditors, "panel/path": forEditors, "panel/start": forEditors, "panel/pick": forEditors,
		"panel/editor": forEditors, "panel/editor/change": forEditors, "panel/editor/preview": forEditors, "panel/editor/save": forEditors,
		"panel/remind": forManagers, "panel/cancel": forManagers, "panel/restart": forManagers,
		"panel/decide": forApprover, "my-approvals/decide": forApprover,

		"my-approvals": forUsers, "my-approvals/pick": forUsers, "my-approvals/delegations": forUsers,
		"my-approvals/delegations/save": forUsers, "my-approvals/delegations/delete": forDelegator,

		"post-function": forAdmins, "post-function/path": forThisAdmin,
		"validator": forAdmins, "validator/save": forAdmins, "condition": forAdmins, "condition/save": forAdmins,

		"admin": forAdmins, "admin/pick": forAdmins, "admin/path": forThisAdmin,
		"admin/editor": forThisAdmin, "admin/editor/change": forAdmins, "admin/editor/preview": forAdmins, "admin/editor/save": forThisAdmin,
		"admin/definitions/delete": forThisAdmin, "admin/definitions/export": forThisAdmin, "admin/definitions/import": forAdmins,
		"admin/approvals": forAdmins, "admin/approvals/search": forAdmins, "admin/approvals/export": forAdmins,
		"admin/approval": forThisAdmin, "admin/rounds": forThisAdmin, "admin/certificate": forThisAdmin, "admin/receipt": forThisAdmin,
		"admin/report": forAdmins, "admin/report/plots": forAdmins,
		"admin/delegations": forAdmins, "admin/delegations/save": forAdmins, "admin/delegations/delete": forThisAdmin,
		"admin/deliveries": forAdmins, "admin/deliveries/retry": forThisAdmin, "admin/deliveries/retry-failed": forAdmins,
		"admin/mail": forAdmins, "admin/mail/test": forAdmins,
		"admin/keys": forAdmins, "admin/keys/create": forAdmins, "admin/keys/revoke": forThisAdmin,
		"admin/webhooks/enable": forThisAdmin, "admin/webhooks/step-secret": forAdmins,
		"admin/webhooks": forAdmins, "admin/webhooks/save": forThisAdmin, "admin/webhooks/delete": forThisAdmin,
		"admin/setup": forAdmins, "admin/settings": forAdmins, "admin/settings/save": forAdmins, "admin/adopt": forThisAdmin,
	}
)

func pageRoutes(t *testing.T, rig *apptest.Rig) []string {
	t.Helper()
	engine, ok := rig.App.Handler().(*gin.Engine)
	if !ok {
		t.Fatal("the handler does not list its routes")
	}
	var paths []string
	for _, route := range engine.Routes() {
		if path, isPage := strings.CutPrefix(route.Path, "/ui/"); isPage {
			paths = append(paths, path)
		}
	}
	slices.Sort(paths)
	return paths
}

// pageRecords makes one of everything, and returns values that every route accepts.
func pageRecords(tenant *apptest.Tenant, item *fakeatlassian.Item) apptest.JSON {
	ctx, h := tenant.T.Context(), tenant.Host()
	plan := apptest.JSON{"name": "Confidential", "steps": []apptest.JSON{apptest.UserStep(tenant.Ada)}}
	definition, err := tenant.App.Service.Definitions.Get(ctx, h, tenant.Define(plan))
	tenant.Must(err)
	started := tenant.StartWith(apptest.JSON{"refId": item.ID, "definitionId": definition.ID, "requestedBy": tenant.Rita.AccountID})
	endsAt := tenant.Clock.Now().Add(time.Hour)
	delegation, err := tenant.App.Service.Delegations.Save(ctx, h, approval.Delegation{
		From: approval.Person{AccountID: tenant.Rita.AccountID}, To: approval.Person{Email: "deputy@example.com"}, EndsAt: endsAt,
	})
	tenant.Must(err)
	key, _, err := tenant.App.APIKeys.Create(ctx, h.ID, "Confidential", []apikey.Privilege{apikey.ReadApprovals})
	tenant.Must(err)
	webhook := tenant.Host().Webhooks[0]
	return apptest.JSON{
		"refId": item.ID, "approvalId": started.ID, "stepId": started.Steps[0].ID, "action": "approve", "effectId": tenant.Stored(started.ID).Effects[0].ID,
		"definitionId": definition.ID, "version": definition.UpdatedAt.Format(time.RFC3339Nano), "operation": "add", "kind": "users", "q": "Ada",
		"name": "Mine", "steps[0].type": "user", "steps[0].accountId": tenant.Cleo.AccountID,
		"file":         base64.StdEncoding.EncodeToString([]byte(`{"name": "Mine", "steps": [{"type": "email", "email": "a@example.com"}]}`)),
		"delegationId": delegation.ID, "from": "away@example.com", "to": "deputy@example.com", "endsAt": endsAt.Format(time.RFC3339),
		"mailTo": "ops@example.com", "keyId": key.ID, "privileges": "approval.read", "webhookId": webhook.ID, "url": tenant.StandIn.PipelineURL(),
		"everyApproval": "on", "linkExpirationHours": "24", "reminderHours": "0", "emailLinkMode": "presence",
	}
}

func TestEveryPageCallIsAllowedOnlyToThoseInItsRow(t *testing.T) {
	t.Parallel()
	apptest.EachTenant(t, func(t *testing.T, tenant *apptest.Tenant) {
		paths := pageRoutes(t, tenant.Rig)
		if diff := cmp.Diff(paths, slices.Sorted(maps.Keys(pageAccessRows))); diff != "" {
			t.Fatalf("routes and rows differ (-routes +rows):\n%s", diff)
		}
		other := tenant.Install(tenant.Platform, tenant.OtherSite.Product(tenant.Product.Type))
		item := tenant.NewItem()
		item.RestrictViewing(fakeatlassian.AppAccountID, tenant.Admin.AccountID, tenant.Rita.AccountID, tenant.Ada.AccountID, tenant.Ben.AccountID)
		item.RestrictEditing(fakeatlassian.AppAccountID, tenant.Admin.AccountID, tenant.Rita.AccountID, tenant.Ada.AccountID)
		callers := map[string]fakeatlassian.User{
			"anonymous": {}, "other site": tenant.Admin, "no access": tenant.Sam, "viewer": tenant.Ben,
			"approver": tenant.Ada, "requester": tenant.Rita, "admin": tenant.Admin,
		}
		for _, path := range paths {
			if reply := tenant.Visitor().Do(http.MethodPost, "/ui/"+path, nil, "{}"); reply.Status != http.StatusUnauthorized {
				t.Errorf("%s without a token: %d, want 401", path, reply.Status)
			}
			var values apptest.JSON
			for name, user := range callers {
				if values == nil {
					values = valuesForPage(tenant, item, path)
				}
				from := tenant
				if name == "other site" {
					from = other
				}
				reply := from.UI(user, nil, path, values)
				hasGateField := tenant.Platform == apptest.Forge && tenant.Product.Type == "jira"
				if path == "condition/save" && !hasGateField && reply.Status == http.StatusConflict {
					reply.Status = http.StatusOK // The caller was let in, and told that the field is missing.
				}
				checkPageAccess(t, path, name, reply)
				if reply.Status == http.StatusOK && changesRecords.MatchString(path) {
					values = nil
				}
			}
		}
	}, withoutWorkers)
}

var changesRecords = regexp.MustCompile(`/(decide|cancel|delete|revoke|save)$`)

func valuesForPage(tenant *apptest.Tenant, item *fakeatlassian.Item, path string) apptest.JSON {
	if len(tenant.Host().Webhooks) == 0 {
		tenant.API(http.MethodPost, "/webhooks", apptest.JSON{"url": tenant.StandIn.PipelineURL()}).Want(http.StatusCreated)
	}
	values := pageRecords(tenant, item)
	if !strings.Contains(path, "delegations") {
		// Elsewhere these name dates.
		delete(values, "from")
		delete(values, "to")
	}
	return values
}

func checkPageAccess(t *testing.T, path, caller string, reply *apptest.Fragment) {
	t.Helper()
	allowed := slices.Contains(pageAccessRows[path], caller)
	switch {
	case path == "admin/adopt" && allowed:
		reply.Want(http.StatusNotFound, "no such earlier installation")
	case allowed && reply.Status != http.StatusOK:
		t.Errorf("%s as %s: %d, want 200: %s", path, caller, reply.Status, reply.Text())
	case !allowed && reply.Status != http.StatusForbidden && (caller != "other site" || reply.Status != http.StatusNotFound):
		t.Errorf("%s as %s: %d, want a refusal: %.200s", path, caller, reply.Status, reply.Text())
	}
	if outside := caller == "anonymous" || caller == "other site" || caller == "no access"; outside && strings.Contains(reply.Body, "Confidential") {
		t.Errorf("%s shows %s a record that is not theirs", path, caller)
	}
}

func TestAnApprovalIsJudgedByItsOwnItemWhicheverTheRequestNames(t *testing.T) {
	t.Parallel()
	apptest.EachTenant(t, func(_ *testing.T, tenant *apptest.Tenant) {
		hidden, open := tenant.NewItem(), tenant.NewItem()
		started := tenant.Start(hidden, apptest.UserStep(tenant.Ada))
		hidden.RestrictViewing(fakeatlassian.AppAccountID, tenant.Ada.AccountID)
		tenant.Advance(6 * time.Minute)
		for _, path := range []string{"panel/rounds", "panel/receipt", "panel/certificate", "panel/cancel", "panel/remind", "panel/restart"} {
			for _, user := range []fakeatlassian.User{tenant.Rita, tenant.Admin} {
				tenant.UI(user, open, path, apptest.JSON{"refId": open.ID, "approvalId": started.ID}).Want(http.StatusForbidden, "do not have access")
			}
		}
		tenant.UI(tenant.Rita, open, "panel", apptest.JSON{"refId": hidden.ID}).Want(http.StatusForbidden)
		tenant.UI(tenant.Rita, hidden, "panel", nil).Want(http.StatusForbidden)

		decision := apptest.JSON{"approvalId": started.ID, "stepId": started.Steps[0].ID, "action": "reject"}
		tenant.UI(tenant.Ada, hidden, "panel/decide", decision).Want(http.StatusOK)
		tenant.UI(tenant.Sam, open, "panel/decide", decision).Want(http.StatusForbidden, "do not have access")
		tenant.UI(tenant.Rita, nil, "my-approvals", apptest.JSON{"box": "history"}).Want(http.StatusOK, "No history yet")
	})
}

func TestAProjectsAdminManagesItsApprovalsButNotTheSite(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	tenant.Product.AddContainer("LAB", "Laboratory", tenant.Cleo.AccountID)
	own := tenant.Start(tenant.Product.AddItem(fakeatlassian.Draft{Title: "Microscope", Container: "LAB"}), apptest.UserStep(tenant.Ada))
	foreign := tenant.Start(tenant.NewItem(), apptest.UserStep(tenant.Ada))

	tenant.UI(tenant.Cleo, nil, "panel/cancel", apptest.JSON{"approvalId": own.ID, "reason": "No budget"}).Want(http.StatusOK, "Cancelled by Cleo Sample", "No budget")
	tenant.UI(tenant.Cleo, nil, "panel/cancel", apptest.JSON{"approvalId": foreign.ID}).Want(http.StatusForbidden)
	tenant.UI(tenant.Cleo, nil, "admin", nil).Want(http.StatusForbidden)
}

func TestOnlyAdminsStartAdHocPlansThatUseTheAppsOwnRights(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	item := tenant.NewItem()
	for _, plan := range []apptest.JSON{
		{"name": "A", "steps[0].type": "transition", "steps[0].to": "Done"},
		{"name": "B", "steps[0].type": " Webhook ", "steps[0].url": tenant.StandIn.PipelineURL()},
		{"name": "C", "steps[0].type": "parallel", "steps[0].steps[0].type": "transition", "steps[0].steps[0].to": "Done"},
	} {
		plan["steps[1].type"], plan["steps[1].accountId"] = "user", tenant.Ada.AccountID
		tenant.UI(tenant.Rita, item, "panel/editor/save", plan).Want(http.StatusForbidden, "only an admin")
		tenant.UI(tenant.Admin, item, "panel/editor/save", plan).Want(http.StatusOK, "has started")
	}
	for name, value := range map[string]string{"sharedFields": "comment", "boundFields": "issuelinks", "excludeFields": "worklog", "steps[0].when": `fields.parent.key == "X"`} {
		plan := apptest.JSON{"name": "D", "steps[0].type": "user", "steps[0].accountId": tenant.Rita.AccountID, name: value}
		tenant.UI(tenant.Rita, item, "panel/editor/save", plan).Want(http.StatusForbidden, "things that you may not see")
	}
	if text := tenant.UI(tenant.Rita, item, "panel/editor", nil).Text(); strings.Contains(text, "Webhook") || strings.Contains(text, "Transition") {
		t.Errorf("the editor offers steps that would be refused: %s", text)
	}
}

func TestADefinitionForOneProjectIsOfferedAndStartsOnlyThere(t *testing.T) {
	t.Parallel()
	apptest.EachTenant(t, func(t *testing.T, tenant *apptest.Tenant) {
		inside, outside := tenant.Product.AddItem(fakeatlassian.Draft{Title: "Microscope", Container: "LAB"}), tenant.NewItem()
		chosen := apptest.JSON{"definitionId": tenant.Define(apptest.JSON{"name": "Lab order", "containerId": "LAB", "steps": []any{apptest.UserStep(tenant.Ada)}})}

		if text := tenant.UI(tenant.Rita, outside, "panel/new", nil).Want(http.StatusOK).Text(); strings.Contains(text, "Lab order") {
			t.Errorf("offered outside its project: %s", text)
		}
		tenant.UI(tenant.Rita, outside, "panel/path", chosen).Want(http.StatusNotFound)
		tenant.UI(tenant.Rita, outside, "panel/start", chosen).Want(http.StatusUnprocessableEntity, "LAB only")
		tenant.UI(tenant.Rita, inside, "panel/new", nil).Want(http.StatusOK, "Lab order", "Ada Sample")
		tenant.UI(tenant.Rita, inside, "panel/start", chosen).Want(http.StatusOK, "Waiting for Ada Sample")
	})
}

func TestInAnOutageNothingIsManagedButADecisionIsStillRecorded(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	item := tenant.NewItem()
	started := tenant.Start(item, apptest.UserStep(tenant.Ada))
	tenant.Advance(6 * time.Minute)
	defer tenant.StandIn.Outage()()

	for _, path := range []string{"panel/cancel", "panel/receipt", "admin/keys"} {
		tenant.UI(tenant.Admin, item, path, apptest.JSON{"approvalId": started.ID}).Want(http.StatusServiceUnavailable, "could not get an answer from Jira")
	}
	tenant.UI(tenant.Ada, nil, "my-approvals", nil).Want(http.StatusServiceUnavailable)
	tenant.UI(tenant.Ada, item, "panel/decide", apptest.JSON{"approvalId": started.ID, "stepId": started.Steps[0].ID, "action": "approve"}).
		Want(http.StatusOK, "Your decision is recorded", "Ada Sample approved")
	if got := tenant.Stored(started.ID).Status; got != approval.Approved {
		t.Errorf("status = %s, want approved", got)
	}
}
