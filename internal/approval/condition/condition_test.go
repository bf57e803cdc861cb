package condition_test

import (
	"encoding/json"
	"maps"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/approval/condition"
	"github.com/countersign/countersign/internal/content/fieldvalue"
)

var now = time.Date(2026, 12, 21, 12, 0, 0, 0, time.UTC)

// An answer is met, unmet, or the code of a hold without its first word.
const met, unmet = "met", "unmet"

const self = `"self": "https://example.com/rest/api/3/thing/1", `

// answers has, for each value of the field cf, conditions and what they come to.
var answers = map[string]map[string]string{
	`12000.0`: {
		`cf > 10000`: met, `fields.cf <= 10000`: unmet, `fields["cf"] == 12000`: met, `cf == "12000"`: met, `cf > "5000"`: met,
		`cf in ["none", "12,000.00"]`: met, `cf startsWith "12"`: met, `cf % 1000 == 0`: met, `1 < cf < 20000`: met,
		`cf * (0.1 + 0.2) == 3600`: met, `round(cf / 7) == 1714 && ceil(-cf / 7) == -1714 && floor(-cf / 7) == -1715`: met,
		`string(cf) == "12000"`: met, `max(cf, 2 ** 3) == cf`: met, `cf > 10.000`: met, `(cf > 5 ? 1 : 2) == 1`: met,
		`cf < 20.000`: "written_number_ambiguous", `cf in [12,000]`: "written_number_ambiguous", `cf == "many"`: "written_not_number",
		`cf / 0 > 1`: "no_number", `cf`: "field_not_truth", `not cf > 5`: "field_not_truth", `cf > duration("8h")`: "field_not_length",
		`cff > 1`: "field_missing", `cf == true`: "field_not_truth", `cf.value == 1`: "field_no_parts",
	},
	`"10000"`: {
		`cf > "5000"`: met, `cf > 5000`: met, `cf == 10000`: met, `cf == "10000.00"`: met, `cf + cf == 20000`: met,
		`cf != "5000"`: met, `cf == "none"`: unmet, `int(cf) > 5000`: met, `cf + "x" == "10000x"`: met,
	},
	`" € 12.345,60\u00a0"`: {`cf == 12345.6`: met, `cf > "5000 EUR"`: met, `cf > "$5000"`: "currencies_differ"},
	`"$10,000"`:            {`cf == 10000`: met},
	`"1,00,000.50 INR"`:    {`cf == 100000.5`: met},
	`"CHF 10'000.–"`:       {`cf == 10000`: met},
	`"９０\u200b ０００"`:       {`cf == 90000`: met},
	`"−5,5"`:               {`cf == -5.5`: met},
	`"90,000"`:             {`cf > 50`: met, `cf > 100000`: unmet, `cf > 5000`: "field_number_ambiguous", `cf == "90,000"`: met},
	`"90.000"`:             {`float(cf) > 5000`: "field_number_ambiguous", `cf == "90000"`: "field_number_ambiguous"},
	`"90k"`:                {`cf > 5000`: "field_not_number", `cf > "5000"`: "field_not_number", `(cf ?? 0) > 5`: "field_not_number"},
	`"9 MIO"`:              {`cf > 5000`: "field_not_number"},
	`"10²"`:                {`cf > 5000`: "field_not_number"},
	`"1.10"`:               {`cf > "1.9"`: "number_or_text", `cf == "1.1"`: "number_or_text", `cf > 1.9`: unmet, `cf > "1.2.3"`: met},
	`"007"`:                {`cf == "7"`: "number_or_text", `cf == 7`: met},
	`true`:                 {`cf`: met, `cf == "Yes"`: met, `cf == "no"`: unmet, `cf == "maybe"`: "written_not_truth"},
	`" Cafe\u0301\u200b  STRASSE’s IT "`: {
		`cf == "café straße's it"`: met, `cf contains "CAFÉ"`: met, `cf startsWith "café"`: met, `cf endsWith "It"`: met,
		`cf contains " it "`: met, `cf contains "caf "`: unmet, `hasPrefix(cf, "Café S")`: met, `cf matches "^café strasse"`: met,
		`cf not matches "^Desk"`: met, `cf matches "(?-i)^café"`: unmet, `cf matches "^[a-z]+é"`: "case_unclear",
		`len(cf) == 17`: met, `cf[0:4] == "café"`: met, `lower(cf) contains "café"`: met, `cf > "B"`: "field_no_order",
		`"IT" in cf`: "field_not_list", `int(cf) > 1`: "field_not_number", `date(cf) > now()`: "field_not_date",
		`cf[cf].x == 1`: "field_no_parts", `{"a": 1}[cf] == 1`: "field_not_listed", `[cf, cf] > 1`: "field_several",
	},
	`"2027-01-31"`: {
		`cf > "2026-12-31"`: met, `cf > "2026/9/1"`: met, `cf == "31 Jan 2027"`: met, `cf > now()`: met, `date(cf) > "2026-12-31"`: met,
		`date(cf) - now() < duration("60d")`: met, `cf - duration("6 weeks") < now()`: met, `cf + duration("-1d") == "2027-01-30"`: met,
		`cf == date("31/01/2027", "02/01/2006")`: met, `cf == "TBD"`: unmet, `cf startsWith "2027"`: met, `cf - now() > "P30D"`: met,
		`cf > "31/12/2026"`: "written_not_date", `cf == "31.01.2027"`: "written_not_date", `cf in ["01/31/27"]`: "written_not_date",
		`cf == "today"`: "written_not_date", `cf > 2026-12-31`: "written_date_unquoted", `cf > 20261231`: "written_not_date",
		`cf - now() < duration("3M")`: "written_length_ambiguous", `cf - now() < 60`: "written_not_length",
		`cf > date("10:00:00")`: "written_not_date",
	},
	`"2026-12-21"`: {`cf == now()`: met, `cf < now()`: met, `cf <= now()`: met, `cf > now()`: unmet, `cf >= now()`: "day_or_time"},
	`"03/04/2026"`: {`cf < now()`: "field_not_date", `cf == "2026-04-03"`: "field_not_date", `cf > "01/01/2027"`: "field_not_date"},
	`"2026-03-04T00:30:00.000+0100"`: {
		`date(cf) < now()`: met, `cf == "2026-03-04"`: met, `cf >= "2026-03-04"`: met, `cf < "2026-03-04"`: unmet,
		`cf > "2026-03-03"`: met, `cf == "2026-03-03T23:30:00Z"`: met, `cf < "2026-03-03T23:45:00Z"`: met,
		`now() - cf > duration("60d")`: met, `cf < "2026-03-04 09:00"`: met, `lower(cf) < now()`: met,
		`cf <= "2026-03-04"`: "day_or_time", `cf > "2026-03-04 00:00"`: "zone_unknown",
	},
	`{` + self + `"id": "2", "name": "High"}`: {
		`cf == "high"`: met, `"High" != cf`: unmet, `cf in ["Low", "Lowest"]`: unmet, `cf == "2"`: met, `cf.name == "HIGH"`: met,
		`cf.value == "High"`: met, `cf.Name == "High"`: met, `cf contains "hig"`: met, `cf matches "^Hi"`: met, `"high" in cf`: met,
		`lower(cf) == "high"`: met, `len(cf) > 0`: met, `{"high": 5}[cf.name] == 5`: met, `cf.description == nil`: met,
		`cf > "Medium"`: "field_no_order", `cf < 3`: "field_not_number", `(cf?.nmae ?? "") == "High"`: "part_unknown",
		`not cf == "Low"`: "field_not_truth", `cf == "Low" or "High"`: "invalid", `cf in "High"`: "written_not_list",
	},
	`{` + self + `"id": "10000", "value": "5000"}`: {`cf > 900`: met, `cf == 5000`: met, `cf != "10000"`: "name_or_id"},
	`{` + self + `"id": "1", "value": "Yes"}`:      {`cf == true`: met},
	`{` + self + `"id": "1", "value": "Europe", "child": {"id": "2", "value": "Paris"}}`: {
		`cf == "Europe"`: met, `cf == "paris"`: met, `cf == "Europe - Paris"`: met, `cf == "Europe / Rome"`: unmet,
		`cf.child == "Paris"`: met, `cf.child.child?.value == "x"`: unmet, `cf endsWith "Paris"`: met,
	},
	`{` + self + `"accountId": "a1", "displayName": "Zoe Sample"}`: {
		`cf == "zoe sample"`: met, `cf == "a1"`: met, `cf == "Ben"`: unmet, `cf == cf`: met, `cf.emailAddress == nil`: met,
		`cf == "zoe@example.com"`: "address_hidden", `cf endsWith "example.com"`: "address_hidden",
		`cf.emailAddress endsWith "@example.com"`: "part_missing", `cf in ["zoe@example.com", "a1"]`: met,
	},
	`[{"accountId": "a1", "displayName": "Zoe", "emailAddress": "Zoe@Example.com"}]`: {
		`"zoe@example.com" in cf`: met, `any(cf, # endsWith "@example.com")`: met, `cf == "ben@example.com"`: unmet,
	},
	`["IT", "security"]`: {
		`"it" in cf`: met, `"hr" not in cf`: met, `cf contains "it"`: met, `cf == "security, it"`: met, `cf == ["security", "it"]`: met,
		`cf == "hr"`: unmet, `cf in ["it", "security", "hr"]`: met, `cf startsWith "sec"`: met, `len(cf) == 2`: met, `cf[-1] == "security"`: met,
		`all(cf, # != "hr") && one(cf, # == "it") && none(cf, # matches "^x") && count(cf, #index > 0) == 1`: met,
		`first(filter(cf, len(#) > 2)) == last(cf)`:                                                          met, `cf[5] == nil`: met,
		`cf == "it"`: "field_several", `cf not in ["it"]`: "field_several", `cf contains "secur"`: "entry_or_part",
		`cf[5] == "x"`: "entry_missing", `any(cf, # > 5)`: "field_not_number",
	},
	`["n/a", "6000", "7000"]`: {`any(cf, # > 6500)`: met, `all(cf, # > 1)`: "field_not_number", `sum(cf[1:]) == 13000`: met},
	`[{` + self + `"id": "7", "name": "1.10", "released": false}]`: {
		`cf == "1.10"`: met, `"1.1" in cf`: unmet, `cf > "1.9"`: met, `any(cf, # >= "v2")`: unmet, `cf.name == "1.10"`: met,
		`"1.10" in map(cf, .name)`: met, `any(cf, .released)`: unmet, `cf > 1.9`: "written_not_version", `1.10 in cf`: "written_not_version",
	},
	`[{"id": 3, "name": "Sprint 3", "state": "closed"}, {"id": 4, "name": "Sprint 4", "state": "active"}]`: {
		`"sprint 4" in cf`: met, `"4" in cf`: met, `any(cf, .state == "ACTIVE")`: met, `"Sprint 5" in cf`: unmet,
		`cf.name == "Sprint 4"`: "field_several", `any(cf, .status == "active")`: "part_missing",
	},
	`{"votes": 3, "hasVoted": false}`: {`cf.votes > 2`: met, `cf == "3"`: "field_unnamed", `len(cf) > 2`: "field_unnamed", `(cf.x ?? 1) == 1`: met},
	`{"type": "doc", "content": [{"type": "paragraph", "content": [{"type": "text", "text": "See "},
		{"type": "text", "text": "the NDA", "marks": [{"type": "link", "attrs": {"href": "https://example.com"}}]},
		{"type": "text", "text": " now"}]}]}`: {
		`cf contains "nda now"`: met, `cf contains "example.com"`: met, `cf == "See the NDA now"`: met, `cf == "x"`: unmet,
		`cf matches "^See"`: met, `cf contains "paragraph"`: unmet, `len(cf) > 10`: met,
	},
}

