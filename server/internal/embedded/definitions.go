package embedded

import (
	"context"
	"net/url"
	"strings"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/usecase/definitions"
)

type definitionsView struct {
	tabView
	Rows    []definitionRow
	Next    string
	Earlier []*host.Host
}

type definitionRow struct {
	*approval.Definition
	Outline  string
	Problems fault.Fields
}

func (p *pages) definitions(r *request) (reply, error) {
	all, err := p.UseCases.Definitions.ByName(r.ctx, r.Host)
	if err != nil {
		return reply{}, err
	}
	if r.value("cursor") == "" {
		r.passOver(all.Damaged...)
	}
	shown, next := pageOf(r, all.Items)
	view := definitionsView{tabView: p.adminView(r, "definitions"), Next: next}
	for _, definition := range shown {
		var titles []string
		for i := range definition.Steps {
			titles = append(titles, (&approval.Step{Spec: definition.Steps[i]}).Title())
		}
		view.Rows = append(view.Rows, definitionRow{definition, strings.Join(titles, " → "), p.UseCases.Definitions.Problems(r.Host, definition)})
	}
	// Earlier data can be adopted only before new data is made, so a new installation leads with the offer.
	if len(view.Rows) == 0 {
		if view.Earlier, err = p.Lifecycle.Adoptable(r.ctx, r.Host); err != nil {
			return reply{}, err
		}
	}
	return p.renderList(r, "definitions", view)
}

// editDefinition opens the editor on a new definition, a stored one or, with "copy", a copy of one.
func (p *pages) editDefinition(r *request) (reply, error) {
	if r.value("definitionId") == "" {
		return p.editor(r, r.newDraft(url.Values{"excludeRequester": {"on"}}), "heading")
	}
	definition, err := p.UseCases.Definitions.Get(r.ctx, r.Host, r.value("definitionId"))
	if err != nil {
		return reply{}, err
	}
	r.nameGroups(definition.Steps)
	d := r.draftOf(&definition.Plan)
	d.Set("containerId", definition.ContainerID)
	d.Set("containerName", definition.ContainerKey)
	if r.values.Has("copy") {
		d.Set("name", "Copy of "+definition.Name)
	} else {
		d.Set("definitionId", definition.ID)
		d.Set("version", definition.Version())
	}
	return p.editor(r, d, "heading")
}

// nameGroups tries to name the groups of a definition that came through the API without their names.
func (r *request) nameGroups(specs []approval.StepSpec) {
	for i := range specs {
		spec := &specs[i]
		r.nameGroups(spec.Steps)
		if spec.GroupID == "" || spec.GroupName != "" {
			continue
		}
		for _, group := range ifAnswered(r, func(ctx context.Context) ([]atlassian.Named, error) { return r.site.SearchGroups(ctx, "") }) {
			if group.ID == spec.GroupID {
				spec.GroupName = group.Name
			}
		}
	}
}

func (p *pages) saveDefinition(r *request) (reply, error) {
	plan, err := r.validPlan()
	if err != nil {
		return reply{}, err
	}
	saved, err := p.UseCases.Definitions.Save(r.ctx, r.Host, definitions.Edit{
		ID: r.value("definitionId"), Plan: plan, Container: r.value("containerId"), Version: r.value("version"),
	})
	if err != nil {
		return reply{}, err
	}
	return p.done(r, p.definitions, "“%s” is saved. Approvals that are already running stay as they are.", saved.Name)
}

func (p *pages) deleteDefinition(r *request) (reply, error) {
	if err := p.UseCases.Definitions.Delete(r.ctx, r.Host, r.value("definitionId")); err != nil {
		return reply{}, err
	}
	return p.done(r, p.definitions, "The definition is deleted.")
}
