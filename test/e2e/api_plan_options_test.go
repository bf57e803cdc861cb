package e2e

import (
	"encoding/json"
	"net/http"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

func wantWarnings(t *testing.T, reply *apptest.Reply, want ...string) {
	t.Helper()
	var body struct{ Warnings []fault.Field }
	reply.Decode(&body)
	var got []string
	for _, warning := range body.Warnings {
		got = append(got, warning.Path)
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("warnings (-want +got):\n%s", diff)
	}
}

func TestAStartWarnsThatNobodyIsLeftOutWithoutARequester(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	item := tenant.NewItem()
	start := func(key string, body apptest.JSON) *apptest.Reply {
		body["refId"], body["name"] = item.ID, "Purchase"
		encoded, err := json.Marshal(body)
		tenant.Must(err)
		header := http.Header{"Authorization": {"Bearer " + tenant.Key}, "Idempotency-Key": {key}}
		return tenant.Visitor().Do(http.MethodPost, "/webapi/v2/approvals", header, string(encoded)).Want(http.StatusCreated)
	}
	plain := []apptest.JSON{apptest.UserStep(tenant.Ada)}
	wantWarnings(t, start("plain", apptest.JSON{"steps": plain}))
	wantWarnings(t, start("given", apptest.JSON{"steps": plain, "excludeRequester": true, "requestedBy": tenant.Rita.AccountID}))
	for range 2 {
		wantWarnings(t, start("plan", apptest.JSON{"steps": plain, "excludeRequester": true}), "requestedBy")
	}
	parallel := []apptest.JSON{{"type": "parallel", "excludeRequester": true, "steps": plain}}
	wantWarnings(t, start("step", apptest.JSON{"steps": parallel}), "requestedBy")
	tenant.Configure(apptest.JSON{"selfApproval": false})
	wantWarnings(t, start("site", apptest.JSON{"steps": plain}), "requestedBy")
}

func TestTheAPIWarnsOfAnAmbiguousConditionAndTakesItsOwnReplyBack(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	step := apptest.UserStep(tenant.Ada)
	step["when"] = fakeatlassian.AmountField + " < 10.000"
	saved := tenant.API(http.MethodPost, "/approval-definitions", apptest.JSON{"name": "Small", "steps": []apptest.JSON{step}})
	wantWarnings(t, saved.Want(http.StatusCreated), "steps[0].when")

	var definition struct{ ID string }
	saved.Decode(&definition)
	wantWarnings(t, tenant.API(http.MethodPut, "/approval-definitions/"+definition.ID, saved.Body).Want(http.StatusOK), "steps[0].when")
	started := tenant.API(http.MethodPost, "/approvals", apptest.JSON{"refId": tenant.NewItem().ID, "definitionId": definition.ID})
	wantWarnings(t, started.Want(http.StatusCreated), "steps[0].when")
}

func TestAStartOverridesADefinitionsRulesOnlyWhereItSetsThem(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	id := tenant.Define(apptest.JSON{
		"name": "Purchase", "steps": []apptest.JSON{apptest.UserStep(tenant.Ada)}, "excludeRequester": true, "excludeFields": []string{"reporter"},
	})
	rules := func(body apptest.JSON) []any {
		body["refId"], body["definitionId"] = tenant.NewItem().ID, id
		plan := tenant.Stored(tenant.StartWith(body).ID).Plan
		return []any{plan.ExcludeRequester, plan.ExcludeFields, plan.DistinctApprovers, plan.RecheckConditions}
	}
	if diff := cmp.Diff([]any{true, []string{"reporter"}, false, (*bool)(nil)}, rules(apptest.JSON{})); diff != "" {
		t.Errorf("with nothing set (-want +got):\n%s", diff)
	}
	set := apptest.JSON{"excludeFields": []string{"assignee"}, "distinctApprovers": true, "recheckConditions": false}
	if diff := cmp.Diff([]any{true, []string{"assignee"}, true, new(false)}, rules(set)); diff != "" {
		t.Errorf("with three set (-want +got):\n%s", diff)
	}
}

func TestSettingsThatAnOlderHostLacksHaveTheirDefaults(t *testing.T) {
	t.Parallel()
	var older host.Host
	if err := json.Unmarshal([]byte(`{"settings": {"linkExpirationHours": 8, "fastPath": false}}`), &older); err != nil {
		t.Fatal(err)
	}
	want := host.DefaultSettings()
	want.LinkExpirationHours, want.FastPath = 8, false
	if diff := cmp.Diff(want, older.Settings); diff != "" || older.Policy().ExcludeRequester {
		t.Errorf("settings (-want +got):\n%s", diff)
	}
}

func TestTheSettingsOnRequestersAreChangedThroughTheAPI(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	tenant.API(http.MethodPatch, "/settings", apptest.JSON{"oneOffApprovals": "nobody"}).Want(http.StatusUnprocessableEntity, "everyone or admins")
	tenant.Configure(apptest.JSON{"selfApproval": false, "oneOffApprovals": " Admins", "commentRequired": []string{"Reject"}})
	tenant.Configure(apptest.JSON{"selfApproval": nil, "commentRequired": nil})
	h := tenant.Host()
	if !h.Policy().ExcludeRequester || h.Settings.OneOffApprovals != host.Admins || len(h.Settings.CommentRequired) != 1 {
		t.Errorf("settings = %+v", h.Settings)
	}
}
