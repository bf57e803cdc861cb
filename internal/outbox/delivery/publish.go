package delivery

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/outbox"
	"github.com/countersign/countersign/internal/platform/egress"
	"github.com/countersign/countersign/internal/view"
)

// published is the body of an outgoing webhook, in the shape that Standard Webhooks recommends.
type published struct {
	Type      approval.EventType `json:"type"`
	Timestamp time.Time          `json:"timestamp"`
	Data      publishedData      `json:"data"`
}

type publishedData struct {
	Event view.Event `json:"event"`
	// Approval is as it stands when the webhook is sent, which may be later than the event.
	Approval view.Approval `json:"approval"`
}

var errSwitchedOff = &outbox.Failure{
	Reason: "The webhook answered 410, so it is switched off. Switch it on among the webhooks, then retry.", Retry: outbox.Never,
}

func (j *job) publish(ctx context.Context) error {
	webhook, err := j.Service.Webhooks.Current(ctx, j.host, j.effect.SubscriberID)
	switch {
	case err != nil:
		return err
	case webhook == nil:
		return j.subscriberMissing()
	case webhook.Disabled():
		return errSwitchedOff
	}
	address, addressErr := j.Keys.Open(webhook.URL)
	secret, secretErr := j.Keys.Open(webhook.Secret)
	event := j.approval.Event(j.effect.EventSeq)
	body, bodyErr := encode(published{Type: event.Type, Timestamp: event.At, Data: publishedData{Event: view.EventOf(event), Approval: view.Of(j.approval)}})
	if err := errors.Join(addressErr, secretErr, bodyErr); err != nil {
		return err
	}
	request, err := j.signedRequest(ctx, webhookCall{method: http.MethodPost, address: address, body: body, secret: secret})
	if err != nil {
		return err
	}
	reply, err := j.send(ctx, request)
	if err == nil && reply.Status/100 == 2 {
		return nil
	}
	if err == nil && reply.Status == http.StatusGone {
		return cmp.Or[error](j.Service.Webhooks.Disable(ctx, j.host, webhook), errSwitchedOff)
	}
	return webhookFailure(reply, err)
}

// subscriberMissing drops the events of a deleted webhook, once it is sure that the webhook is
// not a new one that this replica has yet to see.
func (j *job) subscriberMissing() error {
	if j.mayHaveArrived() {
		return nil
	}
	return &outbox.Failure{Reason: "The webhook seems to have been deleted.", Retry: outbox.UntilDone, NotBefore: host.CacheTime}
}

func isBusy(status int) bool {
	return status == http.StatusRequestTimeout || status == http.StatusTooManyRequests || status >= http.StatusInternalServerError
}

// webhookFailure explains a call that had no answer, or not one that was wanted.
func webhookFailure(reply egress.Reply, err error) *outbox.Failure {
	if failure, explained := errors.AsType[*outbox.Failure](err); explained {
		return failure
	}
	switch {
	case errors.Is(err, egress.ErrPrivateAddress):
		return &outbox.Failure{Reason: "The webhook was not called: " + err.Error() + ".", Retry: outbox.Never}
	case err != nil:
		return &outbox.Failure{Reason: "The webhook gave no answer.", Retry: outbox.ForDays}
	case reply.Status/100 == 3:
		return &outbox.Failure{Reason: fmt.Sprintf("The webhook answered %d, and redirects are not followed.", reply.Status), Retry: outbox.Never}
	}
	return &outbox.Failure{Reason: fmt.Sprintf("The webhook answered %d.", reply.Status), Retry: outbox.ForDays, NotBefore: reply.RetryAfter}
}

func encode(value any) (string, error) {
	encoded, err := json.Marshal(value)
	return string(encoded), err
}
