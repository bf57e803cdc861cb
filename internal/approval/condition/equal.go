package condition

import (
	"math/big"
	"regexp"
	"slices"
	"strings"
	"time"
)

// rank orders the kinds of value, so that equal meets each pair of kinds in one order only.
func rank(v value) int {
	switch v.data.(type) {
	case []value:
		return 0
	case bool:
		return 1
	case moment:
		return 2
	case time.Duration:
		return 3
	case *big.Rat:
		return 4
	case richText:
		return 5
	case object:
		return 6
	}
	return 7
}

func (e *evaluation) equal(a, b value) bool {
	if a.isEmpty() || b.isEmpty() {
		return a.isEmpty() && b.isEmpty()
	}
	if rank(a) > rank(b) {
		a, b = b, a
	}
	switch data := a.data.(type) {
	case []value:
		return e.equalList(a, data, b)
	case bool:
		return data == e.yesOrNo(b)
	case moment, time.Duration, *big.Rat:
		return e.order(a, b, "==") == 0
	case richText:
		return e.equal(a.with(data.shown), b) || e.equal(a.with(data.unmarked), b)
	case object:
		if other, ok := b.data.(object); ok {
			return e.equalObjects(a, b, data, other)
		}
		return e.hasName(a, data, b)
	}
	return e.equalTexts(a, b)
}

func (e *evaluation) sameWords(a, b string) bool {
	return strings.TrimSpace(e.fold(a)) == strings.TrimSpace(e.fold(b))
}

// equalTexts also finds one date, or one number, in two spellings.
func (e *evaluation) equalTexts(a, b value) bool {
	textA, textB := a.shown(), b.shown()
	if e.sameWords(textA, textB) {
		return true
	}
	if (spellsMoment(textA) || spellsMoment(textB)) && mayBeDate(textA) && mayBeDate(textB) {
		return e.order(a, b, "==") == 0
	}
	_, numberA := readAmount(textA)
	_, numberB := readAmount(textB)
	if !numberA || !numberB || e.compareNumbers(a, b) != 0 {
		return false
	}
	// 007 may be a code, and 1.10 a version.
	if codeLike.MatchString(clean(textA)) || codeLike.MatchString(clean(textB)) {
		return e.secondMeaning(fieldOf(a, b), numberOrText(a, b))
	}
	return true
}

var codeLike = regexp.MustCompile(`^(?:0\d+|\d+\.\d*[1-9]0+)$`)

func (e *evaluation) yesOrNo(v value) bool {
	if truth, ok := v.data.(bool); ok {
		return truth
	}
	switch strings.TrimSpace(e.fold(v.single().shown())) {
	case "yes", "true":
		return true
	case "no", "false":
		return false
	}
	return e.truth(v)
}

func (e *evaluation) has(entries []value, wanted value) bool {
	return e.some(entries, func(_ int, entry value) bool { return e.equal(entry, wanted) })
}

func (e *evaluation) hasAll(entries, wanted []value) bool {
	return !e.some(wanted, func(_ int, each value) bool { return !e.has(entries, each) })
}

// equalList ignores the order of entries, which Jira does not keep.
func (e *evaluation) equalList(list value, entries []value, other value) bool {
	if others, ok := other.data.([]value); ok {
		return e.hasAll(entries, others) && e.hasAll(others, entries)
	}
	if text, ok := other.data.(string); ok && len(entries) > 1 && slices.Equal(e.listed(list.shown()), e.listed(text)) {
		return true
	}
	return e.amongEntries(list, entries, []value{other})
}

// listed returns the parts of a text such as "it, urgent", in one order.
func (e *evaluation) listed(text string) []string {
	parts := strings.Split(e.fold(text), ",")
	for i := range parts {
		parts[i] = strings.TrimSpace(parts[i])
	}
	slices.Sort(parts)
	return parts
}

// among works out "v in list".
func (e *evaluation) among(v, list value) bool {
	wanted := e.entries(list)
	if entries, ok := v.data.([]value); ok && len(entries) > 0 {
		return e.some(wanted, func(_ int, each value) bool { return e.equal(v, each) }) || e.amongEntries(v, entries, wanted)
	}
	return e.has(wanted, v)
}

// amongEntries tests a field that has several values. If only some are wanted, that is a match in
// Jira's search, and none in plain English.
func (e *evaluation) amongEntries(list value, entries, wanted []value) bool {
	if !e.some(entries, func(_ int, entry value) bool { return e.has(wanted, entry) }) {
		return false
	}
	reason := list.blame("condition_field_several", "condition_written_several")
	return e.hasAll(wanted, entries) || e.secondMeaning(list.field, reason)
}

// entries reads a value as a list. An empty field has no entries, and a single option has one.
func (e *evaluation) entries(v value) []value {
	entries, isList := v.data.([]value)
	members, _ := v.data.(object)
	switch {
	case isList || v.isEmpty():
		return entries
	case v.field != "" && labelOf(members) != "":
		return []value{v}
	}
	e.unfit(v, "condition_field_not_list", "condition_written_not_list")
	return nil
}
