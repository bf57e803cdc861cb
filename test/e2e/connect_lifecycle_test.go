package e2e

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

const oneDay = 24 * time.Hour

func statusOf(r *apptest.Rig, delivery fakeatlassian.Delivery) int {
	r.T.Helper()
	response, err := r.StandIn.Send(r.T.Context(), delivery)
	r.Must(err)
	return response.Status
}

func storedHosts(r *apptest.Rig) []*host.Host {
	r.T.Helper()
	hosts, err := store.Collect(r.App.Hosts.All(r.T.Context()))
	r.Must(err)
	return hosts
}

// recordsOf counts a host's records in every collection that belongs to hosts.
func recordsOf(r *apptest.Rig, hostID string) (count int) {
	r.T.Helper()
	for _, collection := range store.Collections() {
		found, err := r.App.Backend.Find(r.T.Context(), collection, store.Query{Scope: hostID, Limit: 100})
		r.Must(err)
		count += len(found)
	}
	return count
}

func TestConnectInstallStoresTheSecurityContextSealed(t *testing.T) {
	t.Parallel()
	r := apptest.New(t, apptest.Options{PathPrefix: "/tools/approvals", Settings: map[string]string{"APP_KEY": "com.example.approvals"}})
	for _, product := range r.Site.Products() {
		tenant := r.Install(apptest.Connect, product)
		h := tenant.Host()
		answers(t, []string{product.Type, product.BaseURL(), "active"})([]string{string(h.Product), h.BaseURL, string(h.State)}, nil)
		tenant.Must(commentAs(tenant, tenant.NewItem(), r.Ada.AccountID))

		longest, secret := product.Lifecycle("installed"), strings.Repeat("s3cr", 100)
		longest.Body["sharedSecret"], longest.Body["addedLater"] = secret, true
		answers(t, http.StatusNoContent)(statusOf(r, longest), nil)
		answers(t, secret)(r.App.Keys.Open(tenant.Host().Connect.SharedSecret))
		record, err := r.App.Backend.Get(t.Context(), store.Hosts, store.Instance, h.ID)
		answers(t, false)(strings.Contains(string(record.Body)+r.Logs.String(), "s3crs3cr"), err)
	}
}

func TestARefusedInstallChangesNothing(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	before := storedHosts(tenant.Rig)
	for _, product := range []*fakeatlassian.Product{tenant.Product, tenant.OtherSite.Jira} {
		for _, row := range []struct {
			field  string
			value  any
			status int
		}{
			{"clientKey", "someone-else", http.StatusUnauthorized},
			{"key", "another-app", http.StatusBadRequest},
			{"productType", "bitbucket", http.StatusBadRequest},
			{"sharedSecret", "", http.StatusBadRequest},
			{"sharedSecret", strings.Repeat("é", 201), http.StatusBadRequest},
			{"sharedSecret", 7, http.StatusBadRequest},
			{"baseUrl", "", http.StatusBadRequest},
			{"baseUrl", product.BaseURL() + "/?x", http.StatusBadRequest},
			{"baseUrl", product.BaseURL() + "/../x", http.StatusBadRequest},
			{"baseUrl", product.BaseURL() + "@example.com", http.StatusBadRequest},
			{"baseUrl", "https://example.com", http.StatusForbidden},
		} {
			install := product.Lifecycle("installed")
			install.Body[row.field] = row.value
			if status := statusOf(tenant.Rig, install); status != row.status {
				t.Errorf("%s = %v: got %d, want %d", row.field, row.value, status, row.status)
			}
		}
	}
	otherProduct := tenant.Product.Lifecycle("installed")
	otherProduct.Body["productType"] = "confluence"
	answers(t, http.StatusConflict)(statusOf(tenant.Rig, otherProduct), nil)
	answers(t, before)(storedHosts(tenant.Rig), nil)
}

func TestNothingIsFetchedAtStartUpAndAnUnreachableKeyServerIsNoBadToken(t *testing.T) {
	t.Parallel()
	r := apptest.New(t)
	answers(t, 0)(len(r.StandIn.Calls()), nil)
	end := r.StandIn.Outage()
	answers(t, http.StatusServiceUnavailable)(statusOf(r, r.Site.Jira.Lifecycle("installed")), nil)
	answers(t, http.StatusServiceUnavailable)(statusOf(r, r.Site.Forge.Endpoint("tick", nil, nil)), nil)
	answers(t, 0)(len(storedHosts(r)), nil)
	end()
	r.Install(apptest.Connect, r.Site.Jira)
	r.Install(apptest.Forge, r.Site.Confluence)
}

