package approval_test

import (
	"strings"
	"testing"

	. "github.com/countersign/countersign/internal/approval"
)

// outcomeFor returns the paths of a refusal, or where the author was left out, or "".
func outcomeFor(plan Plan) string {
	author := Author{Identity: Identity{AccountID: "rita", Emails: []string{"rita@example.com", "r@example.org"}}, AloneIn: []string{"solo"}}
	before := plan.Clone()
	leftOut, err := plan.RequireAnother(author)
	if err != nil {
		return "refused " + strings.Join(pathsOf(err), " ")
	}
	var where []string
	if plan.ExcludeRequester != before.ExcludeRequester {
		where = append(where, "plan")
	}
	for i, spec := range plan.EachStep() {
		if spec.ExcludeRequester != before.EachStep()[i].ExcludeRequester {
			where = append(where, string(spec.Type))
		}
	}
	if leftOut {
		return "left out of " + strings.Join(where, " ")
	}
	return strings.Join(where, " ")
}

func TestNobodyCanPassTheirOwnOneOffAlone(t *testing.T) {
	t.Parallel()
	me, ada := user("rita"), user("ada")
	myAddress := StepSpec{Type: EmailStep, Email: "r@example.org"}
	finance := StepSpec{Type: GroupStep, GroupID: "finance"}
	maybe := func(s *StepSpec) { s.When = "amount > 5" }
	excluding := func(s *StepSpec) { s.ExcludeRequester = true }
	allMine := with(group(2, 1, "rita"), func(s *StepSpec) { s.Emails = []string{"rita@example.com"} })

	for name, c := range map[string]struct {
		steps []StepSpec
		want  string
	}{
		"someone else":            {[]StepSpec{ada}, ""},
		"me, then Ada":            {[]StepSpec{me, ada}, ""},
		"a group, then Ada":       {[]StepSpec{finance, ada}, ""},
		"two of a list":           {[]StepSpec{group(2, 1, "rita", "ada")}, ""},
		"a list without me":       {[]StepSpec{group(1, 1, "ben", "ada")}, ""},
		"both in parallel":        {[]StepSpec{parallel(0, me, ada)}, ""},
		"two of three":            {[]StepSpec{parallel(2, me, ada, user("ben"))}, ""},
		"I only vote":             {[]StepSpec{vote("ada", "rita")}, ""},
		"already left out":        {[]StepSpec{with(parallel(1, finance), excluding)}, ""},
		"a group":                 {[]StepSpec{finance}, "left out of plan"},
		"a field":                 {[]StepSpec{{Type: FieldStep, FieldID: "assignee"}}, "left out of plan"},
		"a list with others":      {[]StepSpec{group(1, 1, "rita", "ada")}, "left out of plan"},
		"a group or Ada":          {[]StepSpec{parallel(1, finance, ada)}, "left out of plan"},
		"me, then a group":        {[]StepSpec{me, finance}, "left out of group"},
		"my vote, then a group":   {[]StepSpec{vote("rita", "ada"), finance}, "left out of group"},
		"me":                      {[]StepSpec{me}, "refused steps[0]"},
		"me, left out":            {[]StepSpec{with(me, excluding)}, "refused steps[0]"},
		"me twice":                {[]StepSpec{me, myAddress}, "refused steps[0] steps[1]"},
		"me under two names":      {[]StepSpec{allMine}, "refused steps[0]"},
		"a group of me":           {[]StepSpec{{Type: GroupStep, GroupID: "solo"}}, "refused steps[0]"},
		"I moderate":              {[]StepSpec{vote("rita", "ada")}, "refused steps[0].moderator"},
		"Ada, perhaps":            {[]StepSpec{me, with(ada, maybe)}, "refused steps[0] steps[1].when"},
		"Ada is only told":        {[]StepSpec{with(ada, notifying)}, "refused steps[0].mode"},
		"all inside are told":     {[]StepSpec{with(parallel(0, ada), notifying)}, "refused steps[0].steps[0].mode"},
		"me and a system":         {[]StepSpec{me, webhook}, "refused steps[0] steps[1]"},
		"me or Ada":               {[]StepSpec{parallel(1, me, ada)}, "refused steps[0].steps[0] steps[0].approvalsToPass"},
		"a system or Ada":         {[]StepSpec{parallel(1, webhook, ada)}, "refused steps[0].steps[0] steps[0].approvalsToPass"},
		"two, but Ada is skipped": {[]StepSpec{parallel(2, me, with(ada, maybe))}, "refused steps[0].steps[0] steps[0].steps[1].when"},
		"a parallel, perhaps":     {[]StepSpec{with(parallel(0, ada), maybe)}, "refused steps[0].when"},
	} {
		equal(t, name, outcomeFor(Plan{Name: "N", Steps: c.steps}), c.want)
	}
}
