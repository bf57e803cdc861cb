package condition

import (
	"cmp"
	"regexp"
	"strconv"
	"strings"
)

var (
	versionForm = regexp.MustCompile(`^[vV]?\d{1,9}(?:\.\d{1,9}){0,5}$`)
	// dottedDate could as well be 31.12.2026 or 31.12.26.
	dottedDate = regexp.MustCompile(`^(?:\d\d?\.\d\d?\.\d{4}|\d\d\.\d\d\.\d\d)$`)
)

// isVersion reports whether the text is a version's number, such as 1.10 or v2.0.3.
func isVersion(text string) bool {
	text = clean(brief(text))
	return versionForm.MatchString(text) && !dottedDate.MatchString(text)
}

// compareVersions compares part by part, so that 1.10 comes after 1.9.
func compareVersions(a, b string) int {
	a, b = strings.TrimLeft(clean(a), "vV"), strings.TrimLeft(clean(b), "vV")
	for a != "" || b != "" {
		var partA, partB string
		partA, a, _ = strings.Cut(a, ".")
		partB, b, _ = strings.Cut(b, ".")
		// A part that is left out is 0.
		numberA, _ := strconv.Atoi(partA)
		numberB, _ := strconv.Atoi(partB)
		if numberA != numberB {
			return cmp.Compare(numberA, numberB)
		}
	}
	return 0
}
