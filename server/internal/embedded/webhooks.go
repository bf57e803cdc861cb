package embedded

import (
	"net/url"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/usecase/webhooks"
)

// webhookForm edits one subscription, or makes one if ID is empty.
type webhookForm struct {
	webhooks.Webhook
	Address, Checklist control
	// Receiver is the address without what may be a token.
	Receiver string
}

type webhooksView struct {
	tabView
	Webhooks []webhookForm
	New      webhookForm
	// StepAddress asks for the URL of a webhook step whose secret is wanted.
	StepAddress control
}

func (p *pages) webhooks(r *request) (reply, error) {
	found, err := p.UseCases.Webhooks.List(r.Host)
	if err != nil {
		return reply{}, err
	}
	var forms []webhookForm
	for _, webhook := range found {
		forms = append(forms, r.webhookForm(webhook))
	}
	stepForm := r.form(nil)
	stepForm.idPrefix = "step-secret-"
	return p.render("webhooks", webhooksView{
		tabView: p.adminView(r, "webhooks"), Webhooks: forms, New: r.webhookForm(webhooks.Webhook{}),
		StepAddress: stepForm.Field("url", "The step's URL", "Each host name and path has its own secret. The query does not count."),
	})
}

func (r *request) webhookForm(webhook webhooks.Webhook) webhookForm {
	f := r.form(url.Values{"url": {webhook.URL}, "events": untyped(webhook.Events)})
	f.idPrefix = "webhook" + webhook.ID + "-"
	drawn := webhookForm{
		Webhook: webhook, Address: f.Field("url", "URL", ""),
		Checklist: f.Field("events", "Events", "With none ticked, all of them are sent."),
	}
	for _, event := range untyped(approval.EventTypes()) {
		drawn.Checklist = drawn.Checklist.Among(event, event)
	}
	if parsed, err := url.Parse(webhook.URL); err == nil {
		drawn.Receiver = parsed.Host
	}
	return drawn
}

func (p *pages) saveWebhook(r *request) (reply, error) {
	saved, err := p.UseCases.Webhooks.Save(r.ctx, r.Host, r.value("webhookId"), r.value("url"), typed[approval.EventType](r.values["events"]))
	if err != nil {
		return reply{}, err
	}
	if saved.Secret != "" {
		return p.showOnce("Signing secret", saved.Secret, "admin/webhooks")
	}
	return p.done(r, p.onHost(r.Host.ID, p.webhooks), "The webhook is saved.")
}

func (p *pages) deleteWebhook(r *request) (reply, error) {
	if err := p.UseCases.Webhooks.Delete(r.ctx, r.Host, r.value("webhookId")); err != nil {
		return reply{}, err
	}
	return p.done(r, p.onHost(r.Host.ID, p.webhooks), "The webhook is deleted.")
}

func (p *pages) enableWebhook(r *request) (reply, error) {
	if _, err := p.UseCases.Webhooks.Enable(r.ctx, r.Host, r.value("webhookId")); err != nil {
		return reply{}, err
	}
	return p.done(r, p.onHost(r.Host.ID, p.webhooks), "The webhook is on again, and gets the events from now on.")
}

func (p *pages) showStepSecret(r *request) (reply, error) {
	secret, err := p.UseCases.Webhooks.StepSecret(r.ctx, r.Host, r.value("url"))
	if err != nil {
		return reply{}, err
	}
	return p.render("step-secret", struct{ Label, Secret, Back string }{"Signing secret", secret, "admin/webhooks"})
}
