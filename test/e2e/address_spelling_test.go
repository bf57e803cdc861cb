package e2e

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

const (
	unicodeDomain  = "@bücher.example"
	punycodeDomain = "@xn--bcher-kva.example"
)

// storeInUnicode rewrites records and their keys as the first release stored an international domain.
func storeInUnicode(tenant *apptest.Tenant, collections ...store.Collection) {
	ctx, backend := tenant.T.Context(), tenant.App.Backend
	respell := strings.NewReplacer(punycodeDomain, unicodeDomain).Replace
	for _, collection := range collections {
		var records []store.Record
		tenant.Must(backend.Each(ctx, collection, func(record store.Record) error {
			records = append(records, record)
			return nil
		}))
		for _, record := range records {
			record.Version++
			record.Body, record.Unique[0] = []byte(respell(string(record.Body))), respell(record.Unique[0])
			for i, key := range record.Keys {
				record.Keys[i] = respell(key)
			}
			tenant.Must(backend.Replace(ctx, collection, record))
		}
	}
}

func TestAnAddressAndItsPunycodeAreOnePerson(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	one, two := "one"+punycodeDomain, "two"+punycodeDomain
	tenant.API(http.MethodPost, "/delegations", apptest.JSON{
		"from": apptest.JSON{"email": "one" + unicodeDomain}, "to": apptest.JSON{"email": one}, "endsAt": tenant.Clock.Now().Add(time.Hour),
	}).Want(http.StatusUnprocessableEntity)

	tenant.Registered(one)
	own := tenant.Start(tenant.NewItem(), apptest.EmailStep("One"+unicodeDomain))
	delegateFor(tenant, apptest.JSON{"email": two}, apptest.JSON{"email": one}, 0, time.Hour)
	tenant.RunJobs()
	link := tenant.MailedLink(one, "Approve")
	storeInUnicode(tenant, store.Approvals, store.Accounts, store.Delegations)
	tenant.Restart(nil)

	delegated := tenant.Start(tenant.NewItem(), apptest.EmailStep("two"+unicodeDomain))
	tenant.WantText(tenant.Mail(one, 3).Text, "standing in for")
	for _, spelling := range []string{one, "one" + unicodeDomain} {
		visitor := tenant.Visitor()
		visitor.LogIn(spelling, apptest.Password)
		page := visitor.Get("/dashboard").Want(http.StatusOK)
		if !strings.Contains(page.Body, own.ID) || !strings.Contains(page.Body, delegated.ID) {
			t.Errorf("%s does not see both approvals: %s", spelling, page.Text())
		}
	}
	tenant.Visitor().Register(one, apptest.Password)
	tenant.WantText(tenant.Mail(one, 4).Subject, "already have")

	tenant.Press(link, nil).Want(http.StatusOK)
	tenant.WantStatus(own.ID, approval.Approved)
}
