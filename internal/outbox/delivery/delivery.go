// Package delivery carries out each kind of effect: comments, properties, notices, webhooks and automatic steps.
package delivery

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/notify"
	"github.com/countersign/countersign/internal/outbox"
	"github.com/countersign/countersign/internal/platform/egress"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/platform/keyring"
	"github.com/countersign/countersign/internal/store/ledger"
	"github.com/countersign/countersign/internal/usecase"
	"github.com/countersign/countersign/internal/usecase/items"
)

// Executor holds what the effects need.
type Executor struct {
	Service  *usecase.Service
	Ledger   *ledger.Ledger
	Site     func(*host.Host) atlassian.Site
	Notifier notify.Notifier
	Egress   *egress.Client
	Keys     *keyring.Keyring
	Now      func() time.Time
}

// job is one attempt at one effect. Its approval is shared with other jobs, and only read.
type job struct {
	*Executor
	host     *host.Host
	site     atlassian.Site
	approval *approval.Approval
	effect   *approval.Effect
	attempt  *outbox.Attempt
}

var handlers = map[approval.EffectKind]func(*job, context.Context) error{
	approval.OpenStepEffect:     (*job).openStep,
	approval.CheckContentEffect: (*job).checkContent,
	approval.InviteEffect:       (*job).invite,
	approval.ResultMailEffect:   (*job).sendResult,
	approval.CommentEffect:      (*job).comment,
	approval.PropertyEffect:     (*job).syncProperty,
	approval.CallWebhookEffect:  (*job).callWebhook,
	approval.TransitionEffect:   (*job).transition,
	approval.PublishEffect:      (*job).publish,
}

// Execute makes one attempt at an effect.
func (e *Executor) Execute(ctx context.Context, attempt *outbox.Attempt) error {
	h, effect := attempt.Host, &attempt.Effect
	if h.State != host.Active {
		return &outbox.Failure{Reason: "Countersign is " + string(h.State) + " on this site.", Retry: outbox.Slowly}
	}
	handle, known := handlers[effect.Kind]
	if !known {
		return fmt.Errorf("unknown kind of effect %q", effect.Kind)
	}
	j := &job{Executor: e, host: h, approval: attempt.Approval, effect: effect, attempt: attempt}
	j.site = e.Site(h).Through(j.approval.Readers()...)
	err := j.withinRoom(ctx, func() error { return handle(j, ctx) })
	if refusal, ok := errors.AsType[*atlassian.Error](err); ok && !refusal.Temporary && j.itemIsGone(ctx) {
		return nil
	}
	return explain(h, err)
}

// explain turns the failures that are to be expected into what the outbox acts on.
func explain(h *host.Host, err error) error {
	if _, explained := errors.AsType[*outbox.Failure](err); explained {
		return err
	}
	if failure := channelFailure(err); failure != nil {
		return failure
	}
	if refusal, ok := errors.AsType[*atlassian.Error](err); ok && refusal.Temporary {
		return &outbox.Failure{Reason: refusal.Message, Retry: outbox.UntilDone, NotBefore: refusal.RetryAfter}
	} else if ok {
		return &outbox.Failure{Reason: refusal.Message, Retry: outbox.Never}
	}
	switch {
	case errors.Is(err, atlassian.ErrNotFound):
		return &outbox.Failure{Reason: "The " + h.Product.ItemNoun() + " was deleted or is hidden from Countersign.", Retry: outbox.Never}
	case errors.Is(err, keyring.ErrUnknownKey):
		return &outbox.Failure{Reason: "A stored secret is " + keyring.ErrUnknownKey.Error() + ".", Retry: outbox.Slowly}
	case errors.Is(err, context.DeadlineExceeded), errors.Is(err, context.Canceled):
		return &outbox.Failure{Reason: "There was no answer in time.", Retry: outbox.UntilDone}
	case err != nil && !fault.Is(err, fault.Internal):
		return &outbox.Failure{Reason: fault.From(err).Message, Retry: outbox.Slowly}
	}
	return err
}

func (j *job) apply(ctx context.Context, command approval.Command) error {
	_, err := j.Ledger.Apply(ctx, j.host, j.approval.ID, command)
	return err
}

// mayHaveArrived reports whether an earlier attempt may have got through unconfirmed.
func (j *job) mayHaveArrived() bool { return j.effect.Attempts > 1 }

// itemIsGone looks whether the item was deleted or archived with no event, which ends the approval.
func (j *job) itemIsGone(ctx context.Context) bool {
	return j.Service.Items.Recheck(ctx, j.host, items.InDoubt, "", j.approval)[0].Item.Deleted
}
