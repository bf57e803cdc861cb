package e2e

import (
	"net/http"
	"strings"
	"testing"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

func TestGoneSwitchesASubscriptionOffUntilAnAdminSwitchesItOn(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t, apptest.AllowPrivateWebhooks)
	type subscription struct{ ID, DisabledAt string }
	for name, switchOn := range map[string]func(id, address string){
		"API": func(id, _ string) { tenant.API(http.MethodPost, "/webhooks/"+id+"/enable", nil).Want(http.StatusOK) },
		"page": func(id, _ string) {
			tenant.UI(tenant.Admin, nil, "admin/webhooks/enable", apptest.JSON{"webhookId": id}).Want(http.StatusOK)
		},
		"new address": func(id, address string) {
			var body apptest.JSON
			tenant.API(http.MethodGet, "/webhooks/"+id, nil).Decode(&body)
			body["url"] = address + "/new"
			tenant.API(http.MethodPut, "/webhooks/"+id, body).Want(http.StatusOK)
		},
	} {
		receiver := tenant.Receiver(http.StatusGone, http.StatusOK)
		var created, off, on subscription
		tenant.API(http.MethodPost, "/webhooks", apptest.JSON{"url": receiver.URL}).Want(http.StatusCreated).Decode(&created)
		for range 2 {
			tenant.Start(tenant.NewItem(), apptest.UserStep(tenant.Ada))
			tenant.Drain()
		}
		tenant.API(http.MethodGet, "/webhooks/"+created.ID, nil).Decode(&off)
		if calls := len(receiver.Calls()); calls != 1 || off.DisabledAt == "" {
			t.Fatalf("%s: %d calls, %+v", name, calls, off)
		}
		tenant.UI(tenant.Admin, nil, "admin/webhooks", nil).Want(http.StatusOK, "Switched off", "410")

		switchOn(created.ID, receiver.URL)
		tenant.Start(tenant.NewItem(), apptest.UserStep(tenant.Ada))
		tenant.Drain()
		tenant.API(http.MethodGet, "/webhooks/"+created.ID, nil).Decode(&on)
		if calls := len(receiver.Calls()); calls == 1 || on.DisabledAt != "" {
			t.Errorf("%s: %d calls, %+v", name, calls, on)
		}
		tenant.API(http.MethodDelete, "/webhooks/"+created.ID, nil).Want(http.StatusNoContent)
	}
}

func TestWebhookStepsAreSignedWithASecretForEachReceiver(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t, apptest.AllowPrivateWebhooks)
	receiver := tenant.Receiver(http.StatusOK)
	address := receiver.URL + "/deploy"
	a := tenant.Start(tenant.NewItem(),
		apptest.JSON{"type": "webhook", "url": address},
		apptest.JSON{"type": "webhook", "url": address + "?stage=2", "method": "GET"},
		apptest.JSON{"type": "webhook", "url": address, "body": "text", "headers": apptest.JSON{"webhook-id": "ours"}})
	tenant.Drain()
	tenant.WantStatus(a.ID, approval.Approved)

	secretOf := func(site *apptest.Tenant, address string) string {
		var reply struct{ Secret string }
		site.API(http.MethodPost, "/webhooks/step-secret", apptest.JSON{"url": address}).Want(http.StatusOK).Decode(&reply)
		return reply.Secret
	}
	secret := secretOf(tenant, address)
	verifier, err := standardwebhooks.NewWebhook(secret)
	tenant.Must(err)
	for _, call := range receiver.Calls() {
		tenant.Must(verifier.Verify(call.Body, call.Header))
	}
	other := tenant.Install(apptest.Connect, tenant.OtherSite.Jira)
	if secret == secretOf(tenant, receiver.URL+"/other") || secret == secretOf(other, address) {
		t.Error("another receiver or site has the same secret")
	}
	page := tenant.UI(tenant.Admin, nil, "admin/webhooks/step-secret", apptest.JSON{"url": address}).Want(http.StatusOK)
	if shown := page.Find("#secret").AttrOr("value", ""); shown != secret {
		t.Errorf("the page shows %q", shown)
	}
	tenant.UI(tenant.Ada, nil, "admin/webhooks/step-secret", apptest.JSON{"url": address}).Want(http.StatusForbidden)

	oldKey, newKey := tenant.App.Config.SecretKey, strings.Repeat("new key ", 4)+"!"
	tenant.Restart(map[string]string{"SECRET_KEY": newKey, "PREVIOUS_SECRET_KEYS": oldKey})
	_, err = tenant.App.RotateKeys(t.Context())
	tenant.Must(err)
	tenant.Restart(map[string]string{"PREVIOUS_SECRET_KEYS": ""})
	if secretOf(tenant, address) != secret {
		t.Error("the secret changed with the instance's key")
	}
}

func TestStepsAndSubscriptionsTakeTheSameURLs(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t, apptest.AllowPrivateWebhooks)
	receiver := tenant.Receiver(http.StatusOK)
	for address, want := range map[string]int{
		receiver.URL + "/a b?note=c d":                 http.StatusCreated,
		receiver.URL + "/" + strings.Repeat("ü", 1500): http.StatusCreated,
		receiver.URL + "/" + strings.Repeat("x", 2048): http.StatusUnprocessableEntity,
		"ftp://example.com":                            http.StatusUnprocessableEntity,
	} {
		tenant.API(http.MethodPost, "/webhooks", apptest.JSON{"url": address, "events": []string{"approval.expired"}}).Want(want)
		steps := []apptest.JSON{{"type": "webhook", "url": address}}
		tenant.API(http.MethodPost, "/approvals", apptest.JSON{"refId": tenant.NewItem().ID, "name": "Call", "steps": steps}).Want(want)
	}
	tenant.Drain()
	if calls := len(receiver.Calls()); calls != 2 {
		t.Errorf("%d calls, want one for each step", calls)
	}
}
