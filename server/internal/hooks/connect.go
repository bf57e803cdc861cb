package hooks

import (
	"context"
	"net/http"

	"github.com/countersign/countersign/internal/atlassian/inbound"
	"github.com/countersign/countersign/lifecycle"
)

func (r routes) signedByAtlassian(apply func(context.Context, inbound.Signature, lifecycle.ConnectEvent) error) func(*http.Request) error {
	return func(request *http.Request) error {
		signature, err := r.Verifier.Lifecycle(request)
		if err != nil {
			return err
		}
		var event lifecycle.ConnectEvent
		if err := readJSON(request, &event); err != nil {
			return err
		}
		return apply(request.Context(), signature, event)
	}
}

// readWebhook verifies a request that the host signed with its shared secret, and only then reads its body.
func (r routes) readWebhook(request *http.Request, body any) (inbound.Caller, error) {
	caller, err := r.Verifier.Webhook(request)
	if err != nil {
		return caller, err
	}
	return caller, readJSON(request, body)
}

func (r routes) switched(on bool) func(*http.Request) error {
	return func(request *http.Request) error {
		var event lifecycle.ConnectEvent
		caller, err := r.readWebhook(request, &event)
		if err != nil {
			return err
		}
		return r.Lifecycle.SetEnabled(request.Context(), caller.Host, event, on)
	}
}

func (r routes) connectItemEvent(event itemEvent) func(*http.Request) error {
	return func(request *http.Request) error {
		var body eventBody
		caller, err := r.readWebhook(request, &body)
		if err != nil {
			return err
		}
		// The token covers the query, so an id there comes first. Not every sender fills it in.
		refID := request.URL.Query().Get("refId")
		if !itemID.MatchString(refID) {
			refID = body.refID()
		}
		r.noteEvent(request.Context(), caller.Host.Installation(), event.webhook)
		return r.applyItemEvent(request.Context(), caller.Host, event, refID, &body)
	}
}

func (r routes) connectPostFunction(request *http.Request) error {
	var body eventBody
	caller, err := r.readWebhook(request, &body)
	if err != nil {
		return err
	}
	return r.startFromWorkflow(request.Context(), caller.Host, body, request.Header.Get("X-Atlassian-Webhook-Identifier"), caller.AccountID)
}
