package api

import (
	"cmp"
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/countersign/countersign/internal/apikey"
	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/usecase/definitions"
)

const (
	definitionsTag  = "Definitions"
	definitionsPath = "/approval-definitions"
	// hidden is no valid URL, so importing such a copy fails rather than losing the secrets.
	hidden = "[hidden]"
)

func (s *server) mountDefinitions() {
	const secrets = "A webhook step's URL, header values and body read `" + hidden + "` unless the key may also write definitions."
	missing := []int{http.StatusNotFound}
	add(s, route{
		method: http.MethodPost, path: definitionsPath, id: "createDefinition", tag: definitionsTag, privilege: apikey.WriteDefinitions,
		status: http.StatusCreated, errors: []int{http.StatusServiceUnavailable},
		summary: "Create or import a definition", description: "Takes a definition as it was read or exported, from this site or another.",
	}, s.createDefinition)
	add(s, route{
		method: http.MethodGet, path: definitionsPath, id: "listDefinitions", tag: definitionsTag, privilege: apikey.ReadDefinitions, filtered: true,
		summary: "List definitions", description: "Oldest first. " + secrets,
	}, s.listDefinitions)
	add(s, route{
		method: http.MethodGet, path: definitionsPath + "/{id}", id: "getDefinition", tag: definitionsTag, privilege: apikey.ReadDefinitions,
		errors: missing, summary: "Read or export a definition", description: secrets,
	}, s.getDefinition)
	add(s, route{
		method: http.MethodPut, path: definitionsPath + "/{id}", id: "replaceDefinition", tag: definitionsTag, privilege: apikey.WriteDefinitions,
		errors:  append(missing, http.StatusServiceUnavailable),
		summary: "Replace a definition", description: "Approvals that have started keep the steps that they started with.",
	}, s.replaceDefinition)
	add(s, route{
		method: http.MethodDelete, path: definitionsPath + "/{id}", id: "deleteDefinition", tag: definitionsTag, privilege: apikey.WriteDefinitions,
		errors: missing, summary: "Delete a definition", description: "Approvals started from it go on.",
	}, s.deleteDefinition)
}

type newDefinition struct {
	approval.Plan
	ContainerID  atlassianID `json:"containerId,omitempty" doc:"The id or key of the one project or space that may use the definition. Unset is the whole site."`
	ContainerKey string      `json:"containerKey,omitempty" doc:"Used when containerId is unset, or when hostId is another site's."`
	Stamps
	Warned
}

type savedDefinition struct {
	approval.Definition
	Warned
}

func withWarnings(saved *approval.Definition) savedDefinition {
	return savedDefinition{*saved, Warned{saved.Warnings()}}
}

// Resolve checks the plan along with the body's shape.
func (d *newDefinition) Resolve(ctx huma.Context) []error {
	return checkPlan(callerOf(ctx.Context()).host, &d.Plan)
}

// container prefers the key in another site's export, where the id would name some other project.
func (d *newDefinition) container(who caller) string {
	if d.HostID != "" && d.HostID != who.host.ID {
		return cmp.Or(d.ContainerKey, string(d.ContainerID))
	}
	return cmp.Or(string(d.ContainerID), d.ContainerKey)
}

func (s *server) createDefinition(ctx context.Context, who caller, in *struct{ Body newDefinition }) (*created[savedDefinition], error) {
	saved, err := s.Service.Definitions.Save(ctx, who.host, definitions.Edit{Plan: in.Body.Plan, Container: in.Body.container(who)})
	if err != nil {
		return nil, err
	}
	return &created[savedDefinition]{Location: s.location(definitionsPath, saved.ID), Body: withWarnings(saved)}, nil
}

func (s *server) replaceDefinition(ctx context.Context, who caller, in *replacement[newDefinition]) (*reply[savedDefinition], error) {
	saved, err := s.Service.Definitions.Save(ctx, who.host, definitions.Edit{ID: in.ID, Plan: in.Body.Plan, Container: in.Body.container(who)})
	if err != nil {
		return nil, err
	}
	return &reply[savedDefinition]{withWarnings(saved)}, nil
}

func (s *server) listDefinitions(ctx context.Context, who caller, in *Paged) (*reply[list[approval.Definition]], error) {
	page, err := s.Service.Definitions.List(ctx, who.host, in.paging())
	return listOf(page, who.visible), err
}

func (s *server) getDefinition(ctx context.Context, who caller, in *ByID) (*reply[approval.Definition], error) {
	definition, err := s.Service.Definitions.Get(ctx, who.host, in.ID)
	if err != nil {
		return nil, err
	}
	return &reply[approval.Definition]{who.visible(definition)}, nil
}

func (s *server) deleteDefinition(ctx context.Context, who caller, in *ByID) (*struct{}, error) {
	return nil, s.Service.Definitions.Delete(ctx, who.host, in.ID)
}

// visible keeps the credentials in webhook steps from a key that only reads.
func (c caller) visible(definition *approval.Definition) approval.Definition {
	shown := *definition
	if c.key.Require(apikey.WriteDefinitions) != nil {
		shown.Plan, _ = shown.MapSecrets(func(string) (string, error) { return hidden, nil })
	}
	return shown
}
