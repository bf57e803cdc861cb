package e2e

import (
	"encoding/base64"
	"encoding/binary"
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"github.com/google/go-cmp/cmp"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

// planWithEveryOption uses each step type and each option.
func planWithEveryOption(tenant *apptest.Tenant) apptest.JSON {
	return apptest.JSON{
		"name": "Large purchase", "description": "Anything over €5,000.\nAttach the quote.", "deadline": "14d", "remindEvery": "2d", "containerId": "OPS",
		"sharedFields": []string{"summary", fakeatlassian.AmountField}, "boundFields": []string{"summary", "description"}, "onChange": "restart",
		"excludeRequester": true, "excludeFields": []string{"reporter"}, "distinctApprovers": true, "recheckConditions": false,
		"steps": []apptest.JSON{
			{
				"type": "user", "name": "Manager", "accountId": tenant.Ada.AccountID, "allowAbstain": false, "commentRequired": []string{"approve", "reject"},
				"excludeRequester": true, "deadline": "36h", "when": fakeatlassian.AmountField + " > 5000 // in euros\n|| summary == 'Urgent'",
			},
			{"type": "parallel", "name": "Reviews", "approvalsToPass": 1, "excludeRequester": true, "mode": "notification", "steps": []apptest.JSON{
				{"type": "email", "name": "Counsel", "email": "counsel@example.com", "mode": "consent", "allowAbstain": true},
				{"type": "field", "fieldId": fakeatlassian.ApproversField, "mode": "approval", "approvalsToPass": 2, "abstainCounts": "neutral"},
			}},
			{
				"type": "group", "name": "Finance", "groupId": fakeatlassian.GroupID("finance"), "groupName": "finance", "accountIds": []string{tenant.Sam.AccountID},
				"emails": []string{"auditor@example.com"}, "approvalsToPass": 2, "rejectionsToFail": 3, "excludeRequester": true,
			},
			{"type": "vote", "name": "Supplier", "accountIds": []string{tenant.Ben.AccountID}, "options": []string{"North", "South"}, "multiple": true, "moderator": tenant.Cleo.AccountID},
			{"type": "webhook", "url": tenant.StandIn.PipelineURL(), "method": "PUT", "headers": apptest.JSON{"A": "1: 2", "B": "3"}, "body": "\n{\"ok\": true}\n"},
			{"type": "transition", "to": "Done"},
		},
	}
}

func storedPlan(tenant *apptest.Tenant, id string) (plan approval.Plan, containerKey string) {
	definition, err := tenant.App.Service.Definitions.Get(tenant.T.Context(), tenant.Host(), id)
	tenant.Must(err)
	return definition.Plan, definition.ContainerKey
}

func TestSavingADefinitionUntouchedInTheEditorChangesNothing(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	id := tenant.Define(planWithEveryOption(tenant))
	before, _ := storedPlan(tenant, id)

	form := tenant.UI(tenant.Admin, nil, "admin/editor", apptest.JSON{"definitionId": id}).Want(http.StatusOK, "Ada Sample", "Members of finance", "Amount").Form("form")
	for _, operation := range []struct{ name, at string }{{"down", "steps[1]"}, {"copy", "steps[2].steps[0]"}, {"remove", "steps[2].steps[1]"}, {"up", "steps[2]"}} {
		form["operation"], form["at"] = operation.name, operation.at
		form = tenant.UI(tenant.Admin, nil, "admin/editor/change", form).Want(http.StatusOK).Form("form")
	}
	tenant.UI(tenant.Admin, nil, "admin/editor/save", form).Want(http.StatusOK, "is saved")

	after, container := storedPlan(tenant, id)
	if diff := cmp.Diff(before, after); diff != "" || container != "OPS" {
		t.Errorf("the definition for %q changed (-before +after):\n%s", container, diff)
	}
	tenant.UI(tenant.Admin, nil, "admin/editor/save", form).Want(http.StatusConflict, "Someone else changed")
}

func TestTheEditorNamesEveryMistakeByItsField(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	refusal := tenant.UI(tenant.Admin, nil, "admin/editor/save", apptest.JSON{
		"deadline": "soon", "steps[0].type": "group", "steps[0].approvalsToPass": "two",
		"steps[1].type": "parallel", "steps[1].steps[0].type": "email", "steps[1].steps[0].email": "nobody",
		"steps[2].type": "webhook", "steps[2].url": tenant.StandIn.PipelineURL(), "steps[2].headers": "Bearer hush",
	})
	want := []string{"deadline", "name", "steps[0].approvalsToPass", "steps[0].members", "steps[1].steps[0].email", "steps[2].headers"}
	if diff := cmp.Diff(want, slices.Sorted(maps.Keys(refusal.Problems))); diff != "" {
		t.Errorf("paths (-want +got):\n%s", diff)
	}
	tenant.UI(tenant.Admin, nil, "admin/editor/preview", apptest.JSON{"steps[99].steps[99].type": "user"}).Want(http.StatusUnprocessableEntity, "at most 50 steps")
	tenant.UI(tenant.Admin, nil, "admin/editor/change", apptest.JSON{"operation": "remove", "at": "steps[3]"}).Want(http.StatusBadRequest)
	tenant.UI(tenant.Admin, nil, "admin/editor/save", apptest.JSON{"name": 7}).Want(http.StatusBadRequest, "JSON object")
}

func TestAnExportedDefinitionImportsOnAnotherSiteHoweverItWasSaved(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	other := tenant.Install(apptest.Forge, tenant.OtherSite.Jira)
	id := tenant.Define(planWithEveryOption(tenant))
	want, _ := storedPlan(tenant, id)
	file := tenant.Visitor().Get(tenant.UI(tenant.Admin, nil, "admin/definitions/export", apptest.JSON{"definitionId": id}).Open).Want(http.StatusOK, "> 5000").Body
	upload := func(file string) *apptest.Fragment {
		return other.UI(tenant.Admin, nil, "admin/definitions/import", apptest.JSON{"file": base64.StdEncoding.EncodeToString([]byte(file))})
	}

	wide, err := binary.Append(nil, binary.LittleEndian, utf16.Encode([]rune("\uFEFF"+file)))
	tenant.Must(err)
	for name, saved := range map[string]string{"as it came": file, "BOM and CRLF": "\uFEFF" + strings.ReplaceAll(file, "\n", "\r\n"), "UTF-16": string(wide)} {
		importedID := upload(saved).Want(http.StatusOK, "is imported").Find(".entry code").Last().Text()
		got, container := storedPlan(other, importedID)
		if diff := cmp.Diff(want, got); diff != "" || container != "OPS" {
			t.Errorf("%s, for %q (-want +got):\n%s", name, container, diff)
		}
	}

	refusal := upload(`{"name": "X", "steps": [{"type": "email", "emial": "a@example.com"}, {"type": "group", "emails": ["a@example.com"], "approvalsToPass": "two"}]}`)
	if diff := cmp.Diff([]string{"steps[0].email", "steps[0].emial", "steps[1].approvalsToPass"}, slices.Sorted(maps.Keys(refusal.Problems))); diff != "" {
		t.Errorf("paths (-want +got):\n%s", diff)
	}
	upload("{\n\"name\": oops}").Want(http.StatusBadRequest, "line 2")
	upload("[]").Want(http.StatusUnprocessableEntity, "one definition")
	upload("").Want(http.StatusUnprocessableEntity, "Choose a file")
}

func TestAnAPIKeyIsShownOnceAndWorksUntilRevoked(t *testing.T) {
	t.Parallel()
	apptest.EachTenant(t, func(t *testing.T, tenant *apptest.Tenant) {
		form := tenant.UI(tenant.Admin, nil, "admin/keys", nil).Want(http.StatusOK, "Get Step Action Links").Form("#new-key")
		if privileges, _ := form["privileges"].([]string); len(privileges) == 0 || slices.Contains(privileges, "links.get") {
			t.Errorf("ticked at first: %v", privileges)
		}
		form["name"] = "Pipeline"
		key := tenant.UI(tenant.Admin, nil, "admin/keys/create", form).Want(http.StatusOK, "shown only once").Find("#secret").AttrOr("value", "")
		tenant.APIWithKey(key, http.MethodGet, "/approvals", nil).Want(http.StatusOK)
		tenant.APIWithKey(key, http.MethodGet, "/settings", nil).Want(http.StatusForbidden)

		list := tenant.UI(tenant.Admin, nil, "admin/keys", nil).Want(http.StatusOK, "Pipeline", "Last used")
		if strings.Contains(list.Body, key) {
			t.Error("the key is shown again")
		}
		keyID := strings.TrimPrefix(list.Find(`[aria-label="Pipeline"] button`).AttrOr("data-args", ""), "keyId=")
		tenant.UI(tenant.Admin, nil, "admin/keys/revoke", apptest.JSON{"keyId": keyID}).Want(http.StatusOK)
		tenant.APIWithKey(key, http.MethodGet, "/approvals", nil).Want(http.StatusUnauthorized)
	})
}

func TestTheSettingsPageSavesWhatWasChosenAndNothingInvalid(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	form := tenant.UI(tenant.Admin, nil, "admin/settings", nil).Form(".settings")
	form["linkExpirationHours"], form["reminderHours"] = "25", "often"
	tenant.UI(tenant.Admin, nil, "admin/settings/save", form).Want(http.StatusUnprocessableEntity, "linkExpirationHours: must be from 1 to 24", "reminderHours")

	maps.Copy(form, apptest.JSON{"linkExpirationHours": " 8 ", "reminderHours": "48", "commentRequired": "reject", "emailLinkMode": "click"})
	form["oneOffApprovals"] = "admins"
	delete(form, "fastPath")
	saved := tenant.UI(tenant.Admin, nil, "admin/settings/save", form).Want(http.StatusOK, "are saved")
	want := host.Settings{
		LinkExpirationHours: 8, ReminderHours: 48, CommentRequired: []approval.Action{approval.Reject}, EmailLinkMode: host.OnClick, AbstainEnabled: true, PostComments: true,
		SelfApproval: true, OneOffApprovals: host.Admins,
	}
	if diff := cmp.Diff(want, tenant.Host().Settings); diff != "" || saved.Find("[value=click][checked]").Length() != 1 {
		t.Errorf("settings (-want +got):\n%s\nshown: %s", diff, saved.Body)
	}
}

func TestTheAdminSearchesApprovalsAndReadsTheirReport(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	laptops, microscope := tenant.NewItem(), tenant.Product.AddItem(fakeatlassian.Draft{Title: "New microscope", Container: "LAB"})
	started := tenant.Start(laptops, apptest.JSON{"type": "user", "name": "Manager", "accountId": tenant.Ada.AccountID})
	tenant.Advance(5 * time.Hour)
	later := tenant.Clock.Now().Add(-time.Minute).Format(time.RFC3339)
	tenant.UI(tenant.Ada, nil, "my-approvals/decide", apptest.JSON{"approvalId": started.ID, "stepId": started.Steps[0].ID, "action": "approve"}).Want(http.StatusOK)
	tenant.Start(microscope, apptest.UserStep(tenant.Ben))

	for _, search := range []struct {
		filter apptest.JSON
		want   string
	}{
		{apptest.JSON{"text": "MICROSCOPE"}, "New microscope"},
		{apptest.JSON{"text": laptops.Key}, "Buy ten laptops"},
		{apptest.JSON{"status": "approved"}, "Buy ten laptops"},
		{apptest.JSON{"containerId": microscope.Container.ID}, "New microscope"},
		{apptest.JSON{"from": later}, "New microscope"},
		{apptest.JSON{"to": later}, "Buy ten laptops"},
	} {
		if found := tenant.UI(tenant.Admin, nil, "admin/approvals/search", search.filter).Want(http.StatusOK, search.want); found.Find(".entry").Length() != 1 {
			t.Errorf("%v finds %s", search.filter, found.Text())
		}
	}
	plots := tenant.UI(tenant.Admin, nil, "admin/report", nil).Want(http.StatusOK, "Median time to decision5 h", "4–24 hours 1", "Manager Purchase · 1 asked")
	if width := plots.Find(`dt:contains("4–24 hours") + dd rect`).AttrOr("width", ""); width != "100.00%" {
		t.Errorf("the only bar is %s wide", width)
	}
}

func TestAfterAMoveToForgeTheAdminPageAdoptsTheEarlierData(t *testing.T) {
	t.Parallel()
	before := apptest.Jira(t)
	before.Define(apptest.JSON{"name": "Release", "steps": []any{apptest.UserStep(before.Ada)}})
	before.Must(before.Site.Forge.Install(t.Context(), before.Product))
	after := &apptest.Tenant{Rig: before.Rig, Product: before.Product, Platform: apptest.Forge}

	offer := after.UI(after.Admin, nil, "admin", nil).Want(http.StatusOK, "data from an earlier installation", "No definitions yet")
	hostID := strings.TrimPrefix(offer.Find(`[data-post="admin/adopt"]`).AttrOr("data-args", ""), "hostId=")
	after.UI(after.Admin, nil, "admin/adopt", apptest.JSON{"hostId": hostID}).Want(http.StatusOK, "is adopted", "Release")
	after.UI(after.Admin, nil, "admin", nil).Want(http.StatusOK, "Release")
}

func TestTheAdminSeesThatDeliveriesWaitForAForgeToken(t *testing.T) {
	t.Parallel()
	rig := apptest.New(t)
	tenant := rig.Install(apptest.Forge, rig.Site.Jira)
	started := tenant.Start(tenant.NewItem(), apptest.UserStep(tenant.Ada))
	tenant.Advance(5 * time.Hour)
	tenant.API(http.MethodPost, "/approvals/"+started.ID+"/cancel", nil).Want(http.StatusOK)
	tenant.Settle()

	tenant.UI(tenant.Admin, nil, "admin/deliveries", nil).Want(http.StatusOK, "There is no valid token", "Waiting for Forge")
	tenant.Must(tenant.Site.Forge.Tick(t.Context()))
	tenant.Drain()
	tenant.UI(tenant.Admin, nil, "admin/deliveries", nil).Want(http.StatusOK, "Nothing is held up")
}

func TestOneButtonRetriesEveryFailedDelivery(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t, apptest.Options{Settings: map[string]string{"SMTP_URL": ""}})
	for _, address := range []string{"one@example.com", "two@example.com"} {
		tenant.Start(tenant.NewItem(), apptest.EmailStep(address))
	}
	tenant.Settle()
	tenant.UI(tenant.Admin, nil, "admin/deliveries", nil).Want(http.StatusOK, "Invitation to one@example.com Failed", "Invitation to two@example.com Failed")

	tenant.Restart(map[string]string{"SMTP_URL": tenant.StandIn.Env()["COUNTERSIGN_SMTP_URL"]})
	tenant.UI(tenant.Admin, nil, "admin/deliveries/retry-failed", nil).Want(http.StatusOK, "being tried again")
	tenant.Mail("one@example.com", 1)
	tenant.Mail("two@example.com", 1)
}