func decode(t *testing.T, text string) (value any) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &value); err != nil {
		t.Fatal(text, err)
	}
	return value
}

func expect(t *testing.T, when, field, want string) {
	t.Helper()
	value := decode(t, field)
	answer, hold := condition.Evaluate(when, map[string]any{"cf": value}, now)
	got := map[bool]string{true: met, false: unmet}[answer]
	if !hold.IsZero() {
		got = strings.TrimPrefix(hold.Code, "condition_")
	}
	if got != want {
		t.Errorf("%s with %.60s: got %s (%s), want %s", when, field, got, hold, want)
	}
	shown := fieldvalue.Text(value)
	if words := hold.String(); len(shown) > 2 && strings.Contains(words, shown) && !strings.Contains(when, shown) ||
		strings.Contains(words, "<no value>") || words == hold.Code && words != "" {
		t.Errorf("%s with %.60s: the hold says %q", when, field, words)
	}
}

func TestAConditionAnswersAsMeantOrHolds(t *testing.T) {
	t.Parallel()
	for field, conditions := range answers {
		for when, want := range conditions {
			expect(t, when, field, want)
		}
	}
}

func TestAValueEqualsWhatPagesShowForIt(t *testing.T) {
	t.Parallel()
	for field := range answers {
		expect(t, "cf == "+strconv.Quote(fieldvalue.Text(decode(t, field))), field, met)
	}
}

