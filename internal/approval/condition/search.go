package condition

import (
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// search works out contains, startsWith and endsWith.
func (e *evaluation) search(op string, v, wanted value) bool {
	if wanted.field != "" && wanted.isEmpty() || wanted.data == nil {
		return e.unfit(wanted, "condition_field_empty", "condition_other_kind")
	}
	part := e.fold(wanted.single().shown())
	if entries, ok := wanted.data.([]value); ok && len(entries) != 1 {
		return e.unfit(wanted, "condition_field_several", "condition_written_several")
	}
	// A text's ends count as spaces, so that " IT " finds the word wherever it stands.
	found := func(text string) bool {
		text = strings.TrimSpace(e.fold(text))
		switch op {
		case "startsWith":
			return strings.HasPrefix(text+" ", strings.TrimLeft(part, " "))
		case "endsWith":
			return strings.HasSuffix(" "+text, strings.TrimRight(part, " "))
		}
		return strings.Contains(" "+text+" ", part)
	}

	entries, isList := v.data.([]value)
	if !isList || op != "contains" {
		return e.anyText(v, part, found)
	}
	if e.some(entries, func(_ int, entry value) bool { return e.equal(entry, wanted) }) {
		return true
	}
	// The labels "security" contain the letters "it", but not that label.
	reason := v.blame("condition_entry_or_part", "condition_written_several")
	return e.anyText(v, part, found) && e.secondMeaning(v.field, reason)
}

// anyText reports whether any way to write the value passes the test. sought is what the test looks for.
func (e *evaluation) anyText(v value, sought string, test func(string) bool) bool {
	if v.isEmpty() {
		return test("")
	}
	switch data := v.data.(type) {
	case richText:
		return test(data.shown) || test(data.unmarked)
	case []value:
		if len(data) != 1 && test(v.shown()) {
			return true
		}
		return e.some(data, func(_ int, entry value) bool { return e.anyText(entry, sought, test) })
	case object:
		found := slices.ContainsFunc(namesOf(data), test) || test(v.shown())
		if !found {
			e.canBeKnownBy(v, data, addressLike.MatchString(sought))
		}
		return found
	}
	return test(v.shown())
}

var (
	// addressLike is an address or its domain.
	addressLike = regexp.MustCompile(`@|\w\\?\.\pL{2}`)
	// caseClass is a part of a pattern that may be there to tell capitals from small letters.
	caseClass = regexp.MustCompile(`\pL-\pL[^\[]*\]|\\[pP]\{L[ul]\}|:(?:upper|lower):`)
)

// matches ignores case, as the other tests of text do, unless the pattern seems to be about case.
func (e *evaluation) matches(v, pattern value) bool {
	source := norm.NFC.String(e.text(pattern))
	exact, err := regexp.Compile(source)
	caseless, caselessErr := regexp.Compile("(?i)" + source)
	if err != nil || caselessErr != nil || pattern.field != "" && pattern.isEmpty() {
		return e.unfit(pattern, "condition_field_other_kind", "condition_invalid")
	}
	e.spend(len(source) * stepWork)
	matchedBy := func(expression *regexp.Regexp) bool {
		return e.anyText(v, source, func(text string) bool {
			return e.spend(len(text)*(foldWork+len(source)/foldWork)) && (expression.MatchString(text) || expression.MatchString(clean(text)))
		})
	}
	if matchedBy(exact) {
		return true
	}
	reason := v.blame("condition_case_unclear", "condition_other_kind")
	return matchedBy(caseless) && (!caseClass.MatchString(source) || e.secondMeaning(v.field, reason))
}
