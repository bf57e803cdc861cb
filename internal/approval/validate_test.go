package approval_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	. "github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/platform/fault"
)

func badPaths(plan Plan, forIssue bool) []string {
	plan.Normalize()
	return pathsOf(plan.Validate(forIssue))
}

func pathsOf(err error) (paths []string) {
	for _, field := range fault.From(err).Fields {
		paths = append(paths, field.Path)
	}
	return paths
}

func TestEachBadFieldOfAStepIsNamed(t *testing.T) {
	t.Parallel()
	for want, spec := range map[string]StepSpec{
		"":                                     {Type: " User ", AccountID: " 557058:ada ", Mode: "Consent"},
		".type":                                {Type: "boss"},
		".accountId":                           user("ada@example.com"),
		".email .url .accountId":               {Type: UserStep, Email: "ada@example.com", URL: "https://example.com"},
		".name .mode .commentRequired[1]":      {Type: UserStep, AccountID: "ada", Name: "a\nb", Mode: "loud", CommentRequired: []Action{Reject, "veto"}},
		".approvalsToPass .rejectionsToFail":   group(3, 0, "ada", "ben", "ada"),
		".accountIds[1] .emails[0]":            {Type: GroupStep, AccountIDs: []string{"ada", " "}, Emails: []string{"olga"}},
		".moderator .options[1] .options[2]":   {Type: VoteStep, GroupID: "g", Options: []string{"A", " A", ""}},
		".options":                             with(vote("mo", "ada"), func(s *StepSpec) { s.Options = accounts(MaxOptions + 1) }),
		".fieldId":                             {Type: FieldStep, FieldID: "a,b"},
		".steps":                               parallel(0),
		".approvalsToPass .steps[0].accountId": parallel(2, user("")),
		".steps[0].type":                       parallel(0, parallel(0, user("ada"))),
		".to":                                  {Type: TransitionStep},
		".url .method":                         {Type: WebhookStep, URL: "file:///secret", Method: "trace"},
		".headers.Host .headers.X-A .headers .headers.x-b": with(webhook, func(s *StepSpec) {
			s.Headers = map[string]string{"Host": "a", "X-A": "a\r\nb: c", "a b": "c", "X-B": "1", "x-b": "2"}
		}),
	} {
		var paths []string
		for _, field := range strings.Fields(want) {
			paths = append(paths, "steps[0]"+field)
		}
		equal(t, "paths", badPaths(Plan{Name: "N", Steps: []StepSpec{spec}}, true), paths)
	}
}

func TestPlanLimits(t *testing.T) {
	t.Parallel()
	users := func(count int) []StepSpec { return slices.Repeat([]StepSpec{user("ada")}, count) }
	for name, c := range map[string]struct {
		plan Plan
		want []string
	}{
		"nothing":         {Plan{}, []string{"name", "steps"}},
		"50 steps":        {Plan{Name: "N", Steps: users(MaxSteps)}, nil},
		"51 steps":        {Plan{Name: "N", Steps: users(MaxSteps + 1)}, []string{"steps"}},
		"51 with nested":  {Plan{Name: "N", Steps: []StepSpec{parallel(0, users(MaxSteps)...)}}, []string{"steps"}},
		"1,000 approvers": {Plan{Name: "N", Steps: []StepSpec{group(1, 1, accounts(MaxApprovers)...)}}, nil},
		"1,001 approvers": {Plan{Name: "N", Steps: []StepSpec{group(1, 1, accounts(MaxApprovers)...), user("ada")}}, []string{"steps"}},
		"no members":      {Plan{Name: "N", Steps: []StepSpec{{Type: GroupStep}}}, []string{"steps[0]"}},
		"settings":        {Plan{Name: "N", Steps: users(1), RemindEvery: "1s", OnChange: "ignore", SharedFields: []string{"*all"}}, []string{"remindEvery", "sharedFields[0]", "onChange"}},
		"bound to status": {Plan{Name: "N", Steps: users(1), BoundFields: []string{"status"}}, nil},
		"bound to what it changes itself": {
			Plan{Name: "N", Steps: []StepSpec{{Type: TransitionStep, To: "Done"}}, BoundFields: []string{"summary", "status", "comment"}},
			[]string{"boundFields[1]", "boundFields[2]"},
		},
	} {
		equal(t, name, badPaths(c.plan, true), c.want)
	}
}

func TestAPageHasNoJiraStepsOrFields(t *testing.T) {
	t.Parallel()
	plan := Plan{Name: "N", BoundFields: []string{"body", "summary"}, Steps: []StepSpec{
		{Type: FieldStep, FieldID: "assignee"}, {Type: TransitionStep, To: "Done"}, conditional(`priority == "High"`), conditional(`title != ""`),
	}}
	equal(t, "on an issue", badPaths(plan, true), nil)
	equal(t, "on a page", badPaths(plan, false), []string{"boundFields[1]", "steps[0].type", "steps[1].type", "steps[2].when"})
}

func TestMapSecretsReachesEverySecretAndLeavesTheOriginal(t *testing.T) {
	t.Parallel()
	build := func(prefix string) Plan {
		hook := StepSpec{Type: WebhookStep, URL: prefix + "url", Headers: map[string]string{"A": prefix + "key", "B": ""}, Body: prefix + "body"}
		return Plan{Name: "N", Steps: []StepSpec{parallel(0, hook, user("ada"))}}
	}
	plan := build("")
	sealed, err := plan.MapSecrets(func(secret string) (string, error) { return "sealed:" + secret, nil })
	equal(t, "error", err, nil)
	equal(t, "copy", sealed, build("sealed:"))
	equal(t, "original", plan, build(""))

	_, err = plan.Steps[0].MapSecrets(func(string) (string, error) { return "", errors.ErrUnsupported })
	equal(t, "passes the error on", errors.Is(err, errors.ErrUnsupported), true)
}

func TestEditingAPlanChangesNoRunningApproval(t *testing.T) {
	t.Parallel()
	spec := group(1, 1, "ada")
	tr := start(t, user("ben"), spec)
	spec.AccountIDs[0], *spec.ApprovalsToPass = "eve", 5
	equal(t, "the plan's step", tr.Plan.Steps[1], group(1, 1, "ada"))
	equal(t, "the running step", tr.step(1).Spec, group(1, 1, "ada"))
}

func conditional(when string) StepSpec { return with(user("ada"), func(s *StepSpec) { s.When = when }) }
