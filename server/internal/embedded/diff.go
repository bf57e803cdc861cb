package embedded

import (
	"cmp"
	"slices"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/content"
	"github.com/countersign/countersign/internal/messages"
)

const (
	// diffContext is how many unchanged characters stay on each side of a change.
	diffContext  = 80
	maxDiffRunes = 20_000
)

// fieldDiff is a bound field before and after an edit.
type fieldDiff struct {
	Name     string
	Segments []content.Segment
	// SameText is set for a change that plain text cannot show, such as one of formatting.
	SameText bool
	CutShort bool
}

func diffsOf(changes []approval.Change) []fieldDiff {
	var diffs []fieldDiff
	for _, change := range changes {
		diff := fieldDiff{Name: cmp.Or(change.Before.Name, change.Before.ID), SameText: change.Before.Text == change.After.Text}
		if !diff.SameText {
			diff.Segments, diff.CutShort = abridge(content.Diff(change.Before.Text, change.After.Text))
		}
		diffs = append(diffs, diff)
	}
	return diffs
}

// BoundNames lists the bound fields, as in "Summary or Description".
func (c card) BoundNames() string {
	var names []string
	for _, field := range c.Content.Bound {
		names = append(names, field.Name)
	}
	return messages.AnyOf(names)
}

// abridge drops the middle of long unchanged runs, and whatever passes maxDiffRunes.
func abridge(segments []content.Segment) (kept []content.Segment, cutShort bool) {
	room := maxDiffRunes
	for i, segment := range segments {
		text := []rune(segment.Text)
		if segment.Kind == content.Same && len(text) > 3*diffContext {
			head, tail := text[:diffContext], text[len(text)-diffContext:]
			if i == 0 {
				head = nil
			} else if i == len(segments)-1 {
				tail = nil
			}
			text = slices.Concat(head, []rune(" … "), tail)
		}
		kept = append(kept, content.Segment{Kind: segment.Kind, Text: string(text[:min(len(text), room)])})
		if room -= len(text); room < 0 {
			return kept, true
		}
	}
	return kept, false
}