func TestEveryKindOfEmptinessIsAlike(t *testing.T) {
	t.Parallel()
	for _, field := range []string{`null`, `""`, `" \u200b"`, `[]`, `{}`, `{"type": "doc", "content": [{"type": "paragraph"}]}`} {
		for when, want := range map[string]string{
			`cf == nil`: met, `cf == null`: met, `cf == ""`: met, `cf == []`: met, `len(cf) == 0`: met, `(cf ?? 7) > 5`: met,
			`cf == "Yes"`: unmet, `"Legal" in cf`: unmet, `cf?.child.value == "Yes"`: unmet, `cf contains "a"`: unmet,
			`any(cf, # == 1)`: unmet, `cf matches "."`: unmet, `cf != nil && cf > 5`: unmet, `lower(cf) == "a"`: unmet,
			`cf > 5`: "field_empty", `cf > "5"`: "field_empty", `cf < "2026-12-31"`: "field_empty", `cf + 1 > 5`: "field_empty",
			`cf`: "field_empty", `not cf`: "field_empty", `cf?.value`: "field_empty", `date(cf) < now()`: "field_empty",
			`"abc" contains cf`: "field_empty",
		} {
			expect(t, when, field, want)
		}
	}
	expect(t, `cf.value == "Yes"`, `null`, "field_empty")
}

