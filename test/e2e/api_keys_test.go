package e2e

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/countersign/countersign/internal/apikey"
	"github.com/countersign/countersign/internal/testutil/apptest"
	"github.com/countersign/countersign/internal/testutil/testenv"
)

type restOperation struct {
	id, privilege string
	method, path  string
	body          any
	status        int
	// ofRecord marks a request that names one of the site's records.
	ofRecord bool
}

// restOperations makes one record of each kind, and returns a good request for every operation, in an order that works.
func restOperations(c *restClient) []restOperation {
	item := c.NewItem()
	plan := apptest.JSON{"name": "Purchase", "steps": []any{apptest.UserStep(c.Ada)}}
	delegation := apptest.JSON{"from": apptest.JSON{"accountId": c.Ben.AccountID}, "to": apptest.JSON{"email": "deputy@example.com"}, "endsAt": "2099-01-01T00:00:00Z"}
	webhook := apptest.JSON{"url": c.URL + "/unused", "events": []string{"approval.expired"}}
	started := c.Start(item, apptest.UserStep(c.Ada))
	approvalPath, definitionPath := "/approvals/"+started.ID, c.create("/approval-definitions", plan)
	delegationPath, webhookPath := c.create("/delegations", delegation), c.create("/webhooks", webhook)
	fromDefinition := apptest.JSON{"refId": item.ID, "definitionId": strings.TrimPrefix(definitionPath, "/approval-definitions/")}
	return []restOperation{
		{"startApproval", "approval.create", "POST", "/approvals", fromDefinition, 201, true},
		{"listApprovals", "approval.read", "GET", "/approvals", nil, 200, false},
		{"exportApprovals", "approval.read", "GET", "/approvals/export.csv", nil, 200, false},
		{"getApproval", "approval.read", "GET", approvalPath, nil, 200, true},
		{"getAuditTrail", "approval.read", "GET", approvalPath + "/audit", nil, 200, true},
		{"getReceipt", "approval.read", "GET", approvalPath + "/receipt", nil, 200, true},
		{"getApprovalLinks", "links.get", "GET", approvalPath + "/links", nil, 200, true},
		{"getStepLinks", "links.get", "GET", approvalPath + "/steps/" + started.Steps[0].ID + "/links", nil, 200, true},
		{"remindApprovers", "approval.manage", "POST", approvalPath + "/remind", nil, 200, true},
		{"cancelApproval", "approval.manage", "POST", approvalPath + "/cancel", nil, 200, true},
		{"restartApproval", "approval.manage", "POST", approvalPath + "/restart", nil, 200, true},
		{"createDefinition", "definition.write", "POST", "/approval-definitions", plan, 201, false},
		{"listDefinitions", "definition.read", "GET", "/approval-definitions", nil, 200, false},
		{"getDefinition", "definition.read", "GET", definitionPath, nil, 200, true},
		{"replaceDefinition", "definition.write", "PUT", definitionPath, plan, 200, true},
		{"deleteDefinition", "definition.write", "DELETE", definitionPath, nil, 204, true},
		{"createDelegation", "settings.manage", "POST", "/delegations", delegation, 201, false},
		{"listDelegations", "settings.manage", "GET", "/delegations", nil, 200, false},
		{"getDelegation", "settings.manage", "GET", delegationPath, nil, 200, true},
		{"replaceDelegation", "settings.manage", "PUT", delegationPath, delegation, 200, true},
		{"deleteDelegation", "settings.manage", "DELETE", delegationPath, nil, 204, true},
		{"createWebhook", "settings.manage", "POST", "/webhooks", webhook, 201, false},
		{"listWebhooks", "settings.manage", "GET", "/webhooks", nil, 200, false},
		{"getWebhook", "settings.manage", "GET", webhookPath, nil, 200, true},
		{"replaceWebhook", "settings.manage", "PUT", webhookPath, webhook, 200, true},
		{"enableWebhook", "settings.manage", "POST", webhookPath + "/enable", nil, 200, true},
		{"getStepSecret", "settings.manage", "POST", "/webhooks/step-secret", apptest.JSON{"url": c.URL}, 200, false},
		{"deleteWebhook", "settings.manage", "DELETE", webhookPath, nil, 204, true},
		{"getSettings", "settings.manage", "GET", "/settings", nil, 200, false},
		{"changeSettings", "settings.manage", "PATCH", "/settings", apptest.JSON{"fastPath": false}, 200, false},
	}
}

func TestEachAPIOperationNeedsExactlyItsPrivilege(t *testing.T) {
	t.Parallel()
	client := newRESTClient(apptest.Jira(t))
	operations := restOperations(client)
	for path, item := range client.document.Paths.Map() {
		for method, documented := range item.Operations() {
			if !slices.ContainsFunc(operations, func(o restOperation) bool { return o.id == documented.OperationID }) {
				t.Errorf("%s %s has no row", method, path)
			}
		}
	}
	for _, o := range operations {
		var others []string
		for _, choice := range apikey.Choices() {
			if string(choice.Privilege) != o.privilege {
				others = append(others, string(choice.Privilege))
			}
		}
		wantProblem(t, client.callWith("", o.method, o.path, o.body), http.StatusUnauthorized)
		wantProblem(t, client.callWith(client.NewKey(others...), o.method, o.path, o.body).Want(http.StatusForbidden, o.privilege), http.StatusForbidden)
		client.callWith(client.NewKey(o.privilege), o.method, o.path, o.body).Want(o.status)
	}
}

