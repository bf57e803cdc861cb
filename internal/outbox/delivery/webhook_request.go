package delivery

import (
	"context"
	"net/http"
	"strconv"
	"strings"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/countersign/countersign/internal/outbox"
	"github.com/countersign/countersign/internal/platform/egress"
)

// errBadRequest stands for errors that would quote the URL.
var errBadRequest = &outbox.Failure{Reason: "The webhook's URL or method is not valid.", Retry: outbox.Never}

// webhookCall is what a subscription or a webhook step sends.
type webhookCall struct {
	method, address, body string
	// headers are a step's own. They win over ours.
	headers map[string]string
	secret  string
}

// signedRequest returns the call as a Standard Webhook.
func (j *job) signedRequest(ctx context.Context, call webhookCall) (*http.Request, error) {
	address, err := egress.ParseURL(call.address)
	if err != nil {
		return nil, errBadRequest
	}
	request, err := http.NewRequestWithContext(ctx, call.method, address.String(), strings.NewReader(call.body))
	if err != nil {
		return nil, errBadRequest
	}
	now := j.Now()
	if call.body != "" {
		request.Header.Set("Content-Type", "application/json")
	}
	request.Header.Set(standardwebhooks.HeaderWebhookID, j.effect.ID)
	request.Header.Set(standardwebhooks.HeaderWebhookTimestamp, strconv.FormatInt(now.Unix(), 10))
	for name, value := range call.headers {
		request.Header.Set(name, value)
	}
	if request.Header.Get(standardwebhooks.HeaderWebhookSignature) != "" {
		return request, nil
	}
	signer, err := standardwebhooks.NewWebhook(call.secret)
	if err != nil {
		return nil, err
	}
	signature, err := signer.Sign(request.Header.Get(standardwebhooks.HeaderWebhookID), now, []byte(call.body))
	request.Header.Set(standardwebhooks.HeaderWebhookSignature, signature)
	return request, err
}