func TestWorkIsBounded(t *testing.T) {
	t.Parallel()
	fields := map[string]any{"list": slices.Repeat([]any{"a"}, 5000), "text": strings.Repeat("b", 1<<23)}
	if _, hold := condition.Evaluate(`any(list, text + # == "c")`, fields, now); hold.Code != "condition_too_costly" {
		t.Errorf("got %q", hold)
	}
}

func TestConditionsThatAreBrokenOrUnboundedAreRefused(t *testing.T) {
	t.Parallel()
	for when, words := range map[string]string{
		`amount >`:                          "at character",
		`1 + 1`:                             "true or false",
		`len(1..1000000000) > 0`:            "range",
		`repeat("a", 1000000) == "a"`:       "repeat",
		`all(labels, all(labels, true))`:    "inside another loop",
		`let a = labels; len(a) > 0`:        "without let",
		`fields[summary] == 1`:              "name each field",
		`$env.summary == "a"`:               "not a field id",
		`launch()`:                          "launch",
		`summary matches "("`:               "regexp",
		strings.Repeat("(", 2000):           "at most 1000",
		strings.Repeat("a+", 400) + "a > 1": "nodes",
	} {
		if err := condition.Check(when); err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("%.40s: got %v, want %q", when, err, words)
		}
	}
}

func TestFields(t *testing.T) {
	t.Parallel()
	got := condition.Fields(`fields.a > b && any(fields["c-d"], .name == a) && b != null`)
	if !slices.Equal(got, []string{"a", "b", "c-d"}) {
		t.Errorf("got %v", got)
	}
}

func FuzzEvaluate(f *testing.F) {
	for field, conditions := range answers {
		f.Add(slices.Min(slices.Collect(maps.Keys(conditions))), field)
	}
	f.Fuzz(func(t *testing.T, when, field string) {
		var value any
		if json.Unmarshal([]byte(field), &value) != nil {
			return
		}
		condition.Warnings(when)
		if answer, hold := condition.Evaluate(when, map[string]any{"cf": value}, now); answer && !hold.IsZero() {
			t.Errorf("%s is both met and held", when)
		}
	})
}
