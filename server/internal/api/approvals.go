package api

import (
	"context"
	"net/http"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/countersign/countersign/internal/apikey"
	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/usecase/approvals"
	"github.com/countersign/countersign/internal/view"
)

const approvalsTag = "Approvals"

func (s *server) mountApprovals() {
	wrongState := []int{http.StatusNotFound, http.StatusConflict}
	add(s, route{
		method: http.MethodPost, path: "/approvals", id: "startApproval", tag: approvalsTag, privilege: apikey.CreateApprovals,
		status: http.StatusCreated, errors: []int{http.StatusNotFound, http.StatusServiceUnavailable},
		summary: "Start an approval",
		description: "Give either `definitionId`, or `name` and `steps`. With a definition, other fields that you give override its own. " +
			"The first step is active in the reply, unless it is held.",
	}, s.startApproval)
	add(s, route{
		method: http.MethodGet, path: "/approvals", id: "listApprovals", tag: approvalsTag, privilege: apikey.ReadApprovals, filtered: true,
		summary: "List approvals", description: "Newest first.",
	}, s.listApprovals)
	add(s, route{
		method: http.MethodGet, path: "/approvals/{id}", id: "getApproval", tag: approvalsTag, privilege: apikey.ReadApprovals,
		errors:  []int{http.StatusNotFound},
		summary: "Read an approval", description: "Costs no call to Atlassian, so it suits polling.",
	}, s.getApproval)
	add(s, route{
		method: http.MethodPost, path: "/approvals/{id}/cancel", id: "cancelApproval", tag: approvalsTag, privilege: apikey.ManageApprovals,
		errors:  wrongState,
		summary: "Cancel an approval", description: "Ends an approval in progress. Links already sent then decide nothing.",
	}, s.cancelApproval)
	add(s, route{
		method: http.MethodPost, path: "/approvals/{id}/remind", id: "remindApprovers", tag: approvalsTag, privilege: apikey.ManageApprovals,
		errors:  wrongState,
		summary: "Remind the approvers", description: "Sends fresh links to everyone who is awaited.",
	}, s.remindApprovers)
	add(s, route{
		method: http.MethodPost, path: "/approvals/{id}/restart", id: "restartApproval", tag: approvalsTag, privilege: apikey.ManageApprovals,
		errors:  append(wrongState, http.StatusServiceUnavailable),
		summary: "Restart an approval",
		description: "Runs the approval again from its first step, on the item as it is now. The steps get new ids, " +
			"so earlier links decide nothing. The audit trail keeps the earlier round.",
	}, s.restartApproval)
}

type newApproval struct {
	RefID        atlassianID `json:"refId" doc:"An issue's id or key, or a page's id."`
	DefinitionID string      `json:"definitionId,omitempty"`
	RequestedBy  accountID   `json:"requestedBy,omitempty" doc:"The Atlassian account that asks. It is told the result."`
	approval.Plan
}

// TransformSchema makes the plan optional, since a definition may take its place.
func (newApproval) TransformSchema(_ huma.Registry, schema *huma.Schema) *huma.Schema {
	schema.Required = []string{"refId"}
	return schema
}

type startInput struct {
	IdempotencyKey string `header:"Idempotency-Key" maxLength:"255" doc:"For 24 hours, the same request with the same key returns the approval that the first one started."`
	Body           newApproval
}

// Resolve checks inline steps along with the body's shape.
func (in *startInput) Resolve(ctx huma.Context) []error {
	in.Body.DefinitionID = strings.TrimSpace(in.Body.DefinitionID)
	if in.Body.DefinitionID != "" {
		return nil
	}
	return checkPlan(callerOf(ctx.Context()).host, &in.Body.Plan)
}

type startedApproval struct {
	view.Approval
	Warned
}

func (s *server) startApproval(ctx context.Context, who caller, in *startInput) (*created[startedApproval], error) {
	a, err := s.Service.Approvals.Start(ctx, who.host, approvals.StartRequest{
		Ref: string(in.Body.RefID), DefinitionID: in.Body.DefinitionID, Plan: in.Body.Plan, RequestedBy: string(in.Body.RequestedBy),
		IdempotencyKey: in.IdempotencyKey, Origin: who.origin(),
	})
	if err != nil {
		return nil, err
	}
	started := startedApproval{view.Of(a), Warned{a.StartWarnings(who.host.Policy())}}
	return &created[startedApproval]{Location: s.location("/approvals", a.ID), Body: started}, nil
}

type listApprovalsInput struct {
	RefID string `query:"refId" maxLength:"255" doc:"An issue's id or key, or a page's id."`
	Text  string `query:"q" maxLength:"255" doc:"Whole words from the item's key or title, or from the approval's name."`
	Selection
	Paged
}

func (s *server) listApprovals(ctx context.Context, who caller, in *listApprovalsInput) (*reply[list[view.Approval]], error) {
	filter, err := s.filterFor(ctx, who, in.Selection)
	if err != nil {
		return nil, err
	}
	filter.Ref, filter.Text = in.RefID, in.Text
	page, err := s.Service.Approvals.List(ctx, who.host, filter, in.paging())
	return listOf(page, view.Of), err
}

func (s *server) getApproval(ctx context.Context, who caller, in *ByID) (*reply[view.Approval], error) {
	return approvalReply(s.Service.Approvals.Get(ctx, who.host, in.ID))
}

type cancellation struct {
	Reason string `json:"reason,omitempty" doc:"Kept in the audit trail. At most 1,000 characters."`
}

type cancelInput struct {
	ByID
	Body *cancellation
}

func (s *server) cancelApproval(ctx context.Context, who caller, in *cancelInput) (*reply[view.Approval], error) {
	var reason string
	if in.Body != nil {
		reason = in.Body.Reason
	}
	return approvalReply(s.Service.Approvals.Cancel(ctx, who.host, in.ID, reason, who.origin()))
}

func (s *server) remindApprovers(ctx context.Context, who caller, in *ByID) (*reply[view.Approval], error) {
	return approvalReply(s.Service.Approvals.Remind(ctx, who.host, in.ID, who.origin()))
}

func (s *server) restartApproval(ctx context.Context, who caller, in *ByID) (*reply[view.Approval], error) {
	return approvalReply(s.Service.Approvals.Restart(ctx, who.host, in.ID, who.origin()))
}

func approvalReply(a *approval.Approval, err error) (*reply[view.Approval], error) {
	if err != nil {
		return nil, err
	}
	return &reply[view.Approval]{view.Of(a)}, nil
}
