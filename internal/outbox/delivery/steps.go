package delivery

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/outbox"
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
	return &outbox.Failure{Reason: step.Hold, Retry: outbox.Slowly}
}

func (j *job) checkContent(ctx context.Context) error {
	return j.Service.Items.Check(ctx, j.host, j.approval)
}

func (j *job) transition(ctx context.Context) error {
	step, _ := j.approval.Step(j.effect.StepID)
	if err := j.site.Transition(ctx, j.approval.Item.RefID, step.Spec.To); err != nil {
		// Jira's own words may name people, and the trail cannot erase the reason for a hold.
		reason := "The issue could not be moved to " + step.Spec.To + ". An admin can see why among the failed deliveries, and retry."
		return j.holdIfFinal(ctx, explain(j.host, err), reason)
	}
	return j.apply(ctx, approval.FinishAutomatic{StepID: step.ID, Passed: true, Detail: "The issue was moved to " + step.Spec.To + "."})
}

func (j *job) callWebhook(ctx context.Context) error {
	step, _ := j.approval.Step(j.effect.StepID)
	request, err := j.webhookRequest(ctx, step)
	if err != nil {
		return err
	}
	reply, err := j.Egress.Do(request)
	isAnswer := err == nil && !isBusy(reply.Status) && (reply.Status/100 == 2 || reply.Status/100 == 4)
	if !isAnswer {
		failure := webhookFailure(reply, err)
		return j.holdIfFinal(ctx, failure, failure.Reason)
	}
	detail := fmt.Sprintf("The webhook answered %d.", reply.Status)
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
	request, err := j.newWebhookRequest(ctx, method, spec.URL, body)
	if err != nil {
		return nil, err
	}
	for name, value := range spec.Headers {
		request.Header.Set(name, value)
	}
	return request, nil
}

func (j *job) newWebhookRequest(ctx context.Context, method, address, body string) (*http.Request, error) {
	request, err := http.NewRequestWithContext(ctx, method, address, strings.NewReader(body))
	if err != nil {
		// The error would quote the URL.
		return nil, &outbox.Failure{Reason: "The webhook's URL or method is not valid.", Retry: outbox.Never}
	}
	if body != "" {
		request.Header.Set("Content-Type", "application/json")
	}
	request.Header.Set("Webhook-Id", j.effect.ID)
	return request, nil
}

// holdIfFinal shows on the step why it is stuck, when no retry is to come.
func (j *job) holdIfFinal(ctx context.Context, err error, reason string) error {
	if failure, ok := errors.AsType[*outbox.Failure](err); ok && failure.IsFinal(j.effect, j.Now()) {
		if holdErr := j.apply(ctx, approval.HoldStep{StepID: j.effect.StepID, Reason: reason}); holdErr != nil {
			return holdErr
		}
	}
	return err
}
