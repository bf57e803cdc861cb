package content_test

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/content"
	"github.com/countersign/countersign/internal/platform/fault"
)

func capture(t *testing.T, value string) approval.Content {
	t.Helper()
	captured, err := content.Capture(&approval.Plan{BoundFields: []string{"f"}}, map[string]atlassian.Field{"f": {Value: json.RawMessage(value)}})
	if err != nil {
		t.Fatalf("%s: %v", value, err)
	}
	return captured
}

func digest(t *testing.T, value string) string {
	t.Helper()
	return capture(t, value).Digest
}

func doc(blocks ...string) string {
	return `{"type":"doc","version":1,"content":[` + strings.Join(blocks, ",") + `]}`
}

func node(kind, attrs string, children ...string) string {
	return `{"type":"` + kind + `","attrs":{` + attrs + `},"content":[` + strings.Join(children, ",") + `]}`
}

func para(children ...string) string { return node("paragraph", "", children...) }

func text(words string, marks ...string) string {
	return `{"type":"text","text":"` + words + `","marks":[` + strings.Join(marks, ",") + `]}`
}

func link(href string) string { return `{"type":"link","attrs":{"href":"` + href + `"}}` }

func entity(site, members string) string {
	return `{"self":"https://` + site + `.example.com/rest/1",` + members + `}`
}

func macro(id, query string) string {
	return doc(node("extension", `"extensionKey":"jira","parameters":{"macroParams":{"q":"`+query+`"},"macroMetadata":{"macroId":{"value":"`+id+`"}}}`))
}

func notedMacro(id string) string {
	return strings.Replace(macro("1", "x"), `"q":`, `"_parentId":{"value":"`+id+`"},"_referencedContentId":{"value":"`+id+`"},"q":`, 1)
}

func sla(elapsed, goal int) string {
	return fmt.Sprintf(`{"id":"1","ongoingCycle":{"elapsedTime":{"millis":%d},"goalDuration":{"millis":%d}}}`, elapsed, goal)
}

const (
	strong = `{"type":"strong"}`
	strike = `{"type":"strike"}`
)

func TestChangesThatMeanNothingKeepTheDigest(t *testing.T) {
	t.Parallel()
	for name, same := range map[string][]string{
		"key order and space": {`{"a":1,"b":"é"}`, ` { "b": "\u00e9", "a": 1 }`},
		"emptiness":           {`null`, ``, `""`, `[]`, `{}`, `{"a":null}`, doc(), doc(para())},
		"number spelling":     {`1200`, `1200.0`, `1.2E3`, `12000e-1`},
		"zero":                {`0`, `-0.0`},
		"line ends":           {`"a\r\nb"`, `"a\nb"`},
		"time zone":           {`"2030-01-07T12:00:00.000+0000"`, `"2030-01-07T13:00:00.000+0100"`},
		"label order":         {`["a","b"]`, `["b","a"]`},
		"component order":     {"[" + entity("a", `"id":"1"`) + "," + entity("a", `"id":"2"`) + "]", "[" + entity("a", `"id":"2"`) + "," + entity("a", `"id":"1"`) + "]"},
		"a user's profile":    {`{"accountId":"1","displayName":"Ada","avatarUrls":{"16x16":"a"},"active":true}`, `{"accountId":"1","displayName":"Ada S"}`},
		"a status's look":     {entity("old", `"id":"1","name":"Open","iconUrl":"a","statusCategory":{"id":2}`), entity("new", `"id":"1","name":"Open","description":"New"`)},
		"a parent's state":    {entity("a", `"key":"A-1","fields":{"summary":"x"}`), entity("a", `"key":"A-1","fields":{"summary":"y"}`)},
		"a download address":  {entity("a", `"id":"1","filename":"q.pdf","content":"https://a"`), entity("b", `"id":"1","filename":"q.pdf","content":"https://b"`)},
		"editor ids":          {doc(para(text("a"))), doc(node("paragraph", `"localId":"7","__note":1`, text("a")))},
		"macro ids":           {macro("1", "x"), macro("2", "x")},
		"split text":          {doc(para(text("Pay 10", strong))), doc(para(text("Pa", strong), text(""), text("y 10", strong)))},
		"mark order":          {doc(para(text("a", strong, strike))), doc(para(text("a", strike, strong)))},
		"an inline comment":   {doc(para(text("Pay 10"))), doc(para(text("Pay "), text("10", `{"type":"annotation","attrs":{"id":"c"}}`)))},
		"a last empty line":   {doc(para(text("a"))), doc(para(text("a")), para())},
		"default attributes":  {doc(node("tableCell", "")), doc(node("tableCell", `"colspan":1,"rowspan":1.0,"colwidth":null`))},
		"a nested time":       {`[{"at":"2030-01-07T12:00:00.000+0000"}]`, `[{"at":"2030-01-07T13:00:00.000+0100"}]`},
		"a time in words":     {`{"at":{"epochMillis":1,"friendly":"Today"}}`, `{"at":{"epochMillis":1,"friendly":"Yesterday"}}`},
		"an SLA's clock":      {sla(1, 8), sla(2, 8)},
		"a macro's notes":     {macro("1", "x"), notedMacro("7"), notedMacro("8")},
		"a mention's name":    {doc(para(node("mention", `"id":"1","text":"@Ada"`))), doc(para(node("mention", `"id":"1","text":"@Ada S"`)))},
	} {
		for _, other := range same[1:] {
			if digest(t, other) != digest(t, same[0]) {
				t.Errorf("%s: %s differs from %s", name, other, same[0])
			}
		}
	}
}

