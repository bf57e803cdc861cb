package e2e

import (
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"testing"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/countersign/countersign/internal/usecase/webhooks"

	"github.com/countersign/countersign/internal/audit/receipt"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

const (
	firstSecretKey  = "the-first-secret-key-0123456789-0123456789"
	secondSecretKey = "the-second-secret-key-0123456789-0123456789"
)

// secretSink receives a webhook step at /step and a subscription at /events, and keeps what proves each one's secret.
type secretSink struct {
	url string

	mu         sync.Mutex
	verifier   *standardwebhooks.Webhook
	stepTokens []string
	signed     int
}

func newSecretSink(tenant *apptest.Tenant) (sink *secretSink, signingSecret string) {
	sink = &secretSink{}
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		sink.mu.Lock()
		defer sink.mu.Unlock()
		if r.URL.Path == "/step" {
			sink.stepTokens = append(sink.stepTokens, r.Header.Get("X-Token"))
		} else if sink.verifier.VerifyIgnoringTimestamp(body, r.Header) == nil {
			sink.signed++
		}
	}))
	tenant.T.Cleanup(server.Close)
	sink.url = server.URL
	var subscription webhooks.Webhook
	tenant.API(http.MethodPost, "/webhooks", apptest.JSON{"url": sink.url + "/events?token=planted-in-subscription"}).
		Want(http.StatusCreated).Decode(&subscription)
	verifier, err := standardwebhooks.NewWebhook(subscription.Secret)
	tenant.Must(err)
	sink.mu.Lock()
	defer sink.mu.Unlock()
	sink.verifier = verifier
	return sink, subscription.Secret
}

func (s *secretSink) step() apptest.JSON {
	return apptest.JSON{
		"type": "webhook", "method": "POST", "url": s.url + "/step?token=planted-in-url",
		"headers": apptest.JSON{"X-Token": "planted-in-header"}, "body": `{"token":"planted-in-body"}`,
	}
}

// take returns and forgets what has arrived.
func (s *secretSink) take() (stepTokens []string, signedEvents int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	stepTokens, signedEvents, s.stepTokens, s.signed = s.stepTokens, s.signed, nil, 0
	return stepTokens, signedEvents
}

func TestRotatingTheKeyKeepsSecretsLinksLoginsAndReceiptsWorking(t *testing.T) {
	t.Parallel()
	apptest.EachTenant(t, func(t *testing.T, tenant *apptest.Tenant) {
		sink, _ := newSecretSink(tenant)
		var definition struct{ ID string }
		tenant.API(http.MethodPost, "/approval-definitions", apptest.JSON{"name": "Deploy", "steps": []any{sink.step()}}).
			Want(http.StatusCreated).Decode(&definition)
		item := tenant.NewItem()
		running := tenant.Start(item, apptest.EmailStep("olga@example.com"), apptest.UserStep(tenant.Ada),
			apptest.JSON{"type": "parallel", "steps": []any{sink.step(), sink.step()}})
		sentLink := tenant.Mail("olga@example.com", 1).Links.URL("Approve")
		ada := tenant.LoggedIn(tenant.Ada)
		oldReceipt := tenant.API(http.MethodGet, "/approvals/"+running.ID+"/receipt", nil).Want(http.StatusOK).Body
		tenant.Settle()

		tenant.Restart(map[string]string{"SECRET_KEY": secondSecretKey, "PREVIOUS_SECRET_KEYS": firstSecretKey})
		tenant.Visitor().Get(sentLink).Submit("form[method=post]", nil).Follow().Want(http.StatusOK)
		advice, _ := apptest.Run(t, tenant.Settings(), "doctor")
		wantPhrases(t, advice, "Run `countersign rotate-keys`")
		for range 2 {
			if output, status := apptest.Run(t, tenant.Settings(), "rotate-keys"); status != 0 {
				t.Fatal(output)
			}
		}
		tenant.Settle()

		tenant.Restart(map[string]string{"PREVIOUS_SECRET_KEYS": ""})
		sink.take()
		tenant.Visitor().Get(sentLink).Want(http.StatusBadRequest)
		ada.Get(tenant.Link(running.ID, running.Steps[1].ID, "approve")).Want(http.StatusOK)
		fresh := tenant.StartWith(apptest.JSON{"refId": tenant.NewItem().ID, "definitionId": definition.ID})
		tenant.Settle()
		for _, id := range []string{running.ID, fresh.ID} {
			if status := tenant.Approval(id).Status; status != "approved" {
				t.Errorf("an approval is %s", status)
			}
		}
		if tokens, events := sink.take(); !slices.Equal(tokens, slices.Repeat([]string{"planted-in-header"}, 3)) || events == 0 {
			t.Errorf("the steps sent %q, and %d events were properly signed", tokens, events)
		}
		if state := item.Property("countersign")["state"]; state != "approved" {
			t.Errorf("the item's state is %v", state)
		}
		keys, err := receipt.ParseKeys([]byte(tenant.Visitor().Get("/.well-known/countersign-keys.json").Body))
		tenant.Must(err)
		for _, document := range []string{oldReceipt, tenant.API(http.MethodGet, "/approvals/"+running.ID+"/receipt", nil).Body} {
			if verdict, err := receipt.Verify([]byte(document), keys); err != nil || len(verdict.Problems) > 0 {
				t.Errorf("a receipt no longer verifies: %v %+v", err, verdict)
			}
		}
	}, apptest.Options{Settings: map[string]string{"SECRET_KEY": firstSecretKey, "WEBHOOK_ALLOW_PRIVATE": "true"}})
}

func TestAForgottenPreviousKeyIsReportedAndDestroysNothing(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t, apptest.Options{Settings: map[string]string{"SECRET_KEY": firstSecretKey}})
	settings := tenant.Settings()
	settings["SECRET_KEY"], settings["WORKERS"] = secondSecretKey, "0"
	output, status := apptest.Run(t, settings, "rotate-keys")
	wantPhrases(t, output, tenant.Product.BaseURL(), "PREVIOUS_SECRET_KEYS")
	apptest.Serve(t, settings).WaitForLog("ERROR.*No configured key opens the secrets of 1 of 1")

	tenant.Restart(nil)
	if secret, err := tenant.App.Keys.Open(tenant.Host().Connect.SharedSecret); status != 1 || err != nil || secret != tenant.Product.SharedSecret() {
		t.Errorf("status %d; opening the stored secret: %v", status, err)
	}
}

func TestRotatingKeysInTheWrongFolderIsRefused(t *testing.T) {
	t.Parallel()
	output, status := apptest.Run(t, map[string]string{"SECRET_KEY": secondSecretKey, "PREVIOUS_SECRET_KEYS": firstSecretKey}, "rotate-keys")
	wantPhrases(t, output, "there is no data in")
	if status != 1 {
		t.Errorf("status %d", status)
	}
}
