package delivery

import (
	"cmp"
	"context"
	"errors"
	"net/http"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/outbox"
	"github.com/countersign/countersign/internal/platform/egress"
	"github.com/countersign/countersign/internal/platform/keyring"
	"github.com/countersign/countersign/internal/view"
)

func (j *job) openStep(ctx context.Context) error {
	opened, err := j.Service.Items.OpenStep(ctx, j.host, j.approval.ID, j.effect.StepID)
	refusal, refused := errors.AsType[*atlassian.Error](err)
	if refused && refusal.Temporary || opened == nil {
		return err
	}
	step, _ := opened.Step(j.effect.StepID)
	switch {
	case !step.Opening:
		return nil
	case refused:
		return &outbox.Failure{Reason: refusal.Message, Retry: outbox.Slowly}
	}
	return &outbox.Failure{Reason: step.Hold.String(), Retry: outbox.Slowly}
}

func (j *job) checkContent(ctx context.Context) error {
	err := j.Service.Items.Follow(ctx, j.host, j.approval)
	if j.approval.Confirming {
		return keepTrying(explain(j.host, err)) // Nothing else would end the approval.
	}
	return err
}

// keepTrying turns a final failure into one that is retried slowly.
func keepTrying(err error) error {
	if failure, ok := errors.AsType[*outbox.Failure](err); ok && failure.Retry == outbox.Never {
		return &outbox.Failure{Reason: failure.Reason, Retry: outbox.Slowly}
	}
	return err
}

// stepToRun returns the effect's automatic step, or nil if an edit has ended it. What such a step does cannot be taken back.
func (j *job) stepToRun(ctx context.Context) (*approval.Step, error) {
	checked, err := j.Service.Items.Check(ctx, j.host, j.approval)
	if err != nil {
		failure := keepTrying(explain(j.host, err))
		if lasting, ok := errors.AsType[*outbox.Failure](failure); ok && lasting.Retry == outbox.Slowly {
			err = j.apply(ctx, approval.HoldStep{StepID: j.effect.StepID, Reason: messages.New("hold_item_unconfirmed")})
			return nil, cmp.Or(err, failure)
		}
		return nil, failure
	}
	if step, _ := checked.Step(j.effect.StepID); step.Status == approval.StepActive {
		return step, nil
	}
	return nil, nil
}

func (j *job) transition(ctx context.Context) error {
	step, err := j.stepToRun(ctx)
	if step == nil {
		return err
	}
	if err := j.openCondition(ctx); err != nil {
		return err
	}
	switch err := j.site.Transition(ctx, j.approval.Item.RefID, step.Spec.To, step.Spec.Transition); {
	case errors.Is(err, atlassian.ErrClosed):
		hold := approval.HoldStep{StepID: step.ID, Reason: messages.New("hold_transition_closed", "Status", step.Spec.To)}
		return cmp.Or[error](j.apply(ctx, hold), &outbox.Failure{Reason: err.Error(), Retry: outbox.Slowly})
	case err != nil && j.itemIsGone(ctx):
		return nil
	case err != nil:
		// Jira's own words may name people, and the trail cannot erase the reason for a hold.
		reason := messages.New("hold_transition_failed", "Status", step.Spec.To)
		return j.holdIfFinal(ctx, explain(j.host, err), reason)
	}
	return j.apply(ctx, approval.FinishAutomatic{StepID: step.ID, Passed: true, Detail: messages.New("note_issue_moved", "Status", step.Spec.To)})
}

func (j *job) callWebhook(ctx context.Context) error {
	step, err := j.stepToRun(ctx)
	if step == nil {
		return err
	}
	request, err := j.webhookRequest(ctx, step)
	if err != nil {
		return err
	}
	reply, err := j.send(ctx, request)
	isAnswer := err == nil && !isBusy(reply.Status) && (reply.Status/100 == 2 || reply.Status/100 == 4)
	if !isAnswer {
		failure := webhookFailure(reply, err)
		return j.holdIfFinal(ctx, failure, webhookHold(reply, err))
	}
	detail := messages.New("note_webhook_answered", "Status", reply.Status)
	return j.apply(ctx, approval.FinishAutomatic{StepID: step.ID, Passed: reply.Status/100 == 2, Detail: detail})
}

// webhookRequest sends the step's body as written or, if it has none, the approval as JSON.
func (j *job) webhookRequest(ctx context.Context, step *approval.Step) (*http.Request, error) {
	spec, err := step.Spec.MapSecrets(func(sealed string) (string, error) { return j.Keys.Open(keyring.Sealed(sealed)) })
	if err != nil {
		return nil, err
	}
	method, body := cmp.Or(spec.Method, http.MethodPost), spec.Body
	if body == "" && method != http.MethodGet && method != http.MethodDelete {
		if body, err = encode(map[string]any{"stepId": step.ID, "approval": view.Of(j.approval)}); err != nil {
			return nil, err
		}
	}
	secret, err := j.Service.Webhooks.StepSecret(ctx, j.host, spec.URL)
	if err != nil {
		return nil, err
	}
	return j.signedRequest(ctx, webhookCall{method: method, address: spec.URL, body: body, headers: spec.Headers, secret: secret})
}

// holdIfFinal shows on the step why it is stuck, when no retry is to come.
func (j *job) holdIfFinal(ctx context.Context, err error, reason messages.Message) error {
	if failure, ok := errors.AsType[*outbox.Failure](err); ok && failure.IsFinal(j.effect, j.Now()) {
		if holdErr := j.apply(ctx, approval.HoldStep{StepID: j.effect.StepID, Reason: reason}); holdErr != nil {
			return holdErr
		}
	}
	return err
}

func webhookHold(reply egress.Reply, err error) messages.Message {
	switch {
	case errors.Is(err, egress.ErrPrivateAddress):
		return messages.New("hold_webhook_private")
	case err != nil:
		return messages.New("hold_webhook_silent")
	}
	return messages.New("hold_webhook_failed", "Status", reply.Status)
}
