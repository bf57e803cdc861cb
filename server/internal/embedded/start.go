package embedded

import (
	"context"
	"crypto/rand"
	"net/url"
	"slices"
	"strings"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/approval/condition"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/platform/ids"
	"github.com/countersign/countersign/internal/usecase/approvals"
)

// chooseDefinition offers the definitions that can start on the item or, without any, the editor.
func (p *pages) chooseDefinition(r *request) (reply, error) {
	definitions, err := p.offeredDefinitions(r)
	if err != nil {
		return reply{}, err
	}
	if len(definitions) == 0 {
		return p.newAdHoc(r)
	}
	return p.render("start", map[string]any{
		"Definitions": definitions, "Path": r.pathOf(&definitions[0].Plan), "Nonce": rand.Text(),
	})
}

// offeredDefinitions are, in the panel, those that can start on the item. A site admin's pages have all.
func (p *pages) offeredDefinitions(r *request) ([]*approval.Definition, error) {
	if r.onlyProject != "" {
		return p.UseCases.Definitions.For(r.ctx, r.Host, r.onlyProject)
	}
	if r.Area != panelArea {
		return p.UseCases.Definitions.All(r.ctx, r.Host)
	}
	containerID, err := askHost(r, func(ctx context.Context) (string, error) {
		return p.containers.Get(ctx, r.Host.ID+"/"+r.RefID, func(ctx context.Context) (string, error) {
			item, err := r.site.Item(ctx, r.RefID, nil)
			return item.ContainerID, err
		})
	})
	if err != nil {
		return nil, err
	}
	return p.UseCases.Definitions.For(r.ctx, r.Host, containerID)
}

// previewDefinition shows an admin any definition, and others those that can start on their item.
func (p *pages) previewDefinition(r *request) (reply, error) {
	if r.value("definitionId") == "" {
		return p.render("path", nil)
	}
	definitions, err := p.offeredDefinitions(r)
	if err != nil {
		return reply{}, err
	}
	definition := findDefinition(definitions, r.value("definitionId"))
	if definition == nil {
		return reply{}, fault.New(fault.NotFound, "There is no such definition here. It may have been deleted.")
	}
	return p.render("path", r.pathOf(&definition.Plan))
}

func findDefinition(definitions []*approval.Definition, id string) *approval.Definition {
	for _, definition := range definitions {
		if definition.ID == id {
			return definition
		}
	}
	return nil
}

func (p *pages) startDefinition(r *request) (reply, error) {
	if r.value("definitionId") == "" {
		return reply{}, fault.New(fault.Invalid, "Choose a definition to start.")
	}
	return p.start(r, approvals.StartRequest{DefinitionID: r.value("definitionId"), Plan: approval.Plan{Description: r.value("description")}})
}

func (p *pages) newAdHoc(r *request) (reply, error) {
	return p.editor(r, r.newDraft(url.Values{"name": {"Approval"}, "nonce": {rand.Text()}}), "heading")
}

func (p *pages) startAdHoc(r *request) (reply, error) {
	plan, err := r.validPlan()
	if err != nil {
		return reply{}, err
	}
	if reason := needsAdmin(&plan); reason != "" {
		if admin, err := r.isAdmin(); err != nil {
			return reply{}, err
		} else if !admin {
			return reply{}, fault.New(fault.Forbidden, "%s, so only an admin can use it. Ask one for a definition.", reason)
		}
	}
	return p.start(r, approvals.StartRequest{Plan: plan})
}

// guardedFields can hold what not everyone who sees an issue may see: restricted comments and
// work logs, and the summaries of other issues. The app reads them with its own rights.
var guardedFields = []string{"comment", "worklog", "issuelinks", "subtasks", "parent"}

// needsAdmin says what in a plan would lend its author the app's rights, or returns "".
func needsAdmin(plan *approval.Plan) string {
	read, steps := slices.Concat(plan.SharedFields, plan.BoundFields), slices.Clone(plan.Steps)
	for i := range plan.Steps {
		steps = append(steps, plan.Steps[i].Steps...)
	}
	for i := range steps {
		if kindOf(steps[i].Type).AdminOnly {
			return "A " + string(steps[i].Type) + " step acts with the app's own rights"
		}
		read = append(append(read, steps[i].FieldID), condition.Fields(steps[i].When)...)
	}
	for _, id := range read {
		if slices.Contains(guardedFields, strings.ToLower(id)) {
			return "The field " + id + " can hold things that you may not see"
		}
	}
	return ""
}

func (p *pages) start(r *request, start approvals.StartRequest) (reply, error) {
	start.Ref, start.RequestedBy, start.Origin = r.RefID, r.AccountID, r.origin()
	// The form's nonce makes sending it again, after a reply was lost, start nothing new.
	if nonce := r.value("nonce"); nonce != "" {
		start.IdempotencyKey = ids.Hash("panel/" + r.AccountID + "/" + nonce)
	}
	started, err := p.UseCases.Approvals.Start(r.ctx, r.Host, start)
	if err != nil {
		return reply{}, err
	}
	return p.done(r, p.panel, "“%s” has started.", started.Plan.Name)
}

func (p *pages) postFunction(r *request) (reply, error) {
	definitions, err := p.offeredDefinitions(r)
	if err != nil {
		return reply{}, err
	}
	view := map[string]any{"Definitions": definitions, "Chosen": r.value("definitionId"), "ShownOnly": r.value("mode") == "view"}
	if chosen := findDefinition(definitions, r.value("definitionId")); chosen != nil {
		view["Name"], view["Path"] = chosen.Name, r.pathOf(&chosen.Plan)
	}
	return p.render("post-function", view)
}
