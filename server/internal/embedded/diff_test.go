package embedded

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/content"
)

func TestALongDifferenceKeepsOnlyTheWordsAroundEachChange(t *testing.T) {
	t.Parallel()
	filler := strings.Repeat("é ", 1000)
	diff := diffsOf([]approval.Change{{
		Before: approval.FieldValue{Name: "Body", Text: filler + "ten" + " " + filler},
		After:  approval.FieldValue{Name: "Body", Text: filler + "forty" + " " + filler},
	}})[0]
	nearby := strings.Repeat("é ", diffContext/2)
	want := []content.Segment{
		{Kind: content.Same, Text: " … " + nearby},
		{Kind: content.Removed, Text: "ten"},
		{Kind: content.Added, Text: "forty"},
		{Kind: content.Same, Text: " " + strings.TrimSpace(nearby) + " … "},
	}
	if difference := cmp.Diff(want, diff.Segments); difference != "" || diff.CutShort {
		t.Errorf("cut short: %t; segments (-want +got):\n%s", diff.CutShort, difference)
	}
}

func TestAHugeDifferenceIsCutShortAndSaysSo(t *testing.T) {
	t.Parallel()
	kept, cutShort := abridge([]content.Segment{{Kind: content.Removed, Text: strings.Repeat("é", 3*maxDiffRunes)}, {Kind: content.Added, Text: "x"}})
	if !cutShort || len(kept) != 2 || len([]rune(kept[0].Text)) > maxDiffRunes || kept[1].Text != "x" {
		t.Errorf("cut short: %t, with %d segments", cutShort, len(kept))
	}
}

func TestAChangeThatNobodyCouldSeeIsSpelledOut(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{" \n": "␣↵\n", "\u00a0": "[U+00A0]", "pay \u202e01": "pay [U+202E]01"} {
		if got := revealed(text); got != want {
			t.Errorf("%q is shown as %q", text, got)
		}
	}
}