func TestEveryRealChangeGivesAnotherDigest(t *testing.T) {
	t.Parallel()
	seen := map[string]string{}
	for _, value := range []string{
		`null`, `0`, `false`, `true`, `"0"`, `" "`, `"a"`, `"A"`, `"a "`, `["a"]`, `["a","a"]`, `1`, `-1`, `10`, `0.1`, `"1e0"`,
		`9007199254740992`, `9007199254740993`, `0.10000000000000000001`, `1e99999999999`, `[1,2]`, `[2,1]`, `[null,1,2]`,
		`[{"task":"a"},{"task":"b"}]`, `[{"task":"b"},{"task":"a"}]`, `{"localId":"1"}`, `{"localId":"2"}`,
		`{"accountId":"1"}`, `{"accountId":"2"}`, `{"accountId":"1","amount":5}`, `{"accountId":"1","amount":6}`,
		`{"description":"a"}`, `{"description":"b"}`, `{"layout":[1]}`,
		entity("a", `"id":"1","value":"Up to 1,000"`), entity("a", `"id":"1","value":"Up to 9,000"`), entity("a", `"id":"2","value":"Up to 1,000"`),
		entity("a", `"id":"1","value":"Up to 1,000","child":`+entity("a", `"id":"3"`)),
		doc(para(text("ab"))), doc(para(text("a")), para(text("b"))), doc(para(text("b")), para(text("a"))), doc(para(text("a b"))),
		doc(para(text("ab", strike))), doc(para(text("a", strike), text("b"))), doc(para(text("a"), node("hardBreak", ""), text("b"))),
		doc(para(text("ab", link("https://a.example.com")))), doc(para(text("ab", link("https://b.example.com")))),
		doc(node("heading", `"level":1`, text("ab"))), doc(node("tableCell", "")), doc(node("tableCell", `"colspan":2`)),
		doc(node("tableCell", `"layout":{"a":1}`)), doc(node("taskItem", `"state":"TODO"`)), doc(node("taskItem", `"state":"DONE"`)),
		doc(node("media", `"id":"1"`)), doc(node("media", `"id":"2"`)), doc(node("mention", `"id":"1"`)), doc(node("mention", `"id":"2"`)),
		sla(1, 8), sla(1, 4), `{"_parentId":1}`, `{"_parentId":2}`, `{"millis":1,"unit":"a"}`, `{"millis":1,"unit":"b"}`,
		macro("1", "x"), macro("1", "y"), `{"type":"doc","number":1}`, `{"type":"doc","number":2}`,
		`"` + strings.Repeat("a", 100000) + `1"`, `"` + strings.Repeat("a", 100000) + `2"`,
	} {
		sum := digest(t, value)
		if other, ok := seen[sum]; ok {
			t.Errorf("%.200s has the digest of %.200s", value, other)
		}
		seen[sum] = value
	}
}

func TestCaptureTakesTheSharedAndBoundFields(t *testing.T) {
	t.Parallel()
	fields := map[string]atlassian.Field{
		"title": {Name: "Summary", Value: json.RawMessage(`"Laptops"`)}, "cost": {Value: json.RawMessage(`12.0`)}, "other": {Value: json.RawMessage(`1`)},
	}
	// Stored approvals hold these digests, so they must never change. They are sha256sum of "Laptops" with its quotes, and of 12e0.
	title := approval.FieldValue{ID: "title", Name: "Summary", Text: "Laptops", Digest: "d513243c4e41367d64eff546db5ed5ec8e7d830baf11fd65ac1056415e9f1346"}
	cost := approval.FieldValue{ID: "cost", Name: "cost", Text: "12", Digest: "128be01b1017d689dc204a5ededa06342a83d9ac7788840a151d2b64b97fe77e"}
	for name, c := range map[string]struct {
		plan approval.Plan
		want approval.Content
	}{
		"by default": {approval.Plan{}, approval.Content{Shared: []approval.FieldValue{title}}},
		"as asked": {
			approval.Plan{SharedFields: []string{"cost", "missing"}, BoundFields: []string{"title", "cost", "title"}},
			approval.Content{Shared: []approval.FieldValue{cost}, Bound: []approval.FieldValue{title, cost}, Digest: "7f02f57e92434db6092864a180cddfb3968bfa0d116b8ed9fabc45645b32134d"},
		},
	} {
		got, err := content.Capture(&c.plan, fields)
		if diff := cmp.Diff(c.want, got); diff != "" || err != nil {
			t.Errorf("%s: %v\n%s", name, err, diff)
		}
	}

	_, err := content.Capture(&approval.Plan{BoundFields: []string{"title", "sumary"}}, fields)
	if !fault.Is(err, fault.Invalid) || !strings.Contains(err.Error(), "boundFields[1]: names the field sumary") {
		t.Errorf("a missing bound field gave %v", err)
	}
}

func TestADigestOfTheEarlierFormStillMatchesItsValue(t *testing.T) {
	t.Parallel()
	// This text is its own canonical form, in which a nested time kept its zone.
	const value = `{"at":"2030-01-07T13:00:00.000+0100"}`
	stored := approval.Content{Bound: []approval.FieldValue{{ID: "f", Digest: fmt.Sprintf("%x", sha256.Sum256([]byte(value)))}}}
	stored.Digest, _ = approval.BoundDigest(stored.Bound)
	for now, same := range map[string]bool{value: true, `{"at":"2030-01-07T14:00:00.000+0100"}`: false} {
		fields := map[string]atlassian.Field{"f": {Value: json.RawMessage(now)}}
		got, err := content.Recapture(&approval.Plan{BoundFields: []string{"f"}}, fields, stored)
		if err != nil || (got.Digest == stored.Digest) != same || digest(t, now) == stored.Digest {
			t.Errorf("%s: %+v, %v", now, got, err)
		}
	}
}
