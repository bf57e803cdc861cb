package delivery

import (
	"context"
	"net/http"
	"slices"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/outbox"
	"github.com/countersign/countersign/internal/platform/egress"
)

// itemEffects call nobody but Atlassian. The other kinds name their destination where they call it.
var itemEffects = []approval.EffectKind{
	approval.OpenStepEffect, approval.CheckContentEffect, approval.CommentEffect, approval.PropertyEffect, approval.TransitionEffect,
}

// withinRoom executes an effect on an item within the room that the item and its site have for that kind of effect.
func (j *job) withinRoom(ctx context.Context, execute func() error) error {
	if !slices.Contains(itemEffects, j.effect.Kind) {
		return execute()
	}
	site := j.host.ID + " " + string(j.effect.Kind)
	return j.attempt.Call(ctx, outbox.Item(site+" "+j.approval.Item.RefID), func() error {
		return j.attempt.Call(ctx, outbox.Site(site), execute)
	})
}

// send calls a webhook. Its error is a *outbox.Failure if the receiver was left alone.
func (j *job) send(ctx context.Context, request *http.Request) (reply egress.Reply, err error) {
	receiver := outbox.Server(j.host.ID + " " + j.effect.SubscriberID + " " + request.URL.Host + request.URL.Path)
	called := false
	refusal := j.attempt.Call(ctx, receiver, func() error {
		called = true
		reply, err = j.Egress.Do(request)
		if err != nil || isBusy(reply.Status) {
			return webhookFailure(reply, err)
		}
		return nil
	})
	if !called {
		return reply, refusal
	}
	return reply, err
}
