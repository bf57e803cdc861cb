package embedded

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"

	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/usecase/gate"
)

const conditionArea = "condition"

// mayEditWorkflow admits site admins and, for a team-managed workflow, the admins of its project.
func mayEditWorkflow(r *request) (err error) {
	r.onlyProject, err = r.user.RequireWorkflowEditor(r.ctx, cmp.Or(r.ContainerID, r.value("projectId")))
	return err
}

type gateView struct {
	Choices                               []gateChoice
	EveryApproval, ShownOnly, IsValidator bool
}

type gateChoice struct {
	ID, Name, Project string
	Chosen            bool
}

func (p *pages) gateForm(r *request) (reply, error) {
	definitions, err := p.offeredDefinitions(r)
	if err != nil {
		return reply{}, err
	}
	chosen := r.values["definitionIds"]
	view := gateView{EveryApproval: r.values.Has("everyApproval"), ShownOnly: r.value("mode") == "view"}
	view.IsValidator = r.Area != conditionArea
	for _, d := range definitions {
		view.Choices = append(view.Choices, gateChoice{ID: d.ID, Name: d.Name, Project: d.ContainerKey, Chosen: slices.Contains(chosen, d.ID)})
	}
	// These stay, so that saving the form changes nothing unseen: approvals from a deleted definition still count.
	for _, id := range chosen {
		if findDefinition(definitions, id) == nil {
			view.Choices = append(view.Choices, gateChoice{ID: id, Name: "A definition that was deleted, or is another project’s", Chosen: true})
		}
	}
	return p.render("gate", view)
}

// saveGate stores nothing: Jira keeps the configuration, in the workflow.
func (p *pages) saveGate(r *request) (reply, error) {
	rule := gate.Rule{DefinitionIDs: append([]string{}, r.values["definitionIds"]...)}
	if named := len(rule.DefinitionIDs) > 0; named == r.values.Has("everyApproval") {
		return reply{}, fault.New(fault.Invalid, "Tick either the definitions that count, or “Count every approval instead”.")
	}
	err := rule.Validate()
	if err == nil && r.Area == conditionArea {
		rule.Expression, err = askHost(r, func(ctx context.Context) (string, error) { return p.UseCases.Gate.Expression(ctx, r.Host, rule) })
		if err == nil && rule.Expression == "" {
			err = fault.New(fault.Conflict, "Jira does not list the field “Countersign gate” yet. "+
				"Deploy the Forge app again, or wait a few minutes if that was just done.")
		}
	}
	if err != nil {
		return reply{}, err
	}
	configuration, err := json.Marshal(rule)
	return reply{Configuration: string(configuration)}, err
}
