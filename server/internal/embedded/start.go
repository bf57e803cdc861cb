package embedded

import (
	"context"
	"crypto/rand"
	"net/url"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/platform/ids"
	"github.com/countersign/countersign/internal/usecase/approvals"
)

type startView struct {
	*request
	Definitions []*approval.Definition
	Path        *pathView
	Nonce       string
	MayOneOff   bool
}

// chooseDefinition offers the definitions that can start on the item or, without any, the editor.
func (p *pages) chooseDefinition(r *request) (reply, error) {
	definitions, err := p.offeredDefinitions(r)
	if err != nil {
		return reply{}, err
	}
	view := startView{request: r, Definitions: definitions, Nonce: rand.Text()}
	if view.MayOneOff, err = r.user.MayChooseApprovers(r.ctx); err != nil {
		return reply{}, err
	}
	switch {
	case len(definitions) > 0:
		view.Path = r.pathOf(&definitions[0].Plan)
		return p.render("start", view)
	case view.MayOneOff:
		return p.newOneOff(r)
	}
	return p.render("nothing-to-start", view)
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
			item, err := r.site.Through(r.AccountID).Item(ctx, r.RefID, nil)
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
	start := r.startRequest(approval.Plan{Description: r.value("description")})
	start.DefinitionID = r.value("definitionId")
	started, err := p.UseCases.Approvals.Start(r.ctx, r.Host, start)
	if err != nil {
		return reply{}, err
	}
	return p.done(r, p.panel, "“%s” has started.", started.Plan.Name)
}

func (p *pages) newOneOff(r *request) (reply, error) {
	return p.editor(r, r.newDraft(url.Values{"name": {"Approval"}, "nonce": {rand.Text()}}), "heading")
}

func (p *pages) startOneOff(r *request) (reply, error) {
	plan, err := r.validPlan()
	if err != nil {
		return reply{}, err
	}
	started, leftOut, err := p.UseCases.Approvals.StartOneOff(r.ctx, r.user, r.startRequest(plan))
	if err != nil {
		return reply{}, err
	}
	if leftOut {
		return p.done(r, p.panel, "“%s” has started. You are left out wherever others can decide, since nobody may pass a one-off approval alone.",
			started.Plan.Name)
	}
	return p.done(r, p.panel, "“%s” has started.", started.Plan.Name)
}

func (r *request) startRequest(plan approval.Plan) approvals.StartRequest {
	start := approvals.StartRequest{Ref: r.RefID, Plan: plan, RequestedBy: r.AccountID, Origin: r.origin()}
	// The form's nonce makes sending it again, after a reply was lost, start nothing new.
	if nonce := r.value("nonce"); nonce != "" {
		start.IdempotencyKey = ids.Hash("panel/" + r.AccountID + "/" + nonce)
	}
	return start
}

type postFunctionView struct {
	Definitions []*approval.Definition
	// Chosen is a definition's id. Name and Path are set if it still exists.
	Chosen, Name string
	Path         *pathView
	ShownOnly    bool
}

func (p *pages) postFunction(r *request) (reply, error) {
	definitions, err := p.offeredDefinitions(r)
	if err != nil {
		return reply{}, err
	}
	view := postFunctionView{Definitions: definitions, Chosen: r.value("definitionId"), ShownOnly: r.value("mode") == "view"}
	if chosen := findDefinition(definitions, view.Chosen); chosen != nil {
		view.Name, view.Path = chosen.Name, r.pathOf(&chosen.Plan)
	}
	return p.render("post-function", view)
}
