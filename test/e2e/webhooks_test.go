package e2e

import (
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"testing"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/testutil/apptest"
	"github.com/countersign/countersign/internal/view"
)

func TestWebhookStepFollowsTheAnswer(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t, apptest.AllowPrivateWebhooks)
	for _, c := range []struct {
		answers []int
		want    approval.Status
	}{
		{[]int{204}, approval.Approved},
		{[]int{403}, approval.Rejected},
		{[]int{408, 429, 500, 200}, approval.Approved},
		{[]int{302}, approval.InProgress},
	} {
		receiver := tenant.Receiver(c.answers...)
		a := tenant.Start(tenant.NewItem(), apptest.JSON{
			"type": "webhook", "url": receiver.URL, "method": "PUT", "headers": apptest.JSON{"X-Token": "planted"}, "body": `{"a":1}`,
		})
		tenant.Drain()
		tenant.WantStatus(a.ID, c.want)
		calls := receiver.Calls()
		if len(calls) != len(c.answers) {
			t.Fatalf("%v: %d calls", c.answers, len(calls))
		}
		for _, call := range calls {
			sameID := call.Header.Get("Webhook-Id") != "" && call.Header.Get("Webhook-Id") == calls[0].Header.Get("Webhook-Id")
			if call.Method != http.MethodPut || call.Header.Get("X-Token") != "planted" || string(call.Body) != `{"a":1}` || !sameID {
				t.Errorf("%v: %+v", c.answers, call)
			}
		}
	}
}

func TestWebhooksDoNotReachPrivateAddressesByDefault(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t, apptest.Options{Settings: map[string]string{"WEBHOOK_ALLOW_PRIVATE": ""}})
	receiver := tenant.Receiver(http.StatusOK)
	tenant.API(http.MethodPost, "/webhooks", apptest.JSON{"url": receiver.URL}).Want(http.StatusCreated)
	for _, address := range []string{receiver.URL, strings.Replace(receiver.URL, "127.0.0.1", "localhost", 1)} {
		a := tenant.Start(tenant.NewItem(), apptest.JSON{"type": "webhook", "url": address})
		tenant.WantText(tenant.WantStatus(a.ID, approval.InProgress).Steps[0].HoldReason, "private")
	}
	if calls := receiver.Calls(); len(calls) != 0 {
		t.Errorf("the receiver was called: %+v", calls)
	}
}

func TestOutgoingWebhooksAreSignedInOrderAndRetriedUnderOneID(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t, apptest.AllowPrivateWebhooks)
	receiver := tenant.Receiver(http.StatusServiceUnavailable, http.StatusOK)
	var created struct{ Secret string }
	subscription := apptest.JSON{"url": receiver.URL, "events": []string{"approval.started", "approval.approved"}}
	tenant.API(http.MethodPost, "/webhooks", subscription).Want(http.StatusCreated).Decode(&created)
	a := tenant.Start(tenant.NewItem(), apptest.UserStep(tenant.Ada))
	tenant.Decide(tenant.Ada, a.ID, a.Steps[0].ID, approval.Approve).Want(http.StatusOK)
	tenant.Drain()

	verifier, err := standardwebhooks.NewWebhook(created.Secret)
	tenant.Must(err)
	var types, ids []string
	for _, call := range receiver.Calls() {
		tenant.Must(verifier.Verify(call.Body, call.Header))
		var payload struct {
			Type string
			Data struct{ Approval view.Approval }
		}
		tenant.Must(json.Unmarshal(call.Body, &payload))
		if payload.Data.Approval.ID != a.ID {
			t.Errorf("payload: %s", call.Body)
		}
		types, ids = append(types, payload.Type), append(ids, call.Header.Get("Webhook-Id"))
	}
	if !slices.Equal(types, []string{"approval.started", "approval.started", "approval.approved"}) || ids[0] != ids[1] || ids[1] == ids[2] {
		t.Errorf("types %v, ids %v", types, ids)
	}
}
