package links

import (
	"context"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/link"
	"github.com/countersign/countersign/internal/usecase/decisions"
)

const freshLinksPerHour = 3

// ActionLink is a signed link for one action.
type ActionLink struct {
	Action    approval.Action `json:"action"`
	URL       string          `json:"url"`
	ExpiresAt time.Time       `json:"expiresAt"`
}

// StepLinks are the links for every action that a step offers.
type StepLinks struct {
	StepID string       `json:"stepId"`
	Name   string       `json:"name"`
	Links  []ActionLink `json:"links"`
}

// ForStep returns login-required links for one active step. Zero hours is the site's setting.
func (s *Service) ForStep(ctx context.Context, h *host.Host, approvalID, stepID string, hours int) (StepLinks, error) {
	a, err := s.approvals.Get(ctx, h, approvalID)
	if err != nil {
		return StepLinks{}, err
	}
	if err := a.CheckActive(stepID); err != nil {
		return StepLinks{}, err
	}
	step, _ := a.Step(stepID)
	return s.loginLinks(h, a, step, hours), nil
}

// ForApproval returns login-required links for every active step that people decide.
func (s *Service) ForApproval(ctx context.Context, h *host.Host, approvalID string, hours int) ([]StepLinks, error) {
	a, err := s.approvals.Get(ctx, h, approvalID)
	if err != nil {
		return nil, err
	}
	all := []StepLinks{}
	for _, step := range a.ActiveSteps() {
		all = append(all, s.loginLinks(h, a, step, hours))
	}
	return all, nil
}

func (s *Service) loginLinks(h *host.Host, a *approval.Approval, step *approval.Step, hours int) StepLinks {
	target := link.Action{HostID: h.ID, ApprovalID: a.ID, StepID: step.ID, LoginRequired: true}
	return StepLinks{StepID: step.ID, Name: step.Title(), Links: s.Sign(h, target, step.Actions(h.Policy()), hours)}
}

// Sign returns one link like target for each action. Zero hours is the site's setting.
func (s *Service) Sign(h *host.Host, target link.Action, actions []approval.Action, hours int) []ActionLink {
	if hours <= 0 {
		hours = h.Settings.LinkExpirationHours
	}
	expiresAt := s.deps.Now().Add(time.Duration(min(hours, host.MaxLinkHours)) * time.Hour).UTC().Truncate(time.Second)
	links := make([]ActionLink, len(actions))
	for i, action := range actions {
		target.Action = action
		links[i] = ActionLink{Action: action, URL: s.deps.Links.ActionURL(target, expiresAt), ExpiresAt: expiresAt}
	}
	return links
}

// SendFresh mails new links to a recipient of the ballot's step, at their own address.
func (s *Service) SendFresh(ctx context.Context, ballot *decisions.Ballot, recipientID string) error {
	if err := ballot.Approval.CheckActive(ballot.Step.ID); err != nil {
		return err
	}
	key := "fresh-link/" + ballot.Approval.ID + "/" + recipientID
	if err := s.deps.Limiter.Allow(ctx, key, freshLinksPerHour, time.Hour); err != nil {
		return err
	}
	_, err := s.deps.Ledger.Apply(ctx, ballot.Host, ballot.Approval.ID, approval.Reinvite{StepID: ballot.Step.ID, RecipientID: recipientID})
	return err
}
