package e2e

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/countersign/countersign/internal/usecase/webhooks"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

func TestADefinitionReadFromTheAPICanBeSentBackOrToAnotherSite(t *testing.T) {
	t.Parallel()
	client := newRESTClient(apptest.Jira(t))
	other := client.Install(apptest.Connect, client.OtherSite.Jira)
	client.Product.AddContainer("HR", "People")
	otherProject := other.Product.AddContainer("HR", "People")
	hook := apptest.JSON{"type": "webhook", "url": "https://ci.example.com/s3cret", "headers": apptest.JSON{"X-Token": "s3cret"}}
	path := client.create("/approval-definitions", apptest.JSON{"name": "Hire", "containerKey": "HR", "steps": []any{apptest.UserStep(client.Ada), hook}})

	var original, replaced, imported approval.Definition
	exported := client.get(path).Want(http.StatusOK, "s3cret")
	exported.Decode(&original)
	client.call(http.MethodPut, path, strings.Replace(exported.Body, "Hire", "Hire staff", 1)).Want(http.StatusOK).Decode(&replaced)
	if replaced.ID != original.ID || replaced.Name != "Hire staff" || replaced.ContainerID != original.ContainerID || !replaced.CreatedAt.Equal(original.CreatedAt) {
		t.Errorf("replaced by %+v", replaced)
	}
	other.API(http.MethodPost, "/approval-definitions", exported.Body).Want(http.StatusCreated).Decode(&imported)
	if diff := cmp.Diff(original.Plan, imported.Plan); diff != "" || imported.ID == original.ID || imported.HostID != other.HostID || imported.ContainerID != otherProject.ID {
		t.Errorf("imported as %+v: %s", imported, diff)
	}
	client.call(http.MethodDelete, path, nil).Want(http.StatusNoContent)
	wantProblem(t, client.get(path), http.StatusNotFound)
}

func TestAKeyThatOnlyReadsDefinitionsDoesNotSeeTheirSecrets(t *testing.T) {
	t.Parallel()
	client := newRESTClient(apptest.Jira(t))
	hook := apptest.JSON{"type": "webhook", "url": "https://ci.example.com/s3cret", "headers": apptest.JSON{"X-Token": "s3cret"}, "body": "s3cret"}
	path := client.create("/approval-definitions", apptest.JSON{"name": "Deploy", "steps": []any{hook}})
	reader := client.NewKey("definition.read")
	one := client.callWith(reader, http.MethodGet, path, nil).Want(http.StatusOK, "X-Token")
	all := client.callWith(reader, http.MethodGet, "/approval-definitions", nil).Want(http.StatusOK, "X-Token")
	if strings.Contains(one.Body+all.Body, "s3cret") {
		t.Errorf("%s\n%s", one.Body, all.Body)
	}
	wantProblem(t, client.call(http.MethodPut, path, one.Body), http.StatusUnprocessableEntity, "steps[0].url")
}

func TestDelegationsAreManagedAndPagedThroughTheAPI(t *testing.T) {
	t.Parallel()
	client := newRESTClient(apptest.Jira(t))
	delegate := func(from, to apptest.JSON) string {
		return strings.TrimPrefix(client.create("/delegations", apptest.JSON{"from": from, "to": to, "endsAt": "2099-01-01T02:00:00+02:00"}), "/delegations/")
	}
	ada, ben, outsider := apptest.JSON{"accountId": client.Ada.AccountID}, apptest.JSON{"accountId": client.Ben.AccountID}, apptest.JSON{"email": " Zoe+Audit@Example.com"}
	first, second, third := delegate(ada, ben), delegate(ben, outsider), delegate(outsider, ada)
	for query, want := range map[string][]string{
		"": {third, second, first}, "accountId=" + client.Ben.AccountID: {second, first}, "email=zoe+audit@example.com": {third, second},
	} {
		if got, _ := client.listedIDs("/delegations?limit=1&" + query); !slices.Equal(got, want) {
			t.Errorf("%q gave %v, want %v", query, got, want)
		}
	}
	path := "/delegations/" + second
	read := client.get(path).Want(http.StatusOK, `"email":"zoe+audit@example.com"`, `"endsAt":"2099-01-01T00:00:00Z"`, client.Ben.Name)
	client.call(http.MethodPut, path, strings.Replace(read.Body, "2099-", "2098-", 1)).Want(http.StatusOK)
	client.get(path).Want(http.StatusOK, `"endsAt":"2098-`)
	client.call(http.MethodDelete, path, nil).Want(http.StatusNoContent)
	wantProblem(t, client.get(path), http.StatusNotFound)
}

func TestAWebhooksSecretIsShownOnlyOnce(t *testing.T) {
	t.Parallel()
	client := newRESTClient(apptest.Jira(t))
	var made webhooks.Webhook
	client.call(http.MethodPost, "/webhooks", apptest.JSON{"url": "https://ci.example.com/a"}).Want(http.StatusCreated, `"events":[]`, `"secret":"whsec_`).Decode(&made)
	path := "/webhooks/" + made.ID
	changed := apptest.JSON{"url": "https://ci.example.com/b", "events": []string{"approval.approved"}}
	for _, reply := range []*apptest.Reply{client.call(http.MethodPut, path, changed), client.get(path), client.get("/webhooks")} {
		if reply.Want(http.StatusOK, "example.com/b", "approval.approved"); strings.Contains(reply.Body, "secret") {
			t.Errorf("the secret is shown again: %s", reply.Body)
		}
	}
}

func TestPatchingSettingsChangesOnlyWhatIsGiven(t *testing.T) {
	t.Parallel()
	client := newRESTClient(apptest.Jira(t))
	want := host.DefaultSettings()
	check := func(reply *apptest.Reply) {
		t.Helper()
		var got host.Settings
		reply.Want(http.StatusOK).Decode(&got)
		if diff := cmp.Diff(want, got); diff != "" {
			t.Error(diff)
		}
	}
	want.CommentRequired, want.EmailLinkMode = []approval.Action{approval.Reject}, host.OnClick
	check(client.call(http.MethodPatch, "/settings", `{"commentRequired": ["Reject"], "emailLinkMode": " click"}`))
	want.PostComments = false
	check(client.call(http.MethodPatch, "/settings", `{"postComments": false}`))
	client.call(http.MethodPatch, "/settings", `{"postComments": true, "linkExpirationHours": 0}`).Want(http.StatusUnprocessableEntity)
	want.CommentRequired = []approval.Action{}
	check(client.call(http.MethodPatch, "/settings", `{"commentRequired": []}`))

	// Every setting that is read can be written: none is missing from the PATCH body's type.
	want = host.Settings{SelfApproval: true, OneOffApprovals: host.Everyone,
		LinkExpirationHours: 2, CommentRequired: []approval.Action{approval.Vote}, EmailLinkMode: host.AfterLogin, PostComments: true, ReminderHours: 8}
	check(client.call(http.MethodPatch, "/settings", want))
	check(client.get("/settings"))
}
