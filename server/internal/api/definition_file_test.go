package api_test

import (
	"encoding/json"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"golang.org/x/text/encoding/unicode"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/server/internal/api"
)

const exported = `{
  "name": "Zoë's <purchase>",
  "steps": [
    {"type": "parallel", "approvalsToPass": 1, "steps": [
      {"type": "email", "email": "olga@example.com", "allowAbstain": false, "deadline": "3d"},
      {"type": "webhook", "url": "https://ci.example.com/", "method": "POST", "headers": {"X-Key": "k"}, "when": "a > 1"}
    ]}
  ],
  "boundFields": ["summary"]
}`

const mistaken = `{
  "name": 7, "name": "Twice", "bound_fields": [], "id": "ignored",
  "steps": [{"type": "group", "emails": "olga@example.com", "approvalsToPass": 1.5, "id": "x"}, "user", {"type": "email", "email": "olga"},
    {"type": "webhook", "url": "https://example.com", "headers": {"A": 1}, "multiple": "yes"}]
}`

func read(file string) (approval.Plan, error) {
	plan, _, err := api.ReadDefinition(&host.Host{Product: host.Jira}, []byte(file))
	return plan, err
}

func TestAnImportReadsTheSameHoweverItWasSaved(t *testing.T) {
	t.Parallel()
	want, err := read(exported)
	if err != nil || want.Name != "Zoë's <purchase>" || want.Steps[0].Steps[0].Email != "olga@example.com" {
		t.Fatalf("got %+v, %v", want, err)
	}
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(exported)
	for name, file := range map[string]string{
		"BOM": "\uFEFF" + exported, "CRLF": strings.ReplaceAll(exported, "\n", "\r\n"), "UTF-16": utf16,
		"case and space": strings.Replace(exported, `"olga@example.com"`, `" Olga@Example.com "`, 1),
	} {
		if got, err := read(file); err != nil || !cmp.Equal(got, want) {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

func TestAnImportsMistakesAreReportedTogether(t *testing.T) {
	t.Parallel()
	_, err := read(mistaken)
	for _, path := range []string{"bound_fields", "steps[0].emails", "steps[0].approvalsToPass", "steps[1]", "steps[2].email", "steps[3].headers.A", "steps[3].multiple"} {
		if !fault.Is(err, fault.Invalid) || !strings.Contains(err.Error(), path+":") {
			t.Errorf("%s is not named in: %v", path, err)
		}
	}
}

func TestAFileThatIsNoDefinitionIsRefused(t *testing.T) {
	t.Parallel()
	for words, file := range map[string]string{
		"line 2": "{\n\"name\" 1}", "not valid JSON": "{} {}", "one definition": "[]",
		"nested more than": strings.Repeat("[", 1000), "at most 50": `{"steps":[` + strings.Repeat("{},", 200000) + `{}]}`,
	} {
		if _, err := read(file); err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("want %q, got %v", words, err)
		}
	}
}

func FuzzAnAcceptedDefinitionExportsImportsAndStarts(f *testing.F) {
	for _, seed := range []string{
		exported, mistaken, "", "null", "\xff\xfe{\x00}\x00", `{"":{"":[]}}`, `{"steps":[null,{"steps":[{"steps":[{}]}]}]}`,
		`{"name":"N","steps":[{"type":"vote","accountIds":["a"],"moderator":"m","options":["\ud800"],"when":"fields?.a ?? #"}]}`,
		`{"name":"N","deadline":"P1W","steps":[{"type":"group","groupId":"g","approvalsToPass":1e2,"rejectionsToFail":99999999999999999999}]}`,
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, file string) {
		plan, err := read(file)
		if fault.Is(err, fault.Internal) {
			t.Fatal(err)
		} else if err != nil {
			return
		}
		export, _ := json.Marshal(plan)
		if again, err := read(string(export)); err != nil || !cmp.Equal(again, plan, cmpopts.EquateEmpty()) {
			t.Fatalf("%s reads as %+v, %v", export, again, err)
		}
		if _, err = approval.Start(approval.Env{Now: time.Unix(1e9, 0)}, approval.Draft{Plan: plan}); fault.Is(err, fault.Internal) {
			t.Fatal(err)
		}
	})
}
