package api

import (
	"context"
	"net/http"

	"github.com/countersign/countersign/internal/apikey"
	"github.com/countersign/countersign/internal/usecase/links"
)

const linksTag = "Links"

func (s *server) mountLinks() {
	const safe = " A link names no person: whoever follows it must log in, be linked to an Atlassian account and be eligible for the step."
	add(s, route{
		method: http.MethodGet, path: "/approvals/{id}/steps/{stepId}/links", id: "getStepLinks", tag: linksTag, privilege: apikey.GetLinks,
		errors:  []int{http.StatusNotFound, http.StatusConflict},
		summary: "Get the links of a step", description: "One signed link for each action that the step offers. The step must be active." + safe,
	}, s.getStepLinks)
	add(s, route{
		method: http.MethodGet, path: "/approvals/{id}/links", id: "getApprovalLinks", tag: linksTag, privilege: apikey.GetLinks,
		errors:  []int{http.StatusNotFound},
		summary: "Get the links of all active steps", description: "A finished approval has no active step, so its list is empty." + safe,
	}, s.getApprovalLinks)
}

// LinksOf is the input of both link operations.
type LinksOf struct {
	ByID
	Hours int `query:"expirationHours" minimum:"1" maximum:"24" doc:"How long the links work. The default is the site's linkExpirationHours."`
}

type stepLinksInput struct {
	LinksOf
	StepID string `path:"stepId"`
}

func (s *server) getStepLinks(ctx context.Context, who caller, in *stepLinksInput) (*reply[links.StepLinks], error) {
	signed, err := s.Service.Links.ForStep(ctx, who.host, in.ID, in.StepID, in.Hours)
	return &reply[links.StepLinks]{signed}, err
}

type approvalLinks struct {
	ApprovalID string            `json:"approvalId"`
	Steps      []links.StepLinks `json:"steps"`
}

func (s *server) getApprovalLinks(ctx context.Context, who caller, in *LinksOf) (*reply[approvalLinks], error) {
	steps, err := s.Service.Links.ForApproval(ctx, who.host, in.ID, in.Hours)
	return &reply[approvalLinks]{approvalLinks{ApprovalID: in.ID, Steps: steps}}, err
}
