package embedded

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/countersign/countersign/internal/approval"
)

// pathView is a plan drawn before it runs.
type pathView struct {
	Description string
	Steps       []pathStep
	Notes       []string
}

type pathStep struct {
	Title, Who string
	Rules      []string
	Steps      []pathStep
}

func (r *request) pathOf(plan *approval.Plan) *pathView {
	names := r.namesIn(plan.Steps, maxNamesShown)
	path := &pathView{Description: plan.Description, Steps: names.pathSteps(plan.Steps)}
	if plan.Deadline != "" {
		path.Notes = append(path.Notes, "The whole approval's deadline: "+string(plan.Deadline)+".")
	}
	if len(plan.BoundFields) > 0 {
		effect := "makes the approval outdated"
		if plan.OnChange == approval.RestartOnChange {
			effect = "restarts the approval"
		}
		path.Notes = append(path.Notes, fmt.Sprintf("A change to %s %s.", strings.Join(names.labels(fields, plan.BoundFields), " or "), effect))
	}
	if plan.RecheckConditions != nil && !*plan.RecheckConditions {
		path.Notes = append(path.Notes, "A step that its condition skipped stays skipped, whatever is edited later.")
	}
	if plan.ExcludeRequester || !r.Host.Settings.SelfApproval {
		path.Notes = append(path.Notes, "The requester cannot decide.")
	}
	if len(plan.ExcludeFields) > 0 {
		path.Notes = append(path.Notes, "Nobody in "+strings.Join(names.labels(fields, plan.ExcludeFields), " or ")+" can decide.")
	}
	if plan.DistinctApprovers {
		path.Notes = append(path.Notes, "Nobody decides in two steps.")
	}
	return path
}

func (n *names) pathSteps(specs []approval.StepSpec) []pathStep {
	var steps []pathStep
	for i := range specs {
		spec := &specs[i]
		steps = append(steps, pathStep{
			Title: (&approval.Step{Spec: *spec}).Title(), Who: n.whoDecides(spec),
			Rules: append(n.passingRules(spec), extraRules(spec)...), Steps: n.pathSteps(spec.Steps),
		})
	}
	return steps
}

func (n *names) passingRules(spec *approval.StepSpec) []string {
	needed := cmp.Or(countText(spec.ApprovalsToPass), "1")
	switch {
	case spec.Mode == approval.NotificationMode:
		return []string{"Told, not asked"}
	case spec.Type == approval.ParallelStep:
		return []string{"At the same time", cmp.Or(countText(spec.ApprovalsToPass), "All") + " must pass"}
	case spec.Type.Kind().Takes("rejectionsToFail"):
		return []string{"Passes at " + needed + " in favour", "Fails at " + cmp.Or(countText(spec.RejectionsToFail), "1") + " against"}
	case spec.Type == approval.VoteStep:
		return []string{"Vote on " + cmp.Or(strings.Join(spec.Options, " / "), "…"), cmp.Or(n.label(users, spec.Moderator), "A moderator") + " then decides"}
	}
	return nil
}

func extraRules(spec *approval.StepSpec) []string {
	var rules []string
	for _, rule := range []struct {
		applies bool
		text    string
	}{
		{spec.Mode == approval.ConsentMode, "Asks for consent"},
		{spec.ExcludeRequester, "Not the requester"},
		{len(spec.CommentRequired) > 0, "Comment needed to " + strings.Join(untyped(spec.CommentRequired), " or ")},
		{spec.Deadline != "", "Deadline " + string(spec.Deadline)},
		{spec.When != "", "Only if " + spec.When},
	} {
		if rule.applies {
			rules = append(rules, rule.text)
		}
	}
	return rules
}
