package e2e

import (
	"errors"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

const systemTokenHeader = "X-Forge-Oauth-System"

// hostStates lists each host as "product state baseUrl", oldest first.
func hostStates(r *apptest.Rig) (states []string) {
	for _, h := range storedHosts(r) {
		states = append(states, strings.TrimSpace(string(h.Product)+" "+string(h.State)+" "+h.BaseURL))
	}
	return states
}

func bothProducts(site *fakeatlassian.Site, state host.State) []string {
	return []string{"jira " + string(state) + " " + site.URL(), "confluence " + string(state) + " " + site.URL() + "/wiki"}
}

func TestOneForgeInstallationSpansBothProducts(t *testing.T) {
	t.Parallel()
	r := apptest.New(t)
	forge := r.Site.Forge
	r.Must(forge.Install(t.Context()))
	var duplicates sync.WaitGroup
	for range 8 {
		duplicates.Go(func() { r.Must(forge.Upgrade(t.Context())) })
	}
	duplicates.Wait()
	answers(t, bothProducts(r.Site, host.Active))(hostStates(r), nil)

	token := forge.Endpoint("tick", nil, nil).Header.Get(systemTokenHeader)
	for _, product := range r.Site.Products() {
		tenant := r.Tenant(apptest.Forge, product)
		tenant.Must(commentAs(tenant, tenant.NewItem(), r.Ada.AccountID))
		record, err := r.App.Backend.Get(t.Context(), store.Hosts, store.Instance, tenant.HostID)
		answers(t, false)(strings.Contains(string(record.Body)+r.Logs.String(), token), err)
	}

	// Confluence is optional: it can go and come back. Jira takes both with it.
	answers(t, http.StatusNoContent)(statusOf(r, forge.Endpoint("gone", r.Site.Confluence, nil)), nil)
	answers(t, []string{bothProducts(r.Site, host.Active)[0], bothProducts(r.Site, host.Uninstalled)[1]})(hostStates(r), nil)
	installed := forge.Endpoint("events", r.Site.Confluence, apptest.JSON{"eventType": "avi:forge:installed:app"})
	answers(t, http.StatusNoContent)(statusOf(r, installed), nil)
	answers(t, bothProducts(r.Site, host.Active))(hostStates(r), nil)
	r.Must(forge.Uninstall(t.Context()))
	r.Must(r.App.Lifecycle.Reconcile(t.Context()))
	answers(t, http.StatusNoContent)(statusOf(r, installed), nil)
	answers(t, bothProducts(r.Site, host.Uninstalled))(hostStates(r), nil)
}

func TestAForgeInstallWaitsForItsSiteToBeKnown(t *testing.T) {
	t.Parallel()
	for name, complete := range map[string]func(r *apptest.Rig){
		"by the next tick": func(r *apptest.Rig) { r.Must(r.Site.Forge.Tick(r.T.Context())) },
		"by the job":       func(r *apptest.Rig) { r.RunJobs() },
		"by its pages": func(r *apptest.Rig) {
			r.Site.RefuseNext(0)
			for _, module := range []string{"admin", "confluence-admin"} {
				statusOf(r, r.Site.Forge.Invoke(module, r.Admin.AccountID, nil, "/ui/my-approvals", apptest.JSON{}))
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := apptest.New(t)
			lift := r.Site.RefuseNext(0)
			r.Must(r.Site.Forge.Install(t.Context()))
			answers(t, []string{"jira pending", "confluence pending"})(hostStates(r), nil)
			lift()
			complete(r)
			answers(t, bothProducts(r.Site, host.Active))(hostStates(r), nil)
		})
	}
}

func TestAForgeSiteOutsideTheAllowedOnesIsNeverKept(t *testing.T) {
	t.Parallel()
	r := apptest.New(t)
	outsider, err := r.StandIn.AddSite("outsider")
	r.Must(err)
	lift := outsider.RefuseNext(0)
	r.Must(outsider.Forge.Install(t.Context(), outsider.Jira))
	lift()
	page := outsider.Forge.Invoke("my-approvals", r.Ada.AccountID, nil, "/ui/my-approvals", apptest.JSON{})
	r.StandIn.ResetCalls()
	for _, call := range []fakeatlassian.Delivery{outsider.Forge.Endpoint("tick", nil, nil), page, outsider.Forge.Endpoint("events", nil, nil)} {
		response, err := r.StandIn.Send(t.Context(), call)
		r.Must(err)
		r.WantText(string(response.Body), `"status":403`)
		answers(t, 0)(len(storedHosts(r)), nil)
	}
	answers(t, 1)(r.StandIn.Points(), nil)
}

func TestASiteTakenOffTheAllowedOnesIsRefusedOnBothPlatforms(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	tenant.Install(apptest.Forge, tenant.Product)
	tenant.Restart(map[string]string{"ALLOWED_SITES": tenant.OtherSite.URL()})
	tenant.Visitor().Get(tenant.Product.FrameURL("/admin", tenant.Admin.AccountID, nil)).Want(http.StatusForbidden)
	answers(t, http.StatusForbidden)(statusOf(tenant.Rig, tenant.Site.Forge.Endpoint("tick", nil, nil)), nil)
}

func TestAForgeSiteRenameIsLearntFromItsPages(t *testing.T) {
	t.Parallel()
	r := apptest.New(t)
	tenant := r.Install(apptest.Forge, r.Site.Jira)
	r.Must(r.Site.Rename(t.Context()))
	answers(t, http.StatusOK)(statusOf(r, r.Site.Forge.Invoke("my-approvals", r.Ada.AccountID, nil, "/ui/my-approvals", apptest.JSON{})), nil)
	answers(t, r.Site.URL())(tenant.Host().BaseURL, nil)
}

func TestOnlyANewerTokenFromAnEndpointReplacesTheSystemToken(t *testing.T) {
	t.Parallel()
	r := apptest.New(t)
	tenant, forge := r.Install(apptest.Forge, r.Site.Jira), r.Site.Forge
	first := forge.Endpoint("tick", nil, nil).Header.Get(systemTokenHeader)
	r.Advance(150 * time.Minute)
	stored := func() (string, error) { return r.App.Keys.Open(tenant.Host().Forge.SystemToken) }

	page := forge.Invoke("my-approvals", r.Ada.AccountID, nil, "/ui/my-approvals", apptest.JSON{})
	second := page.Header.Get(systemTokenHeader)
	answers(t, http.StatusOK)(statusOf(r, page), nil)
	answers(t, first)(stored())
	for _, token := range []string{second, "", first} {
		tick := forge.Endpoint("tick", nil, nil)
		tick.Header.Set(systemTokenHeader, token)
		answers(t, http.StatusNoContent)(statusOf(r, tick), nil)
		answers(t, second)(stored())
	}
}

func TestEffectsWaitForTheNextForgeTokenAndSayWhy(t *testing.T) {
	t.Parallel()
	r := apptest.New(t)
	tenant := r.Install(apptest.Forge, r.Site.Jira)
	item := tenant.NewItem()
	started := tenant.Start(item, apptest.UserStep(r.Ada))
	r.Advance(5 * time.Hour)
	r.StandIn.ResetCalls()
	refused := commentAs(tenant, item, r.Ada.AccountID)
	wantTemporary(t, refused)
	if !errors.Is(refused, atlassian.ErrNoToken) {
		t.Fatalf("got %v, want no token", refused)
	}
	r.LoggedIn(r.Ada).Get(tenant.Link(started.ID, started.Steps[0].ID, "approve")).Want(http.StatusOK)
	r.Settle()
	var reasons string
	for _, effect := range tenant.Stored(started.ID).Effects {
		reasons += effect.LastError
	}
	if !strings.Contains(reasons, "Waiting for Forge") || r.StandIn.Points() != 0 {
		t.Fatalf("after %d points the admin is told %q", r.StandIn.Points(), reasons)
	}

	r.Must(r.Site.Forge.Tick(t.Context()))
	r.Settle()
	if comments := item.Comments(); len(comments) != 2 || comments[0].Author != r.Ada.AccountID {
		t.Errorf("comments: %+v", comments)
	}
}

func TestSilenceRetiresAForgeSiteOnlyWhileOthersAreHeard(t *testing.T) {
	t.Parallel()
	r := apptest.New(t)
	silent := r.Install(apptest.Forge, r.Site.Jira)
	r.Install(apptest.Forge, r.OtherSite.Jira)
	days := func(count int, ticking ...*fakeatlassian.Site) {
		for range count {
			r.Advance(oneDay)
			for _, site := range ticking {
				r.Must(site.Forge.Tick(t.Context()))
			}
			r.Must(r.App.Lifecycle.Reconcile(t.Context()))
		}
	}
	days(60)
	days(2, r.OtherSite)
	days(1, r.Site, r.OtherSite)
	days(3, r.OtherSite)
	answers(t, host.Active)(silent.Host().State, nil)
	days(1, r.OtherSite)
	answers(t, host.Uninstalled)(silent.Host().State, nil)
	days(1, r.Site, r.OtherSite)
	answers(t, host.Active)(silent.Host().State, nil)
	days(34, r.OtherSite)
	answers(t, []string{"jira active " + r.OtherSite.URL()})(hostStates(r), nil)
}
