package embedded

import (
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/platform/fault"
)

type editorView struct {
	Plan editorPart
	Path *pathView
}

// editorPart is the plan, or one step, in the editor.
type editorPart struct {
	form
	// Path is empty for the plan. Number reads like 2 or 2.1.
	Path, Number string
	Kind         approval.Kind
	First, Last  bool
	Steps        []editorPart
	// Around holds the values of the parallel step that this one is in, which fill those it leaves unset.
	Around url.Values
	// Addable are the kinds of step that can be added inside.
	Addable []approval.Kind
	// Focus is the id of the element that takes the focus.
	Focus string
}

// editor draws a draft: a definition in the admin's area, an ad hoc approval in the panel.
func (p *pages) editor(r *request, d *draft, focus string) (reply, error) {
	addable, err := r.user.Kinds(r.ctx)
	if err != nil {
		return reply{}, err
	}
	plan := r.planOf(d, new(fault.Fields))
	root := editorPart{form: form{request: r, Values: d.Values, names: r.namesIn(plan.Steps, approval.MaxApprovers)}, Addable: addable, Focus: focus}
	root.addSteps(d)
	return p.render("editor", editorView{Plan: root, Path: r.pathOf(&plan)})
}

func (e *editorPart) addSteps(d *draft) {
	addable := slices.DeleteFunc(slices.Clone(e.Addable), func(kind approval.Kind) bool { return kind.Type == approval.ParallelStep })
	for i, step := range d.Steps {
		part := editorPart{
			form: e.form, Path: stepPath(e.prefix, i), Number: strings.TrimPrefix(e.Number+"."+strconv.Itoa(i+1), "."),
			Kind: approval.StepType(step.Get("type")).Kind(), First: i == 0, Last: i == len(d.Steps)-1, Addable: addable, Focus: e.Focus,
		}
		part.Values, part.prefix = step.Values, part.Path+"."
		if e.Kind.Type == approval.ParallelStep {
			part.Around = e.Values
		}
		part.addSteps(step)
		e.Steps = append(e.Steps, part)
	}
}

// Rows returns the controls of a step's own fields. The first row ends with the step's name.
func (e editorPart) Rows() [][]control {
	var rows [][]control
	for i, fields := range e.Kind.Rows {
		var row []control
		for j := range fields {
			if fields[j].Input != "" {
				row = append(row, e.stepControl(&fields[j]))
			}
		}
		if i == 0 {
			row = append(row, e.Field("name", "Step name (optional)", ""))
		}
		if len(row) > 0 {
			rows = append(rows, row)
		}
	}
	return rows
}

func (f form) stepControl(field *approval.StepField) control {
	if field.Input == approval.MembersInput {
		return f.PickMany(people, "members", field.Label, field.Hint)
	}
	pickers := map[approval.Input]string{approval.UserInput: users, approval.GroupInput: groups, approval.FieldInput: fields}
	if kind, isPicker := pickers[field.Input]; isPicker {
		return f.PickOne(kind, field.Name, field.Label, field.Hint)
	}
	c := f.Field(field.Name, field.Label, field.Hint)
	c.Widget = string(field.Input)
	for _, word := range field.Choices {
		c = c.Among(word, word)
	}
	return c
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
