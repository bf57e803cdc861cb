package condition_test

import (
	"strings"
	"testing"

	"github.com/countersign/countersign/internal/approval/condition"
)

func TestWarnings(t *testing.T) {
	t.Parallel()
	for when, words := range map[string]string{
		`cf < 10.000`:                       "write 10000 or 10",
		`summary == "é" && cf > -1.125`:     "write 1125 or 1.1250",
		`cf in [2.500, 2.500]`:              "write 2500 or 2.5",
		`cf > "€10,000"`:                    "ambiguous number",
		`cf in [1,000, 5]`:                  "1,000",
		`duedate > "31/12/2026"`:            "YYYY-MM-DD",
		`cf > "31.12.2026"`:                 "YYYY-MM-DD",
		`fields.duedate in ["01/02/2026"]`:  "YYYY-MM-DD",
		`date(cf) > date("2026-02-30")`:     "YYYY-MM-DD",
		`duedate > 2026-12-31`:              "in quotes",
		`now() - created > duration("3M")`:  "months or minutes",
		`now() - created > duration("1y")`:  "not a length",
		`priority > "Medium"`:               "list the values",
		`not priority == "High"`:            "not (a == b)",
		`cf < 10000 && cf > 0.125`:          "",
		`cf > 10.50 || cf in [100,200]`:     "",
		`cf == "10.000" // 10.000`:          "",
		`cf == "31/12/2026"`:                "",
		`duedate > "2026-12-31"`:            "",
		`cf > "5000" and cf2 >= "1.2.3"`:    "",
		`now() - created > duration("60d")`: "",
		`not (priority == "High")`:          "",
		`cf >`:                              "",
		``:                                  "",
	} {
		got := condition.Warnings(when)
		if words == "" && len(got) > 0 || words != "" && (len(got) != 1 || !strings.Contains(got[0], words)) {
			t.Errorf("%s: got %q, want %q", when, got, words)
		}
	}
}
