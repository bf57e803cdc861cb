package e2e

import (
	"encoding/binary"
	"net/http"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/google/go-cmp/cmp"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

func TestAPIBodiesReadTheSameHoweverTheyWereSaved(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	const clean = "{\n  \"name\": \"Prüfung 🚀\",\n  \"steps\": [{\"type\": \"email\", \"email\": \"zoe@example.com\"}]\n}\n"
	wide := func(order binary.ByteOrder) string {
		encoded, err := binary.Append(nil, order, utf16.Encode([]rune("\uFEFF"+clean)))
		tenant.Must(err)
		return string(encoded)
	}
	want := approval.Plan{Name: "Prüfung 🚀", Steps: []approval.StepSpec{{Type: approval.EmailStep, Email: "zoe@example.com"}}}
	for _, body := range []string{
		clean, "\uFEFF" + clean, strings.ReplaceAll(clean, "\n", "\r\n"), wide(binary.LittleEndian), wide(binary.BigEndian),
		`{"Name": " Prüfung 🚀 ", "deadline": null, "steps": [{"type": "EMAIL", "email": " Zoe@Example.com "}]}`,
	} {
		for _, contentType := range []string{"application/json; charset=utf-16", "application/x-www-form-urlencoded", "text/plain", ""} {
			var got approval.Plan
			header := http.Header{"Authorization": {"Bearer " + tenant.Key}, "Content-Type": {contentType}, "Accept": {"text/html"}}
			tenant.Visitor().Do(http.MethodPost, "/webapi/v2/approval-definitions", header, body).Want(http.StatusCreated).Decode(&got)
			if diff := cmp.Diff(want, got); diff != "" {
				t.Errorf("%q as %q: %s", body, contentType, diff)
			}
		}
	}
}

func TestEveryBadValueInAnAPIBodyIsNamedAndNoneIsRepeated(t *testing.T) {
	t.Parallel()
	client := newRESTClient(apptest.Jira(t))
	const good = `"name": "Purchase", "steps": [{"type": "email", "email": "zoe@example.com"}]`
	for _, c := range []struct {
		method, path, body string
		want               []string
	}{
		{"POST", "/approvals", `{"name": 7, "token": "s3cret", "steps": [{"type": "email", "email": "s3cret"}, {"type": "s3cret"}, {"type": "user", "acountId": "s3cret"}]}`,
			[]string{"refId", "name", "token", "steps[0].email", "steps[1].type", "steps[2].acountId", "steps[2].accountId"}},
		{"POST", "/approvals", `{"refId": ["s3cret"], "requestedBy": {"email": "s3cret"}, ` + good + `}`, []string{"refId", "requestedBy"}},
		{"POST", "/approvals", `{"refId": "NOPE-1", ` + good + `}`, []string{"refId"}},
		{"POST", "/approvals", `{"refId": "1", "definitionId": "x", ` + good + `}`, []string{"steps"}},
		{"POST", "/approvals", `{"refId": "1"}`, []string{"name", "steps"}},
		{"POST", "/approval-definitions", `{"steps": [{"type": "parallel", "steps": [{"type": "webhook", "url": "s3cret", "headers": {"A": 1}}]}]}`,
			[]string{"name", "steps[0].steps[0].url", "steps[0].steps[0].headers.A"}},
		{"POST", "/approval-definitions", `{"containerId": "NOPE", ` + good + `}`, []string{"containerId"}},
		{"PATCH", "/settings", `{"linkExpirationHours": 25, "emailLinkMode": "s3cret", "commentRequired": ["s3cret"], "fastPath": "s3cret", "colour": 1}`,
			[]string{"linkExpirationHours", "emailLinkMode", "commentRequired[0]", "fastPath", "colour"}},
		{"POST", "/delegations", `{"from": {}, "to": {"email": "s3cret"}, "endsAt": "2001-01-01T00:00:00Z"}`, []string{"from", "to.email", "endsAt"}},
		{"POST", "/delegations", `{"from": "s3cret", "endsAt": "s3cret"}`, []string{"from", "to", "endsAt"}},
		{"POST", "/webhooks", `{"url": "ftp://s3cret", "events": ["s3cret"]}`, []string{"url", "events[0]"}},
	} {
		reply := client.call(c.method, c.path, c.body)
		wantProblem(t, reply, http.StatusUnprocessableEntity, c.want...)
		if strings.Contains(reply.Body, "s3cret") {
			t.Errorf("a value was repeated: %s", reply.Body)
		}
	}
}

func TestUnreadableAndOversizedAPIBodiesAreRefusedWithTheCause(t *testing.T) {
	t.Parallel()
	client := newRESTClient(apptest.Jira(t))
	for _, c := range []struct {
		body   string
		status int
		cause  string
	}{
		{"", 400, "needs a JSON body"},
		{"{\n  \"name\": \"s3cret\",\n}", 400, "line 3, column 1"},
		{`{"name": "s3cret"} x`, 400, "line 1, column 20"},
		{"{\"name\": \"Pr\xfcfung\"}", 400, "UTF-8"},
		{strings.Repeat("[", 1000), 400, "nested"},
		{`["s3cret"]`, 422, "must be an object"},
		{`null`, 422, "must be an object"},
		{`{"name": "x", "steps": [{"type": "group", "groupId": "g", "approvalsToPass": 1e30}]}`, 422, "too large"},
		{`{"name": "x", "steps": [` + strings.Repeat("{},", 300_000) + `{}]}`, 422, "at most 50 steps"},
		{`{"name": "` + strings.Repeat("x", 1<<20) + `"}`, 413, "1 MiB"},
	} {
		reply := client.call(http.MethodPost, "/approval-definitions", c.body).Want(c.status, c.cause)
		if strings.Contains(reply.Body, "s3cret") || len(reply.Body) > 1000 {
			t.Errorf("the reply says too much: %.2000s", reply.Body)
		}
	}
}

func TestAWholeNumberInAnAPIBodyMayHaveADecimalPoint(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	const body = `{"name": "Release \"2.0\", 3.0", "steps": [{"type": "group", "groupId": "g", "approvalsToPass": 10.00}]}`
	tenant.API(http.MethodPost, "/approval-definitions", body).Want(http.StatusCreated, `"Release \"2.0\", 3.0"`, `"approvalsToPass":10}`)
	wantProblem(t, tenant.API(http.MethodPatch, "/settings", `{"reminderHours": 2.05}`), http.StatusUnprocessableEntity, "reminderHours")
}

func TestAWebhookStepsBodyMayBeWrittenAsJSON(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	var got approval.Plan
	tenant.API(http.MethodPost, "/approval-definitions", `{"name": "Deploy", "steps": [
		{"type": "webhook", "url": "https://ci.example.com", "body": {"z": "a<b", "body": [12345678901234567890]}},
		{"type": "parallel", "steps": [{"type": "webhook", "url": "https://ci.example.com", "body": "{ as is }"},
			{"type": "webhook", "url": "https://ci.example.com", "body": {"z": "a&b"}}]}]}`).Want(http.StatusCreated).Decode(&got)
	bodies := []string{got.Steps[0].Body, got.Steps[1].Steps[0].Body, got.Steps[1].Steps[1].Body}
	if diff := cmp.Diff([]string{`{"z":"a<b","body":[12345678901234567890]}`, "{ as is }", `{"z":"a&b"}`}, bodies); diff != "" {
		t.Error(diff)
	}
}
