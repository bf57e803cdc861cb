package content

import (
	"cmp"
	"slices"
	"strings"

	"github.com/countersign/countersign/internal/approval"
)

// Comparison is what can be shown of a field's change. Words and Hidden are each nil if no change is seen in them.
type Comparison struct {
	Words []Segment
	// Hidden compares what has no words, such as formatting, ids and a macro's settings.
	Hidden []Segment
	// Partial is set if the end of either text was not stored, and so was not compared.
	Partial bool
}

// Compare returns the difference between a field's two values.
func Compare(change approval.Change) Comparison {
	before, after := cmp.Or(change.Before.Detail.Long, change.Before.Text), cmp.Or(change.After.Detail.Long, change.After.Text)
	compared := Comparison{Words: compareWords(before, after), Partial: wasCut(before) || wasCut(after)}
	if !change.Before.Detail.Taken || !change.After.Detail.Taken {
		return compared
	}
	// What belongs to words that came or went is no news.
	stayed := func(subject string) bool {
		return before == after || strings.Contains(before, subject) && strings.Contains(after, subject)
	}
	compared.Hidden = nilIfSame(Diff(hiddenLines(change.Before, stayed), hiddenLines(change.After, stayed)))
	return compared
}

// Effort returns about how many bytes Compare has to search. Its time can grow with their square.
func Effort(change approval.Change) int {
	between := func(before, after string) int {
		head, tail := commonEnds(before, after)
		return len(before) + len(after) - 2*(len(head)+len(tail))
	}
	before, after := change.Before, change.After
	words := between(cmp.Or(before.Detail.Long, before.Text), cmp.Or(after.Detail.Long, after.Text))
	return words + between(before.Detail.Hidden, after.Detail.Hidden)
}

func hiddenLines(value approval.FieldValue, wanted func(subject string) bool) string {
	var kept strings.Builder
	for line := range strings.Lines(value.Detail.Hidden) {
		subject, thing, _ := strings.Cut(strings.TrimSuffix(line, "\n"), "\t")
		if subject == "" {
			kept.WriteString(thing + "\n")
		} else if wanted(subject) {
			kept.WriteString("“" + subject + "” " + thing + "\n")
		}
	}
	return strings.TrimSpace(kept.String())
}

// overlap is how far past the end of a cut text the other is read, since an edit shifts what follows it.
const overlap = 4 << 10

// compareWords does not take the missing end of a cut text for an edit.
func compareWords(before, after string) []Segment {
	if wasCut(before) {
		after = cut(after, len(before)+overlap)
	}
	if wasCut(after) {
		before = cut(before, len(after)+overlap)
	}
	beforeCut, afterCut := wasCut(before), wasCut(after)
	if beforeCut {
		before = strings.TrimSuffix(before, ellipsis)
	}
	if afterCut {
		after = strings.TrimSuffix(after, ellipsis)
	}
	if beforeCut && strings.HasPrefix(after, before) || afterCut && strings.HasPrefix(before, after) {
		return nil
	}
	segments := Diff(before, after)
	for len(segments) > 2 {
		last := segments[len(segments)-1]
		halfWord := (beforeCut || afterCut) && len(strings.Fields(last.Text)) == 1
		if unknown := last.Kind == Added && beforeCut || last.Kind == Removed && afterCut; last.Kind == Same || !unknown && !halfWord {
			break
		}
		segments = segments[:len(segments)-1]
	}
	return nilIfSame(segments)
}

func nilIfSame(segments []Segment) []Segment {
	if slices.ContainsFunc(segments, func(s Segment) bool { return s.Kind != Same }) {
		return segments
	}
	return nil
}