func TestDataSurvivesRotationRenameAndReinstall(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	ctx, item := t.Context(), tenant.NewItem()
	started := tenant.Start(item, apptest.UserStep(tenant.Ada))
	for name, change := range map[string]func(){
		"rotation": func() { tenant.Must(tenant.Product.RotateSecret(ctx)) },
		"rename":   func() { tenant.Must(tenant.Site.Rename(ctx)) },
		"reinstall": func() {
			tenant.Must(tenant.Product.Uninstall(ctx))
			answers(t, host.Uninstalled)(tenant.Host().State, nil)
			tenant.Advance(29 * oneDay)
			tenant.RunJobs()
			tenant.Must(tenant.Product.Install(ctx))
		},
	} {
		oldSecret := tenant.Product.SharedSecret()
		change()
		if signed := tenant.Product.Lifecycle("enabled"); statusOf(tenant.Rig, signedWithSecret(signed, oldSecret)) != http.StatusUnauthorized {
			t.Errorf("after a %s the old secret still works", name)
		}
		answers(t, tenant.Product.BaseURL())(tenant.Host().BaseURL, nil)
		answers(t, started.ID)(tenant.Approval(started.ID).ID, commentAs(tenant, item, tenant.Ada.AccountID))
	}
	tenant.Advance(31 * oneDay)
	tenant.RunJobs()
	answers(t, 1)(len(storedHosts(tenant.Rig)), nil)
}

func TestADisabledSiteIsNotServedUntilItIsEnabled(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	frame := func() int {
		return tenant.Visitor().Get(tenant.Product.FrameURL("/admin", tenant.Admin.AccountID, nil)).Status
	}
	tenant.Must(tenant.Product.Disable(t.Context()))
	tenant.Must(tenant.Product.RotateSecret(t.Context()))
	answers(t, http.StatusForbidden)(frame(), nil)
	tenant.Must(tenant.Product.Enable(t.Context()))
	answers(t, http.StatusOK)(frame(), nil)
}

func TestALateLifecycleEventDoesNotUndoALaterOne(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	lateInstall, lateUninstall := tenant.Product.Lifecycle("installed"), tenant.Product.Lifecycle("uninstalled")
	tenant.Advance(5 * time.Second)
	tenant.Must(tenant.Product.Install(t.Context()))
	before := storedHosts(tenant.Rig)
	answers(t, http.StatusNoContent)(statusOf(tenant.Rig, lateInstall), nil)
	answers(t, http.StatusNoContent)(statusOf(tenant.Rig, lateUninstall), nil)
	answers(t, before)(storedHosts(tenant.Rig), nil)
}

func TestAnImportInheritsNothingAndTheOldDataGoesInTime(t *testing.T) {
	t.Parallel()
	old := apptest.Jira(t)
	started := old.Start(old.NewItem(), apptest.UserStep(old.Ada))
	old.Settle()
	old.Must(old.Product.Import(t.Context()))
	imported := old.Tenant(apptest.Connect, old.Product)
	imported.API(http.MethodGet, "/approvals/"+started.ID, nil).Want(http.StatusNotFound)

	// An outage proves nothing about the old installation.
	tend := func(days int) {
		for range days {
			old.Advance(oneDay)
			old.Must(old.App.Lifecycle.Reconcile(t.Context()))
		}
	}
	end := old.StandIn.Outage()
	tend(5)
	answers(t, host.Active)(old.Host().State, nil)
	end()
	tend(3)
	answers(t, host.Uninstalled)(old.Host().State, nil)
	tend(30)
	answers(t, []*host.Host{imported.Host()})(storedHosts(old.Rig), nil)
	answers(t, 0)(recordsOf(old.Rig, old.HostID), nil)
}

func TestADisabledInstallationIsNotTakenForReplaced(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	tenant.Install(apptest.Forge, tenant.Product)
	tenant.Must(tenant.Product.Disable(t.Context()))
	for range 5 {
		tenant.Advance(oneDay)
		tenant.Must(tenant.Site.Forge.Tick(t.Context()))
		tenant.RunJobs()
	}
	answers(t, host.Disabled)(tenant.Host().State, nil)
}

func TestAnUninstalledSiteIsErasedAfterThirtyDays(t *testing.T) {
	t.Parallel()
	apptest.EachTenant(t, func(t *testing.T, tenant *apptest.Tenant) {
		neighbour := tenant.Install(apptest.Connect, tenant.OtherSite.Jira)
		kept := neighbour.Start(neighbour.NewItem(), apptest.UserStep(tenant.Ada))
		tenant.Start(tenant.NewItem(), apptest.UserStep(tenant.Ada))
		tenant.RunJobs()
		uninstall(tenant)
		tenant.Advance(30*oneDay - time.Hour)
		tenant.RunJobs()
		if recordsOf(tenant.Rig, tenant.HostID) < 2 {
			t.Fatal("erased too early")
		}
		tenant.Advance(time.Hour)
		tenant.RunJobs()
		answers(t, 0)(recordsOf(tenant.Rig, tenant.HostID), nil)
		answers(t, []*host.Host{neighbour.Host()})(storedHosts(tenant.Rig), nil)
		neighbour.Approval(kept.ID)
	})
}

func uninstall(tenant *apptest.Tenant) {
	tenant.T.Helper()
	if tenant.Platform == apptest.Forge {
		tenant.Must(tenant.Site.Forge.Uninstall(tenant.T.Context()))
	} else {
		tenant.Must(tenant.Product.Uninstall(tenant.T.Context()))
	}
}
