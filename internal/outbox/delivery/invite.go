package delivery

import (
	"cmp"
	"context"
	"slices"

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
	person, seat, found := step.Recipient(j.effect.RecipientID)
	if !found {
		return nil // They were erased.
	}
	if stillWanted, err := j.followDelegations(ctx, seat, person); !stillWanted || err != nil {
		return err
	}

	var user atlassian.User
	if person.AccountID != "" {
		var access approval.Access
		access, user = j.Service.People.CheckAccess(ctx, j.host, person.AccountID, j.approval.Item.RefID)
		if err := j.apply(ctx, approval.NoteRecipient{StepID: step.ID, RecipientID: j.effect.RecipientID, Name: user.Name, Access: access}); err != nil {
			return err
		}
		// The step shows who is shut out, and a reminder asks again.
		if access == approval.AccessDenied || access == approval.AccessAssumed && seat.ID == j.effect.RecipientID && seat.Access == approval.AccessDenied {
			return nil
		}
		person.Name = cmp.Or(user.Name, person.Name)
	} else if holder := seat.Holder.AccountID; holder != "" {
		// An outsider who stands in for a user sees no more than that user may.
		if access, _ := j.Service.People.CheckAccess(ctx, j.host, holder, j.approval.Item.RefID); access == approval.AccessDenied {
			return nil
		}
	}

	invitation := j.invitation(step, seat, person)
	address, err := j.addressOf(ctx, person, user)
	if err != nil {
		return err
	}
	if person.AccountID != "" && (address == "" || !j.Mailer.Enabled()) {
		return j.notify(ctx, invitation, atlassian.Notice{AccountID: person.AccountID})
	}
	return j.sendMail(ctx, invitation.mail(address, j.links(invitation, j.effect.RecipientID)))
}

// followDelegations invites the delegates of a seat's holder. For a delegate, it reports whether they still are one.
func (j *job) followDelegations(ctx context.Context, seat *approval.Seat, recipient approval.Person) (stillWanted bool, err error) {
	delegations, err := j.Service.Delegations.From(ctx, j.host.ID, seat.Holder)
	if err != nil {
		return false, err
	}
	if seat.ID != j.effect.RecipientID {
		return slices.ContainsFunc(delegations, func(d approval.Delegation) bool { return d.To.Key() == recipient.Key() }), nil
	}
	for _, delegation := range delegations {
		if err := j.apply(ctx, approval.InviteDelegate{From: delegation.From, To: delegation.To}); err != nil {
			return false, err
		}
	}
	return true, nil
}

// addressOf returns where a person gets mail, or "" for an Atlassian user whose address is hidden.
// user is what Atlassian has already said of them, and may be zero.
func (j *job) addressOf(ctx context.Context, person approval.Person, user atlassian.User) (string, error) {
	if person.AccountID == "" {
		return person.Email, nil
	}
	if !j.Mailer.Enabled() {
		return "", nil
	}
	linked, err := j.Directory.Linked(ctx, person)
	if err != nil {
		return "", err
	}
	if len(linked.Emails) > 0 {
		return linked.Emails[0], nil
	}
	if user.Email != "" {
		return user.Email, nil
	}
	return j.site.Email(ctx, person.AccountID)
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
