package doctor

import (
	"fmt"
	"runtime"
	"strings"

	"github.com/countersign/countersign/internal/platform/buildinfo"
)

// Summary is safe to paste into a bug report. It is built from our own names for the checks, their
// grades and HTTP statuses, and never from a finding's text, which may name a site, an item or a person.
func Summary(findings []Finding) string {
	var text strings.Builder
	fmt.Fprintf(&text, "Countersign %s, %s/%s\n", buildinfo.Read().Version, runtime.GOOS, runtime.GOARCH)
	for _, finding := range findings {
		fmt.Fprintf(&text, "%-4s %s", finding.Grade, finding.Subject)
		if finding.Shared != "" {
			fmt.Fprintf(&text, ": %s", finding.Shared)
		}
		if finding.Status != 0 {
			fmt.Fprintf(&text, " (HTTP %d)", finding.Status)
		}
		text.WriteString("\n")
	}
	return text.String()
}
