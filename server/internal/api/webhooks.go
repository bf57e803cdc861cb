package api

import (
	"context"
	"net/http"

	"github.com/countersign/countersign/internal/apikey"
	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/usecase/webhooks"
)

const (
	webhooksTag  = "Webhooks"
	webhooksPath = "/webhooks"
)

func (s *server) mountWebhooks() {
	missing := []int{http.StatusNotFound}
	add(s, route{
		method: http.MethodPost, path: webhooksPath, id: "createWebhook", tag: webhooksTag, privilege: apikey.ManageSettings,
		status:  http.StatusCreated,
		summary: "Subscribe to approval events",
		description: "Events are posted at least once, signed as Standard Webhooks. " +
			"The signing secret is in this reply and in no other, so keep it.",
	}, s.createWebhook)
	add(s, route{
		method: http.MethodGet, path: webhooksPath, id: "listWebhooks", tag: webhooksTag, privilege: apikey.ManageSettings,
		summary: "List webhooks", description: "All of them on one page, without their secrets.",
	}, s.listWebhooks)
	add(s, route{
		method: http.MethodGet, path: webhooksPath + "/{id}", id: "getWebhook", tag: webhooksTag, privilege: apikey.ManageSettings,
		errors: missing, summary: "Read a webhook", description: "Without its secret.",
	}, s.getWebhook)
	add(s, route{
		method: http.MethodPut, path: webhooksPath + "/{id}", id: "replaceWebhook", tag: webhooksTag, privilege: apikey.ManageSettings,
		errors: missing, summary: "Replace a webhook's address and events", description: "The secret stays the same. A new address switches the webhook on.",
	}, s.replaceWebhook)
	add(s, route{
		method: http.MethodDelete, path: webhooksPath + "/{id}", id: "deleteWebhook", tag: webhooksTag, privilege: apikey.ManageSettings,
		errors: missing, summary: "Delete a webhook", description: "Events still queued for it are dropped.",
	}, s.deleteWebhook)
	add(s, route{
		method: http.MethodPost, path: webhooksPath + "/{id}/enable", id: "enableWebhook", tag: webhooksTag, privilege: apikey.ManageSettings,
		errors: missing, summary: "Switch a webhook on again",
		description: "A receiver that answers 410 switches its webhook off. Events from the time between are not sent.",
	}, s.enableWebhook)
	add(s, route{
		method: http.MethodPost, path: webhooksPath + "/step-secret", id: "getStepSecret", tag: webhooksTag, privilege: apikey.ManageSettings,
		summary:     "Read the secret that signs webhook steps to an address",
		description: "Each host name and path has its own secret. This is a POST so that the address stays out of access logs.",
	}, s.getStepSecret)
}

type newWebhook struct {
	URL        string               `json:"url"`
	Events     []approval.EventType `json:"events,omitempty" doc:"Unset or empty is all of them."`
	DisabledAt string               `json:"disabledAt,omitempty" doc:"Ignored."`
	Stamps
}

func (s *server) createWebhook(ctx context.Context, who caller, in *struct{ Body newWebhook }) (*created[webhooks.Webhook], error) {
	saved, err := s.Service.Webhooks.Save(ctx, who.host, "", in.Body.URL, in.Body.Events)
	return &created[webhooks.Webhook]{Location: s.location(webhooksPath, saved.ID), Body: saved}, err
}

func (s *server) replaceWebhook(ctx context.Context, who caller, in *replacement[newWebhook]) (*reply[webhooks.Webhook], error) {
	saved, err := s.Service.Webhooks.Save(ctx, who.host, in.ID, in.Body.URL, in.Body.Events)
	return &reply[webhooks.Webhook]{saved}, err
}

func (s *server) listWebhooks(_ context.Context, who caller, _ *struct{}) (*reply[list[webhooks.Webhook]], error) {
	found, err := s.Service.Webhooks.List(who.host)
	return &reply[list[webhooks.Webhook]]{list[webhooks.Webhook]{Result: found}}, err
}

func (s *server) getWebhook(_ context.Context, who caller, in *ByID) (*reply[webhooks.Webhook], error) {
	webhook, err := s.Service.Webhooks.Get(who.host, in.ID)
	return &reply[webhooks.Webhook]{webhook}, err
}

func (s *server) deleteWebhook(ctx context.Context, who caller, in *ByID) (*struct{}, error) {
	return nil, s.Service.Webhooks.Delete(ctx, who.host, in.ID)
}

func (s *server) enableWebhook(ctx context.Context, who caller, in *ByID) (*reply[webhooks.Webhook], error) {
	webhook, err := s.Service.Webhooks.Enable(ctx, who.host, in.ID)
	return &reply[webhooks.Webhook]{webhook}, err
}

type stepReceiver struct {
	URL string `json:"url" doc:"The address in the webhook step. Its query does not count."`
}

type stepSecret struct {
	Secret string `json:"secret"`
}

func (s *server) getStepSecret(ctx context.Context, who caller, in *struct{ Body stepReceiver }) (*reply[stepSecret], error) {
	secret, err := s.Service.Webhooks.StepSecret(ctx, who.host, in.Body.URL)
	return &reply[stepSecret]{stepSecret{Secret: secret}}, err
}
