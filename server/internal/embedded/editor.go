package embedded

import (
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/platform/fault"
)

// stepKind is a step type as the editor offers it.
type stepKind struct {
	Type        approval.StepType
	Label, Hint string
	JiraOnly    bool
	// AdminOnly steps act with the app's own rights, not those of the person who adds them.
	AdminOnly bool
}

var stepKinds = []stepKind{
	{Type: approval.UserStep, Label: "Person", Hint: "One user of this site decides."},
	{Type: approval.EmailStep, Label: "Outsider", Hint: "Someone decides by e-mail, and needs no account."},
	{Type: approval.GroupStep, Label: "Group", Hint: "Several people are asked, and a number of them settle it."},
	{Type: approval.VoteStep, Label: "Vote", Hint: "Members pick options, then a moderator decides."},
	{Type: approval.FieldStep, Label: "People in a field", Hint: "Whoever is in an issue field when the step starts.", JiraOnly: true},
	{Type: approval.ParallelStep, Label: "Parallel", Hint: "Several steps run at the same time."},
	{Type: approval.WebhookStep, Label: "Webhook", Hint: "Another system decides.", AdminOnly: true},
	{Type: approval.TransitionStep, Label: "Transition", Hint: "The issue moves to another status.", JiraOnly: true, AdminOnly: true},
}

func kindOf(stepType approval.StepType) stepKind {
	for _, kind := range stepKinds {
		if kind.Type == stepType {
			return kind
		}
	}
	return stepKind{}
}

// editorPart is the plan, or one step, in the editor.
type editorPart struct {
	form
	// Path is empty for the plan. Number reads like 2 or 2.1.
	Path, Number string
	Kind         stepKind
	First, Last  bool
	Steps        []editorPart
	// Around holds the values of the parallel step that this one is in, which stand in for those it leaves unset.
	Around url.Values
	// Addable are the kinds of step that can be added inside.
	Addable []stepKind
	// Focus is the id of the element that takes the focus.
	Focus string
}

// editor draws a draft: a definition in the admin's area, an ad hoc approval in the panel.
func (p *pages) editor(r *request, d *draft, focus string) (reply, error) {
	admin, err := r.isAdmin()
	if err != nil {
		return reply{}, err
	}
	addable := slices.DeleteFunc(slices.Clone(stepKinds), func(kind stepKind) bool {
		return kind.JiraOnly && !r.Jira() || kind.AdminOnly && !admin
	})
	plan := r.planOf(d, new(fault.Fields))
	root := editorPart{form: form{request: r, Values: d.Values, names: r.namesIn(plan.Steps, approval.MaxApprovers)}, Addable: addable, Focus: focus}
	root.addSteps(d)
	return p.render("editor", map[string]any{"Plan": root, "Path": r.pathOf(&plan)})
}

func (e *editorPart) addSteps(d *draft) {
	addable := slices.DeleteFunc(slices.Clone(e.Addable), func(kind stepKind) bool { return kind.Type == approval.ParallelStep })
	for i, step := range d.Steps {
		part := editorPart{
			form: e.form, Path: stepPath(e.prefix, i), Number: strings.TrimPrefix(e.Number+"."+strconv.Itoa(i+1), "."),
			Kind: kindOf(approval.StepType(step.Get("type"))), First: i == 0, Last: i == len(d.Steps)-1, Addable: addable, Focus: e.Focus,
		}
		part.Values, part.prefix = step.Values, part.Path+"."
		if e.Kind.Type == approval.ParallelStep {
			part.Around = e.Values
		}
		part.addSteps(step)
		e.Steps = append(e.Steps, part)
	}
}

func (p *pages) changeDraft(r *request) (reply, error) {
	d, err := r.postedDraft()
	if err != nil {
		return reply{}, err
	}
	focus, err := d.change(r.value("operation"), r.value("at"), approval.StepType(r.value("kind")))
	if err != nil {
		return reply{}, err
	}
	if d.size() > approval.MaxSteps {
		return reply{}, errTooLong
	}
	return p.editor(r, d, focus)
}

func (p *pages) previewDraft(r *request) (reply, error) {
	d, err := r.postedDraft()
	if err != nil {
		return reply{}, err
	}
	plan := r.planOf(d, new(fault.Fields))
	return p.render("path", r.pathOf(&plan))
}
