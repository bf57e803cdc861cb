package apptest

import (
	"encoding/json"
	"net/http"
	"testing"

	"github.com/countersign/countersign/internal/apikey"
	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/usecase/links"
	"github.com/countersign/countersign/internal/view"
)

// Platform is the Atlassian platform on which the app is installed.
type Platform string

// The platforms.
const (
	Connect Platform = "connect"
	Forge   Platform = "forge"
)

// JSON is an object in a request.
type JSON = map[string]any

// Tenant is a product with the app installed, and an API key that has every privilege.
type Tenant struct {
	*Rig
	Product  *fakeatlassian.Product
	Platform Platform
	HostID   string
	Key      string
}

// Jira starts a rig and installs the app in Jira through Connect.
func Jira(t testing.TB, options ...Options) *Tenant {
	t.Helper()
	r := New(t, options...)
	return r.Install(Connect, r.Site.Jira)
}

// EachTenant runs a scenario in both products on both platforms, each on a rig of its own.
func EachTenant(t *testing.T, scenario func(t *testing.T, tenant *Tenant), options ...Options) {
	t.Helper()
	for _, platform := range []Platform{Connect, Forge} {
		for _, product := range []string{"jira", "confluence"} {
			t.Run(string(platform)+" "+product, func(t *testing.T) {
				t.Parallel()
				r := New(t, options...)
				scenario(t, r.Install(platform, r.Site.Product(product)))
			})
		}
	}
}

// Install installs the app through the real handshake.
func (r *Rig) Install(platform Platform, product *fakeatlassian.Product) *Tenant {
	r.T.Helper()
	if platform == Forge {
		r.Must(product.Site.Forge.Install(r.T.Context(), product))
		// On a busy machine the site's address may come too late for the install event.
		r.Eventually("the Forge install to complete", func() bool {
			h, err := r.App.Hosts.ByInstallation(r.T.Context(), product.Site.Forge.InstallationID(), host.Product(product.Type))
			r.Must(err)
			if h.State == host.Pending {
				r.Must(r.App.Lifecycle.Reconcile(r.T.Context()))
			}
			return h.State != host.Pending
		})
	} else {
		r.Must(product.Install(r.T.Context()))
	}
	return r.Tenant(platform, product)
}

// Tenant returns a product's latest installation on a platform.
func (r *Rig) Tenant(platform Platform, product *fakeatlassian.Product) *Tenant {
	r.T.Helper()
	h, err := r.App.Hosts.ByClientKey(r.T.Context(), product.ClientKey())
	if platform == Forge {
		h, err = r.App.Hosts.ByInstallation(r.T.Context(), product.Site.Forge.InstallationID(), host.Product(product.Type))
	}
	r.Must(err)
	tenant := &Tenant{Rig: r, Product: product, Platform: platform, HostID: h.ID}
	tenant.Key = tenant.NewKey("all")
	return tenant
}

// Host returns the tenant's stored record.
func (t *Tenant) Host() *host.Host {
	t.T.Helper()
	h, err := t.App.Hosts.Get(t.T.Context(), t.HostID)
	t.Must(err)
	return h
}

// NewKey makes an API key.
func (t *Tenant) NewKey(privileges ...string) string {
	t.T.Helper()
	parsed, err := apikey.ParsePrivileges(privileges...)
	t.Must(err)
	_, key, err := t.App.APIKeys.Create(t.T.Context(), t.HostID, "test", parsed)
	t.Must(err)
	return key
}

// API calls a route under /webapi/v2 with the tenant's key.
func (t *Tenant) API(method, path string, body any) *Reply {
	t.T.Helper()
	return t.APIWithKey(t.Key, method, path, body)
}

// APIWithKey calls a route under /webapi/v2. A string body is sent as it is, and any other as JSON.
func (r *Rig) APIWithKey(key, method, path string, body any) *Reply {
	r.T.Helper()
	text, isText := body.(string)
	if !isText && body != nil {
		encoded, err := json.Marshal(body)
		r.Must(err)
		text = string(encoded)
	}
	header := http.Header{"Authorization": {"Bearer " + key}, "Content-Type": {"application/json"}}
	return r.Visitor().Do(method, "/webapi/v2"+path, header, text)
}

// Configure changes site settings.
func (t *Tenant) Configure(settings JSON) {
	t.T.Helper()
	t.API(http.MethodPatch, "/settings", settings).Want(http.StatusOK)
}

// NewItem adds an issue or page that everyone may see and edit.
func (t *Tenant) NewItem() *fakeatlassian.Item {
	return t.Product.AddItem(fakeatlassian.Draft{Title: "Buy ten laptops", Body: "For the new team.", Author: t.Rita.AccountID})
}

// UserStep is a step for one Atlassian user.
func UserStep(user fakeatlassian.User) JSON { return JSON{"type": "user", "accountId": user.AccountID} }

// EmailStep is a step for one outsider.
func EmailStep(address string) JSON { return JSON{"type": "email", "email": address} }

// Start has Rita start the approval "Purchase" on the item.
func (t *Tenant) Start(item *fakeatlassian.Item, steps ...JSON) view.Approval {
	t.T.Helper()
	return t.StartWith(JSON{"refId": item.ID, "name": "Purchase", "steps": steps, "requestedBy": t.Rita.AccountID})
}

// StartWith starts an approval from a whole request body.
func (t *Tenant) StartWith(body JSON) (started view.Approval) {
	t.T.Helper()
	t.API(http.MethodPost, "/approvals", body).Want(http.StatusCreated).Decode(&started)
	return started
}

// Approval reads an approval through the REST API.
func (t *Tenant) Approval(id string) (current view.Approval) {
	t.T.Helper()
	t.API(http.MethodGet, "/approvals/"+id, nil).Want(http.StatusOK).Decode(&current)
	return current
}

// Stored reads an approval's whole record, with its events and pending effects.
func (t *Tenant) Stored(id string) *approval.Approval {
	t.T.Helper()
	stored, err := t.App.Ledger.Get(t.T.Context(), t.HostID, id)
	t.Must(err)
	return stored
}

// Link returns the API link for one action of an active step.
func (t *Tenant) Link(approvalID, stepID string, action approval.Action) string {
	t.T.Helper()
	var step links.StepLinks
	t.API(http.MethodGet, "/approvals/"+approvalID+"/steps/"+stepID+"/links", nil).Want(http.StatusOK).Decode(&step)
	for _, link := range step.Links {
		if link.Action == action {
			return link.URL
		}
	}
	t.T.Fatalf("the step offers no %s link: %+v", action, step.Links)
	return ""
}
