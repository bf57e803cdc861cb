package content

import (
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/sergi/go-diff/diffmatchpatch"
)

// Kind says on which side of a difference a text is.
type Kind string

// The kinds of segment.
const (
	Same    Kind = "same"
	Removed Kind = "removed"
	Added   Kind = "added"
)

// Segment is a run of text. The Same and Removed ones spell the text before, Same and Added the one after.
type Segment struct {
	Kind Kind
	Text string
}

const (
	// diffTime bounds the search. A difference found after it is coarser, and still correct.
	diffTime = 200 * time.Millisecond
	// maxWords keeps the words' numbers below the surrogates, which are not valid runes.
	maxWords = 0xD000
)

// words keeps a number such as 1,200.50 whole, and splits scripts that put no space between words.
var words = regexp.MustCompile(`(?s)[\p{Han}\p{Hiragana}\p{Katakana}]|\pN+(?:[.,]\pN+)+|[\pL\pN\pM]+|\s+|.`)

var kinds = map[diffmatchpatch.Operation]Kind{
	diffmatchpatch.DiffEqual: Same, diffmatchpatch.DiffDelete: Removed, diffmatchpatch.DiffInsert: Added,
}

// Diff compares two texts word by word.
func Diff(before, after string) []Segment {
	head, tail := commonEnds(before, after)
	middle := diffWords(before[len(head):len(before)-len(tail)], after[len(head):len(after)-len(tail)])
	var segments []Segment
	for _, segment := range slices.Concat([]Segment{{Same, head}}, middle, []Segment{{Same, tail}}) {
		if last := len(segments) - 1; last >= 0 && segments[last].Kind == segment.Kind {
			segments[last].Text += segment.Text
		} else if segment.Text != "" {
			segments = append(segments, segment)
		}
	}
	return joinRewrites(segments)
}

// commonEnds returns the whole words that both texts start and end with. Most edits leave those long, and they need no search.
func commonEnds(before, after string) (head, tail string) {
	same := 0
	for same < min(len(before), len(after)) && before[same] == after[same] {
		same++
	}
	head = before[:strings.LastIndexAny(before[:same], " \n")+1]
	before, after = before[len(head):], after[len(head):]
	same = 0
	for same < min(len(before), len(after)) && before[len(before)-1-same] == after[len(after)-1-same] {
		same++
	}
	if space := strings.IndexAny(before[len(before)-same:], " \n"); space >= 0 {
		tail = before[len(before)-same+space:]
	}
	return head, tail
}

func diffWords(before, after string) []Segment {
	var vocabulary []string
	numbers := map[string]rune{}
	number := func(text string) (numbered []rune) {
		for _, word := range words.FindAllString(text, -1) {
			if _, ok := numbers[word]; !ok {
				numbers[word] = rune(len(vocabulary))
				vocabulary = append(vocabulary, word)
			}
			numbered = append(numbered, numbers[word])
		}
		return numbered
	}
	old, current := number(before), number(after)
	if len(vocabulary) > maxWords {
		return []Segment{{Removed, before}, {Added, after}}
	}

	differ := diffmatchpatch.New()
	differ.DiffTimeout = diffTime
	var segments []Segment
	for _, diff := range differ.DiffMainRunes(old, current, false) {
		var text strings.Builder
		for _, word := range diff.Text {
			text.WriteString(vocabulary[word])
		}
		if text.Len() > 0 {
			segments = append(segments, Segment{Kind: kinds[diff.Type], Text: text.String()})
		}
	}
	return segments
}

// joinRewrites shows changes that only a space keeps apart as one, so that a rewritten phrase reads as a phrase.
func joinRewrites(segments []Segment) []Segment {
	var joined []Segment
	var removed, added strings.Builder
	flush := func() {
		for _, change := range []Segment{{Removed, removed.String()}, {Added, added.String()}} {
			if change.Text != "" {
				joined = append(joined, change)
			}
		}
		removed.Reset()
		added.Reset()
	}
	for i, segment := range segments {
		switch {
		case segment.Kind == Removed:
			removed.WriteString(segment.Text)
		case segment.Kind == Added:
			added.WriteString(segment.Text)
		case segment.Text == " " && i > 0 && i < len(segments)-1:
			removed.WriteString(segment.Text)
			added.WriteString(segment.Text)
		default:
			flush()
			joined = append(joined, segment)
		}
	}
	flush()
	return joined
}
