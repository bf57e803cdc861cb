package embedded

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/content"
	"github.com/countersign/countersign/internal/messages"
)

const (
	// diffContext is how many unchanged characters stay on each side of a change.
	diffContext = 80
	// maxChangeRunes keeps one long change from crowding out the others.
	maxChangeRunes = 4_000
	maxDiffRunes   = 20_000
	// diffBudget is the content.Effort that one view of the panel spends unasked.
	diffBudget = 4 << 10
	// Even a small edit of a long text takes some time, so only this many cards share the budget.
	maxCardsWithDiffs = 3
)

// fieldDiff is a bound field before and after an edit.
type fieldDiff struct {
	Name string
	// Segments and Hidden are the Words and Hidden of a content.Comparison, made fit to show.
	Segments, Hidden []content.Segment
	// Partial says that not all was compared, and CutShort that not all is shown.
	Partial, CutShort bool
}

func diffsOf(changes []approval.Change) []fieldDiff {
	var diffs []fieldDiff
	for _, change := range changes {
		compared := content.Compare(change)
		words, wordsCut := abridge(compared.Words)
		hidden, hiddenCut := abridge(compared.Hidden)
		diff := fieldDiff{
			Name: cmp.Or(change.Before.Name, change.Before.ID), Segments: words, Hidden: hidden,
			Partial: compared.Partial, CutShort: wordsCut || hiddenCut,
		}
		diffs = append(diffs, diff)
	}
	return diffs
}

// addDiffs gives the first cards their differences, as far as the budget goes. The others get a button that fetches them.
func addDiffs(cards []card) {
	budget, shown := diffBudget, 0
	for i := range cards {
		changes := cards[i].Changes
		if len(changes) == 0 || shown == maxCardsWithDiffs {
			continue
		}
		for _, change := range changes {
			budget -= content.Effort(change)
		}
		if budget < 0 {
			return
		}
		cards[i].Diffs = diffsOf(changes)
		shown++
	}
}

func (p *pages) changes(r *request) (reply, error) {
	return p.render("diffs", diffsOf(r.approval.Changes))
}

// BoundNames lists the bound fields, as in "Summary or Description".
func (c card) BoundNames() string {
	var names []string
	for _, field := range c.Content.Bound {
		names = append(names, field.Name)
	}
	return messages.AnyOf(names)
}

// abridge drops the middle of long runs, and whatever passes maxDiffRunes.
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
		if segment.Kind != content.Same {
			text = []rune(revealed(segment.Text))
		}
		if len(text) > maxChangeRunes {
			text, cutShort = slices.Concat(text[:maxChangeRunes/2], []rune(" … "), text[len(text)-maxChangeRunes/2:]), true
		}
		kept = append(kept, content.Segment{Kind: segment.Kind, Text: string(text[:min(len(text), room)])})
		room -= len(text)
		if room < 0 {
			return kept, true
		}
	}
	return kept, cutShort
}

// revealed spells out the characters of a change that nobody could see.
func revealed(text string) string {
	blank := strings.TrimSpace(text) == ""
	var shown strings.Builder
	for _, r := range text {
		switch {
		case blank && r == ' ':
			shown.WriteString("␣")
		case blank && r == '\n':
			shown.WriteString("↵\n")
		case blank || unicode.In(r, unicode.Cf, unicode.Variation_Selector, unicode.Other_Default_Ignorable_Code_Point):
			fmt.Fprintf(&shown, "[%U]", r)
		default:
			shown.WriteRune(r)
		}
	}
	return shown.String()
}
