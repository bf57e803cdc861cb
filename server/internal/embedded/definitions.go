package embedded

import (
	"context"
	"net/url"
	"slices"
	"strings"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/usecase"
	"github.com/countersign/countersign/internal/usecase/definitions"
)

func (p *pages) allDefinitions(r *request) ([]*approval.Definition, error) {
	var all []*approval.Definition
	for paging := (usecase.Paging{}); ; {
		page, err := p.UseCases.Definitions.List(r.ctx, r.Host, paging)
		if err != nil {
			return nil, err
		}
		if all, paging.Cursor = append(all, page.Items...), page.Next; page.Next == "" {
			break
		}
	}
	slices.SortStableFunc(all, func(a, b *approval.Definition) int {
		return strings.Compare(strings.ToLower(a.Name), strings.ToLower(b.Name))
	})
	return all, nil
}

func (p *pages) definitions(r *request) (reply, error) {
	type row struct {
		*approval.Definition
		Outline string
	}
	definitions, err := p.allDefinitions(r)
	if err != nil {
		return reply{}, err
	}
	var rows []row
	for _, definition := range definitions {
		var titles []string
		for i := range definition.Steps {
			titles = append(titles, (&approval.Step{Spec: definition.Steps[i]}).Title())
		}
		rows = append(rows, row{definition, strings.Join(titles, " → ")})
	}
	view := p.adminView(r, "definitions")
	view["Rows"] = rows
	// Earlier data can be adopted only before new data is made, so a new installation leads with the offer.
	if len(rows) == 0 {
		if view["Earlier"], err = p.Lifecycle.Adoptable(r.ctx, r.Host); err != nil {
			return reply{}, err
		}
	}
	return p.render("definitions", view)
}

// editDefinition opens the editor on a new definition, a stored one or, with "copy", a copy of one.
func (p *pages) editDefinition(r *request) (reply, error) {
	if r.value("definitionId") == "" {
		return p.editor(r, r.newDraft(url.Values{}), "heading")
	}
	definition, err := p.UseCases.Definitions.Get(r.ctx, r.Host, r.value("definitionId"))
	if err != nil {
		return reply{}, err
	}
	r.nameGroups(definition.Steps)
	d := draftOf(&definition.Plan)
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
