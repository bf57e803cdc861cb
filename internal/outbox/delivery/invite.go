package delivery

import (
	"context"
	"errors"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/notify"
	"github.com/countersign/countersign/internal/outbox"
)

// invite asks one recipient, or the step's open groups, to decide. A notification step only tells them.
func (j *job) invite(ctx context.Context) error {
	step, _ := j.approval.Step(j.effect.StepID)
	if j.effect.RecipientID == "" {
		return j.sendInvitation(ctx, step, nil, approval.Person{})
	}
	invitee, err := j.Service.Invitations.Prepare(ctx, j.host, j.approval, step, j.effect.RecipientID, j.attempt.Note)
	if invitee == nil {
		return err
	}
	return j.sendInvitation(ctx, step, invitee.Seat, invitee.Person)
}

// sendInvitation invites a recipient of a seat, or the step's open groups if seat is nil.
func (j *job) sendInvitation(ctx context.Context, step *approval.Step, seat *approval.Seat, recipient approval.Person) error {
	notice := j.notice(ctx, recipient)
	notice.Actions = step.ActionsFor(approval.Eligibility{Seat: seat}, j.host.Policy())
	wording := &invitation{job: j, step: step, actions: notice.Actions}
	if seat == nil {
		notice.GroupIDs = step.OpenGroups
	} else {
		wording.outsider = recipient.AccountID == ""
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
