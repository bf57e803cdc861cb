package approval_test

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	. "github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/fault"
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

func TestAnImportReadsTheSameHoweverItWasSaved(t *testing.T) {
	t.Parallel()
	want, err := PlanFromJSON([]byte(exported), true)
	equal(t, "error", err, nil)
	equal(t, "the inner step", want.Steps[0].Steps[0], StepSpec{Type: EmailStep, Email: "olga@example.com", AllowAbstain: new(false), Deadline: "3d"})
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(exported)
	again, _ := PlanToJSON(want)
	for name, file := range map[string]string{
		"BOM": "\uFEFF" + exported, "CRLF": strings.ReplaceAll(exported, "\n", "\r\n"), "UTF-16": utf16, "exported again": string(again),
		"case and space": strings.Replace(exported, `"olga@example.com"`, `" Olga@Example.com "`, 1),
		"from the API":   strings.Replace(exported, "{", `{"id": "1", "hostId": "2", "createdAt": "then", "deadline": null,`, 1),
	} {
		got, err := PlanFromJSON([]byte(file), true)
		equal(t, name, err, nil)
		equal(t, name, got, want)
	}
}

func TestAnImportsMistakesAreReportedTogether(t *testing.T) {
	t.Parallel()
	_, err := PlanFromJSON([]byte(mistaken), true)
	equal(t, "paths", pathsOf(err), []string{
		"name", "name", "bound_fields", "steps[0].emails", "steps[0].approvalsToPass", "steps[0].id", "steps[1]",
		"steps[3].headers.A", "steps[3].multiple", "steps[0]", "steps[2].email",
	})
	contains(t, err.Error(), "did you mean boundFields?")
	contains(t, err.Error(), "steps[0].approvalsToPass: must be a whole number")
}

func TestAFileThatIsNoDefinitionIsRefused(t *testing.T) {
	t.Parallel()
	for words, file := range map[string]string{
		"empty": " \n", "on line 2": "{\n\"name\" 1}", "after top-level": "{} {}", "one definition": "[]",
		"nested more than": strings.Repeat("[", 1000), "1 MiB": strings.Repeat(" ", 1<<20) + "{}",
		"at most 50": `{"steps":[` + strings.Repeat("{},", 200000) + `{}]}`,
	} {
		_, err := PlanFromJSON([]byte(file), true)
		contains(t, fault.From(err).Error(), words)
	}
}

func FuzzPlanFromJSON(f *testing.F) {
	for _, seed := range []string{
		exported, mistaken, "", "null", "\xff\xfe{\x00}\x00", `{"":{"":[]}}`, `{"steps":[null,{"steps":[{"steps":[{}]}]}]}`,
		`{"name":"N","steps":[{"type":"vote","accountIds":["a"],"moderator":"m","options":["\ud800"],"when":"fields?.a ?? #"}]}`,
		`{"name":"N","deadline":"P1W","steps":[{"type":"group","groupId":"g","approvalsToPass":1e2,"rejectionsToFail":99999999999999999999}]}`,
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		plan, err := PlanFromJSON(data, true)
		if err != nil {
			equal(t, "is a failure of ours", fault.Is(err, fault.Internal), false)
			return
		}
		file, err := PlanToJSON(plan)
		equal(t, "export error", err, nil)
		again, err := PlanFromJSON(file, true)
		equal(t, "second import error", err, nil)
		equal(t, "second import", again, plan)
		_, err = Start(newEnv(), Draft{Plan: plan})
		equal(t, "starting fails on our side", fault.Is(err, fault.Internal), false)
	})
}
