package condition

import (
	"strings"
	"unicode"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// visible drops the characters that nobody sees, and gives spaces, quotes and dashes one form each.
// A run of spaces becomes one.
func visible(text string) string {
	afterSpace := false
	return strings.Map(func(r rune) rune {
		switch {
		case unicode.IsSpace(r) || r == '\u2800':
			if afterSpace {
				return -1
			}
			afterSpace = true
			return ' '
		case r > ' ' && r < unicode.MaxASCII:
			afterSpace = false
			return r
		case unicode.In(r, unicode.Cc, unicode.Cf, unicode.Variation_Selector, unicode.Other_Default_Ignorable_Code_Point):
			return -1
		}
		afterSpace = false
		switch {
		case r == '−' || unicode.Is(unicode.Pd, r):
			return '-'
		case strings.ContainsRune("‘’ʼ", r):
			return '\''
		case strings.ContainsRune("“”„", r):
			return '"'
		}
		return r
	}, text)
}

// brief returns a text that is short enough to be a number or a date, as a reader sees it. For any other it returns nothing.
func brief(text string) string {
	const most, mostWithPadding = 64, 1024
	if len(text) > mostWithPadding {
		return ""
	}
	text = strings.TrimSpace(visible(text))
	if len(text) > most {
		return ""
	}
	return text
}

// clean returns the text as a reader sees it, in one Unicode form and without spaces at its ends.
func clean(text string) string { return strings.TrimSpace(norm.NFKC.String(visible(text))) }

// fold gives one spelling to all the texts that differ only in case, spacing or Unicode form. It keeps a space at either end.
func fold(text string) string {
	folded := cases.Fold().String(norm.NFKC.String(visible(text)))
	// The Turkish İ folds to an i with a second dot.
	return norm.NFKC.String(strings.ReplaceAll(folded, "i\u0307", "i"))
}
