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
	if !cutShort || len(kept) != 1 || kept[0].Text != strings.Repeat("é", maxDiffRunes) {
		t.Errorf("cut short: %t, with %d segments", cutShort, len(kept))
	}
}
