package content_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/google/go-cmp/cmp"

	"github.com/countersign/countersign/internal/content"
)

func shown(t *testing.T, value string) string {
	t.Helper()
	return capture(t, value).Bound[0].Text
}

func TestTextReadsAsAPersonWould(t *testing.T) {
	t.Parallel()
	item := func(children ...string) string { return node("listItem", "", children...) }
	cell := func(words string) string { return node("tableCell", "", para(text(words))) }
	for _, c := range [][2]string{
		{`null`, ""},
		{`true`, "Yes"},
		{`9007199254740993`, "9007199254740993"},
		{`"<b>a</b>\r\nb"`, "<b>a</b>\nb"},
		{`["it","urgent"]`, "it, urgent"},
		{`[{"accountId":"1","displayName":"Ada Sample","emailAddress":"ada@example.com"},{"accountId":"2"}]`, "Ada Sample, A user"},
		{entity("a", `"id":"1","value":"Europe","child":`+entity("a", `"id":"2","value":"Paris"`)), "Europe / Paris"},
		{`{"id":"2","name":"High"}`, "High"},
		{`{"name":"Desk","price":120,"note":null}`, "name: Desk; price: 120"},
		{doc(node("heading", "", text("Terms")), para(text("Pay "), text("now", strike), node("hardBreak", ""), text("here", link("https://example.com")))), "Terms\n\nPay ~now~\nhere (https://example.com)"},
		{doc(node("orderedList", `"order":3`, item(para(text("a")), node("bulletList", "", item(para(text("b"))))), item(para(text("c"))))), "3. a\n  • b\n4. c"},
		{doc(node("table", "", node("tableRow", "", cell("a"), cell("b")), node("tableRow", "", cell("1"), cell("2")))), "a | b\n1 | 2"},
		{doc(node("taskList", "", node("taskItem", `"state":"DONE"`, text("a")), node("taskItem", "", text("b")))), "[x] a\n[ ] b"},
		{doc(para(node("mention", `"id":"1","text":"@Ada"`), text(" by "), node("date", `"timestamp":"1894017600000"`))), "@Ada by 2030-01-07"},
		{doc(node("expand", `"title":"More"`, node("mediaSingle", "", node("media", `"id":"1"`)))), "More\n[attachment]"},
		{macro("1", "x"), "[jira]"},
	} {
		if got := shown(t, c[0]); got != c[1] {
			t.Errorf("%s reads %q, want %q", c[0], got, c[1])
		}
	}
}

func TestLongTextIsCutBetweenCharacters(t *testing.T) {
	t.Parallel()
	got := shown(t, `"`+strings.Repeat("€", 20000)+`"`)
	if len(got) > 33<<10 || !utf8.ValidString(got) || !strings.HasSuffix(got, "€…") {
		t.Errorf("got %d bytes ending in %q", len(got), got[len(got)-9:])
	}
}

func TestDiffIsByWord(t *testing.T) {
	t.Parallel()
	want := []content.Segment{
		{Kind: content.Same, Text: "Pay "},
		{Kind: content.Removed, Text: "1,200.50"},
		{Kind: content.Added, Text: "9,200.50"},
		{Kind: content.Same, Text: " for "},
		{Kind: content.Removed, Text: "café"},
		{Kind: content.Added, Text: "cafés"},
		{Kind: content.Same, Text: "."},
	}
	if diff := cmp.Diff(want, content.Diff("Pay 1,200.50 for café.", "Pay 9,200.50 for cafés.")); diff != "" {
		t.Error(diff)
	}
}

func TestARewrittenPhraseIsShownAsOneChange(t *testing.T) {
	t.Parallel()
	want := []content.Segment{{Kind: content.Same, Text: "The "}, {Kind: content.Removed, Text: "travel policy"}, {Kind: content.Added, Text: "expense rules"}}
	if diff := cmp.Diff(want, content.Diff("The travel policy", "The expense rules")); diff != "" {
		t.Error(diff)
	}
}

func TestADiffSpellsBothTextsWhateverTheirSize(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(1, 2))
	prose := func(length, vocabulary int) string {
		var text strings.Builder
		for range length {
			fmt.Fprintf(&text, "w%d%s", random.IntN(vocabulary), []string{" ", "\n", "語"}[random.IntN(3)])
		}
		return text.String()
	}
	for _, size := range [][3]int{{0, 0, 1}, {0, 5, 3}, {5, 0, 3}, {40, 40, 5}, {9000, 9000, 500}, {30000, 30000, 1 << 30}} {
		before, after := prose(size[0], size[2]), prose(size[1], size[2])
		var old, current strings.Builder
		for _, segment := range content.Diff(before, after) {
			if segment.Kind != content.Added {
				old.WriteString(segment.Text)
			}
			if segment.Kind != content.Removed {
				current.WriteString(segment.Text)
			}
		}
		if old.String() != before || current.String() != after {
			t.Errorf("the difference of sizes %v does not spell its texts", size)
		}
	}
}
