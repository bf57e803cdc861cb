package api

import (
	"context"
	"net/http"
	"strings"
	"time"

	"github.com/countersign/countersign/internal/apikey"
	"github.com/countersign/countersign/internal/approval"
)

const (
	delegationsTag  = "Delegations"
	delegationsPath = "/delegations"
)

func (s *server) mountDelegations() {
	missing := []int{http.StatusNotFound}
	add(s, route{
		method: http.MethodPost, path: delegationsPath, id: "createDelegation", tag: delegationsTag, privilege: apikey.ManageSettings,
		status:  http.StatusCreated,
		summary: "Create a delegation",
		description: "Lets one person decide for another between two times, in steps that are already active too. " +
			"The delegator can still act, and delegations do not chain.",
	}, s.createDelegation)
	add(s, route{
		method: http.MethodGet, path: delegationsPath, id: "listDelegations", tag: delegationsTag, privilege: apikey.ManageSettings, filtered: true,
		summary: "List delegations", description: "Newest first, past and future ones included.",
	}, s.listDelegations)
	add(s, route{
		method: http.MethodGet, path: delegationsPath + "/{id}", id: "getDelegation", tag: delegationsTag, privilege: apikey.ManageSettings,
		errors: missing, summary: "Read a delegation", description: "Whoever made it, here or in My approvals.",
	}, s.getDelegation)
	add(s, route{
		method: http.MethodPut, path: delegationsPath + "/{id}", id: "replaceDelegation", tag: delegationsTag, privilege: apikey.ManageSettings,
		errors: missing, summary: "Replace a delegation", description: "Decisions already made under it stand.",
	}, s.replaceDelegation)
	add(s, route{
		method: http.MethodDelete, path: delegationsPath + "/{id}", id: "deleteDelegation", tag: delegationsTag, privilege: apikey.ManageSettings,
		errors: missing, summary: "Delete a delegation", description: "It ends at once, also for links that the delegate already has.",
	}, s.deleteDelegation)
}

type newDelegation struct {
	From     approval.Person `json:"from"`
	To       approval.Person `json:"to"`
	StartsAt time.Time       `json:"startsAt,omitzero" doc:"The default is now."`
	EndsAt   time.Time       `json:"endsAt"`
	Stamps
}

func (d *newDelegation) withID(id string) approval.Delegation {
	return approval.Delegation{ID: id, From: d.From, To: d.To, StartsAt: d.StartsAt, EndsAt: d.EndsAt}
}

func (s *server) createDelegation(ctx context.Context, who caller, in *struct{ Body newDelegation }) (*created[*approval.Delegation], error) {
	saved, err := s.Service.Delegations.Save(ctx, who.host, in.Body.withID(""))
	if err != nil {
		return nil, err
	}
	return &created[*approval.Delegation]{Location: s.location(delegationsPath, saved.ID), Body: saved}, nil
}

func (s *server) replaceDelegation(ctx context.Context, who caller, in *replacement[newDelegation]) (*reply[*approval.Delegation], error) {
	saved, err := s.Service.Delegations.Save(ctx, who.host, in.Body.withID(in.ID))
	return &reply[*approval.Delegation]{saved}, err
}

type listDelegationsInput struct {
	AccountID string `query:"accountId" maxLength:"255" doc:"Only those from or to this Atlassian account."`
	Email     string `query:"email" maxLength:"255" doc:"Only those from or to this address. Ignored beside accountId."`
	Paged
}

func (s *server) listDelegations(ctx context.Context, who caller, in *listDelegationsInput) (*reply[list[approval.Delegation]], error) {
	// The plus sign of a tag arrives as a space unless the caller encoded it.
	of := approval.Person{AccountID: in.AccountID, Email: strings.ReplaceAll(approval.NormalEmail(in.Email), " ", "+")}
	page, err := s.Service.Delegations.List(ctx, who.host, of, in.paging())
	return listOf(page, func(d *approval.Delegation) approval.Delegation { return *d }), err
}

func (s *server) getDelegation(ctx context.Context, who caller, in *ByID) (*reply[*approval.Delegation], error) {
	delegation, err := s.Service.Delegations.Get(ctx, who.host, in.ID)
	return &reply[*approval.Delegation]{delegation}, err
}

func (s *server) deleteDelegation(ctx context.Context, who caller, in *ByID) (*struct{}, error) {
	return nil, s.Service.Delegations.Delete(ctx, who.host, in.ID)
}
