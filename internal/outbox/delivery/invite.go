package delivery

import (
	"context"
	"errors"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/notify"
	"github.com/countersign/countersign/internal/outbox"
	"github.com/countersign/countersign/internal/usecase/invitations"
)

// invite asks one recipient, or the step's open groups, to decide. A notification step only tells them.
func (j *job) invite(ctx context.Context) error {
	if j.effect.Reminder && j.itemIsGone(ctx) {
		return nil
	}
	step, _ := j.approval.Step(j.effect.StepID)
	if j.effect.RecipientID == "" {
		return j.sendInvitation(ctx, step, invitations.Invitee{})
	}
	invitee, err := j.Service.Invitations.Prepare(ctx, j.host, j.approval, step, j.effect.RecipientID, j.attempt.Note)
	if invitee == nil {
		return err
	}
	return j.sendInvitation(ctx, step, *invitee)
}

// sendInvitation invites a recipient of a seat, or the step's open groups if there is no seat.
func (j *job) sendInvitation(ctx context.Context, step *approval.Step, invitee invitations.Invitee) error {
	seat, recipient := invitee.Seat, invitee.Person
	notice := j.notice(ctx, recipient)
	notice.Actions = step.ActionsFor(approval.Eligibility{Seat: seat}, j.host.Policy())
	wording := &invitation{job: j, step: step, actions: notice.Actions}
	if seat == nil {
		notice.GroupIDs = step.OpenGroups
	} else {
		wording.outsider = recipient.AccountID == "" || invitee.Customer
		if seat.ID != j.effect.RecipientID {
			wording.delegator = seat.Holder
		}
	}
	notice.Content = wording.content
	err := j.Notifier.Notify(ctx, notice)
	if errors.Is(err, notify.ErrSkipped) {
		return &outbox.Failure{Reason: "No channel can reach this person.", Retry: outbox.Never}
	}
	return err
}
