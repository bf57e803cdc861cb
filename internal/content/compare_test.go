package content_test

import (
	"strconv"
	"strings"
	"testing"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/content"
)

func edits(segments []content.Segment) (text string) {
	for _, segment := range segments {
		if segment.Kind != content.Same {
			text += map[content.Kind]string{content.Removed: "-", content.Added: "+"}[segment.Kind] + segment.Text
		}
	}
	return text
}

func TestAChangeIsShownWhereverTheTextWouldHideIt(t *testing.T) {
	t.Parallel()
	long := func(words int, end string) string { return strconv.Quote(strings.Repeat("clause ", words) + end) }
	user := func(id string) string { return `{"accountId":"` + id + `","displayName":"Ada"}` }
	option := func(id, name string) string { return entity("a", `"id":"`+id+`","value":"`+name+`"`) }
	for name, c := range map[string]struct {
		before, after, words, hidden string
		partial, stored              bool
	}{
		"past the text":       {before: long(9000, "ten"), after: long(9000, "forty"), words: "-ten+forty"},
		"past the detail":     {before: long(80000, "ten"), after: long(80000, "forty"), partial: true},
		"an earlier snapshot": {before: long(9000, "ten"), after: long(9000, "forty"), partial: true, stored: true},
		"a macro's settings":  {before: macro("1", "ten"), after: macro("2", "forty"), hidden: "-ten+forty"},
		"an attachment":       {before: doc(node("media", `"id":"1"`)), after: doc(node("media", `"id":"2"`)), hidden: "-1+2"},
		"formatting":          {before: doc(para(text("a"))), after: doc(para(text("a", strong))), hidden: "+“a” strong"},
		"a namesake":          {before: user("1"), after: user("2"), hidden: "+"},
		"an option's twin":    {before: option("1", "A"), after: option("2", "A"), hidden: "-1+2"},
		"another option":      {before: option("1", "A"), after: option("2", "B"), words: "-A+B"},
		"words and a macro": {
			before: doc(para(text("a")), node("extension", `"q":10`)), after: doc(para(text("b")), node("extension", `"q":40`)),
			words: "-a+b", hidden: "-10+40",
		},
	} {
		change := approval.Change{Before: capture(t, c.before).Bound[0], After: capture(t, c.after).Bound[0]}
		if c.stored {
			change.Before.Detail = approval.FieldDetail{}
		}
		got := content.Compare(change)
		hidden := edits(got.Hidden)
		if edits(got.Words) != c.words || !strings.Contains(hidden, c.hidden) || (hidden == "") != (c.hidden == "") || got.Partial != c.partial {
			t.Errorf("%s: words %.80q, hidden %q, partial %t", name, edits(got.Words), hidden, got.Partial)
		}
	}
}
