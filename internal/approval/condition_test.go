package approval_test

import (
	"encoding/json"
	"strings"
	"testing"

	. "github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/approval/condition"
	"github.com/countersign/countersign/internal/platform/fault"
)

const issueFields = `{
	"summary": "Laptops for Zoe", "customfield_1": 12000.0, "customfield_2": null, "duedate": "2030-01-09", "count": 2,
	"priority": {"id": "2", "name": "High"}, "labels": ["it", "urgent"], "components": [{"id": "7", "name": "Legal"}],
	"description": {"type": "doc"}
}`

func conditional(when string) StepSpec { return with(user("ada"), func(s *StepSpec) { s.When = when }) }

func TestConditions(t *testing.T) {
	t.Parallel()
	var fields map[string]any
	if err := json.Unmarshal([]byte(issueFields), &fields); err != nil {
		t.Fatal(err)
	}
	const met, unmet, held = StepActive, StepSkipped, StepQueued
	for when, want := range map[string]StepStatus{
		`customfield_1 > 10000`:                          met,
		`fields.customfield_1 <= 10000`:                  unmet,
		`fields["customfield_1"] == 12000`:               met,
		`priority.name == "High" && "it" in labels`:      met,
		`priority == "High"`:                             met,
		`"High" != priority`:                             unmet,
		`priority in ["Low", "Lowest"]`:                  unmet,
		`"Legal" not in components`:                      unmet,
		`"Legal" in customfield_2`:                       unmet,
		`"Legal" in map(components, .name)`:              met,
		`any(components, .name == "Legal")`:              met,
		`len(labels) == 2 and count == 2`:                met,
		`lower(summary) contains "laptop"`:               met,
		`summary matches "^Desk"`:                        unmet,
		`customfield_2 == nil`:                           met,
		`customfield_2?.value == "Yes"`:                  unmet,
		`(customfield_2 ?? 0) > 5`:                       unmet,
		`date(duedate) - now() < duration("48h")`:        met,
		`customfield_2 > 5`:                              held,
		`customfield_2.value == "Yes"`:                   held,
		`customfield_1 == "12000"`:                       held,
		`labels == "it"`:                                 held,
		`description == "x"`:                             held,
		`priorty == "High"`:                              held,
		`summary`:                                        held,
		`customfield_2`:                                  held,
		`customfield_2?.value`:                           held,
		`int(summary) > 1`:                               held,
		`date(summary) > now()`:                          held,
		`priority[summary].x == 1 or labels[summary]==1`: held,
	} {
		tr := start(t, conditional(when))
		tr.do(OpenStep{StepID: tr.step(0).ID, Fields: fields})
		if step := tr.step(0); step.Status != want || (step.Hold != "") != (want == held) || strings.Contains(step.Hold, "Zoe") {
			t.Errorf("%s: step is %s with hold %q, want %s", when, step.Status, step.Hold, want)
		}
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
		plan := Plan{Name: "N", Steps: []StepSpec{conditional(when)}}
		bad := fault.From(plan.Validate(true)).Fields
		if len(bad) != 1 || bad[0].Path != "steps[0].when" || !strings.Contains(bad[0].Message, words) {
			t.Errorf("%.40s: got %v, want %q", when, bad, words)
		}
	}
}

func TestConditionFields(t *testing.T) {
	t.Parallel()
	equal(t, "fields", condition.Fields(`fields.a > b && any(fields["c-d"], .name == a)`), []string{"a", "b", "c-d"})
}