func TestAnotherHostsRecordsLookAbsentToAnAPIKey(t *testing.T) {
	t.Parallel()
	client := newRESTClient(apptest.Jira(t))
	operations := restOperations(client)
	for _, other := range []*apptest.Tenant{client.Install(apptest.Connect, client.OtherSite.Jira), client.Install(apptest.Connect, client.Site.Confluence)} {
		for _, o := range operations {
			if o.ofRecord {
				wantProblem(t, client.callWith(other.Key, o.method, o.path, o.body), http.StatusNotFound)
			} else if strings.HasPrefix(o.id, "list") {
				client.callWith(other.Key, o.method, o.path, nil).Want(http.StatusOK, `{"result":[],"nextCursor":null}`)
			}
		}
		if export := client.callWith(other.Key, "GET", "/approvals/export.csv", nil).Body; strings.Count(export, "\n") != 1 {
			t.Errorf("the export holds more than its header: %s", export)
		}
	}
	for _, o := range operations {
		client.call(o.method, o.path, o.body).Want(o.status)
	}
}

func TestMistypedAndRevokedAPIKeysAreRefused(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	other := tenant.Install(apptest.Connect, tenant.OtherSite.Jira)
	for _, key := range []string{"", "nonsense", tenant.Key + "A", tenant.Key[:len(tenant.Key)-1], strings.Replace(tenant.Key, tenant.HostID, other.HostID, 1)} {
		// A bad body must not matter: nothing is parsed for a bad key.
		reply := tenant.APIWithKey(key, http.MethodPatch, "/settings", "{")
		wantProblem(t, reply, http.StatusUnauthorized)
		if reply.Header.Get("WWW-Authenticate") != "Bearer" {
			t.Errorf("headers %v", reply.Header)
		}
	}
	tenant.Visitor().Do(http.MethodGet, "/webapi/v2/settings", http.Header{"Authorization": {"bearer  " + tenant.Key}}, "").Want(http.StatusOK)

	keys, err := tenant.App.APIKeys.List(t.Context(), tenant.HostID)
	tenant.Must(err)
	tenant.Must(tenant.App.APIKeys.Revoke(t.Context(), tenant.HostID, keys[0].ID))
	wantProblem(t, tenant.API(http.MethodGet, "/settings", nil), http.StatusUnauthorized)
	if strings.Contains(tenant.Logs.String(), tenant.Key) {
		t.Error("the key is in the log")
	}
}

func TestAPIKeysWorkOnlyWhileTheAppIsEnabled(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	tenant.Must(tenant.Product.Disable(t.Context()))
	tenant.API(http.MethodGet, "/settings", nil).Want(http.StatusUnauthorized, "disabled")
	tenant.Must(tenant.Product.Enable(t.Context()))
	tenant.API(http.MethodGet, "/settings", nil).Want(http.StatusOK)
	tenant.Must(tenant.Product.Uninstall(t.Context()))
	tenant.API(http.MethodGet, "/settings", nil).Want(http.StatusUnauthorized, "uninstalled")
}

func TestAPIKeyCreatePrintsOnlyAKeyForTheNewestHostWhileTheServiceRuns(t *testing.T) {
	t.Parallel()
	imported := apptest.Jira(t)
	imported.Must(imported.Product.Import(t.Context()))
	jira := imported.Tenant(apptest.Connect, imported.Product)
	confluence := jira.Install(apptest.Connect, jira.Site.Confluence)
	create := func(site, privileges string) (string, error) {
		output, err := testenv.Command(t, jira.Settings(), "apikey", "create", "--site", site, "--name", "pipeline", "--privileges", privileges).CombinedOutput()
		return strings.TrimSuffix(string(output), "\n"), err
	}

	for site, tenant := range map[string]*apptest.Tenant{jira.Site.URL() + "/": jira, jira.Site.URL() + "/wiki": confluence} {
		key, err := create(site, "approval.read, Links.Get")
		if err != nil || strings.ContainsAny(key, " \n") {
			t.Fatalf("printed %q, %v", key, err)
		}
		started := tenant.Start(tenant.NewItem(), apptest.UserStep(tenant.Ada))
		tenant.APIWithKey(key, http.MethodGet, "/approvals/"+started.ID+"/links", nil).Want(http.StatusOK)
		tenant.APIWithKey(key, http.MethodGet, "/settings", nil).Want(http.StatusForbidden)
	}
	if output, err := create(jira.OtherSite.URL(), "all"); err == nil || !strings.Contains(output, "not installed") || !strings.Contains(output, jira.Site.URL()+"/wiki") {
		t.Errorf("for an unknown site: %q, %v", output, err)
	}
	if output, err := create(jira.Site.URL(), "approval.decide"); err == nil || !strings.Contains(output, `"approval.decide" is not one of`) {
		t.Errorf("for an unknown privilege: %q, %v", output, err)
	}
}
