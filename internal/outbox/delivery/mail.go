package delivery

import (
	"context"
	"errors"
	"time"

	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/notify/mail"
	"github.com/countersign/countersign/internal/outbox"
	"github.com/countersign/countersign/internal/platform/fault"
)

// mailResult tells the requester how the approval ended. Without mail or an address, the comment on the item does.
func (j *job) mailResult(ctx context.Context) error {
	requester, event := j.approval.RequestedBy, j.approval.Event(j.effect.EventSeq)
	if requester.Key() == "" || requester.Key() == event.Actor.Key() {
		return nil
	}
	address, err := j.addressOf(ctx, requester)
	if errors.Is(err, atlassian.ErrNotFound) || err == nil && address == "" {
		return nil
	} else if err != nil {
		return err
	}
	message := mail.Message{
		To: address, ToName: requester.Name,
		Subject: "“" + j.approval.Plan.Name + "” " + resultWords[event.Type] + ": " + j.itemName(),
		Heading: j.itemName(), Paragraphs: j.resultSentences(event),
		Footer: "You get this mail because you requested the approval.",
	}
	if event.NotRequired() {
		message.Subject = messages.Text("result_not_required_subject", "Name", j.approval.Plan.Name, "Item", j.itemName())
	}
	if !j.approval.Item.Deleted {
		message.Buttons = []mail.Button{j.openButton()}
	}
	return j.sendMail(ctx, message)
}

// sendMail sends within the site's hourly allowance, which keeps the instance from being used for spam.
func (j *job) sendMail(ctx context.Context, message mail.Message) error {
	if !j.effect.Counted && j.Mailer.Enabled() {
		err := j.Limiter.Allow(ctx, "mail/"+j.host.ID, j.MailPerHour, time.Hour)
		if fault.Is(err, fault.RateLimited) {
			reason := "This site has sent all the mail it may in an hour. The rest follows when it may again."
			return &outbox.Failure{Reason: reason, Retry: outbox.UntilDone, NotBefore: fault.From(err).RetryAfter}
		} else if err != nil {
			return err
		}
		j.effect.Counted = true
	}
	message.ID = j.effect.ID
	return j.attempt.Call(ctx, mailServer, func() error { return mailFailure(j.Mailer.Send(ctx, message)) })
}

func mailFailure(err error) error {
	switch {
	case err == nil:
		return nil
	case mail.IsPermanent(err):
		return &outbox.Failure{Reason: err.Error(), Retry: outbox.Never}
	}
	return &outbox.Failure{Reason: err.Error(), Retry: outbox.ForDays}
}
