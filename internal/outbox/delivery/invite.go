package delivery

import (
	"context"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/link"
	"github.com/countersign/countersign/internal/usecase/links"
)

// invite asks one recipient to decide, or tells them if the step is a notification.
func (j *job) invite(ctx context.Context) error {
	step, _ := j.approval.Step(j.effect.StepID)
	if j.effect.RecipientID == "" {
		return j.notify(ctx, j.invitation(step, nil, approval.Person{}), atlassian.Notice{GroupIDs: step.OpenGroups})
	}
	invitee, err := j.Service.Invitations.Prepare(ctx, j.host, j.approval, step, j.effect.RecipientID, j.attempt.Note)
	if invitee == nil {
		return err
	}
	person := invitee.Person
	invitation := j.invitation(step, invitee.Seat, person)
	address, err := j.addressOf(ctx, person)
	if err != nil {
		return err
	}
	if person.AccountID != "" && (address == "" || !j.Mailer.Enabled()) {
		return j.notify(ctx, invitation, atlassian.Notice{AccountID: person.AccountID})
	}
	return j.sendMail(ctx, invitation.mail(address, j.links(invitation, j.effect.RecipientID)))
}

// notify has Atlassian pass the invitation on. Others may read it there, so its links name nobody and need a login.
func (j *job) notify(ctx context.Context, invitation *invitation, notice atlassian.Notice) error {
	invitation.fill(&notice, j.links(invitation, ""))
	if j.host.Product == host.Jira {
		return j.site.Notify(ctx, j.approval.Item.RefID, notice)
	}
	return j.postOnce(ctx, func(reference string) error {
		notice.Footer = reference
		return j.site.Notify(ctx, j.approval.Item.RefID, notice)
	})
}

func (j *job) links(invitation *invitation, recipientID string) []links.ActionLink {
	target := link.Action{
		HostID: j.host.ID, ApprovalID: j.approval.ID, StepID: invitation.step.ID,
		RecipientID: recipientID, LoginRequired: recipientID == "",
	}
	return j.Service.Links.Sign(j.host, target, invitation.actions, 0)
}

// addressOf returns where a person gets mail, or "" for an Atlassian user who cannot get any.
func (j *job) addressOf(ctx context.Context, person approval.Person) (string, error) {
	if person.AccountID != "" && !j.Mailer.Enabled() {
		return "", nil
	}
	return j.Service.People.Address(ctx, j.host, person)
}
