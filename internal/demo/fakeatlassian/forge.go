package fakeatlassian

import (
	"context"
	"slices"
	"strings"
	"time"
)

const (
	forgeTokenLife = 4 * time.Hour
	environmentID  = "5a4db0c5-0000-4000-8000-000000000002"
)

// Forge is the Forge app on one site. One installation may span both products.
type Forge struct {
	site   *Site
	server *Server
	// id is the bare UUID of the latest installation, and products is empty while there is none.
	id          string
	products    []*Product
	scopes      []string
	wrapEvents  bool
	systemToken string
	workspaceID string
	readings    ForgeReadings
	// validators holds the validator's configuration, by the status that it guards.
	validators map[string]string
	app        manifest
	// files and revision are those of the generated app.
	files    map[string][]byte
	revision string
}

// Install makes a new installation, in the products given or in both, and sends its event.
func (f *Forge) Install(ctx context.Context, products ...*Product) error {
	f.InstallSilently(products...)
	return f.sendLifecycle(ctx, "avi:forge:installed:app")
}

// InstallSilently is Install in the minutes before its event comes.
func (f *Forge) InstallSilently(products ...*Product) {
	if len(products) == 0 {
		products = f.site.Products()
	}
	f.server.locked(func() {
		f.id, f.products, f.systemToken = newUUID(), products, ""
		f.addAppFields()
	})
}

// AddProduct adds the second product to the installation, which sends no event.
func (f *Forge) AddProduct(product *Product) {
	f.server.locked(func() { f.products = append(slices.Clip(f.products), product) })
}

// RemoveProduct fires the pre-uninstall trigger, and takes one product out of the installation.
func (f *Forge) RemoveProduct(ctx context.Context, product *Product) error {
	defer f.server.locked(func() { f.products = filter(f.products, func(p *Product) bool { return p != product }) })
	return f.server.deliverAll(ctx, f.Endpoint("gone", product, object{}))
}

// Upgrade sends the event of a new major version.
func (f *Forge) Upgrade(ctx context.Context) error {
	return f.sendLifecycle(ctx, "avi:forge:upgraded:app")
}

func (f *Forge) sendLifecycle(ctx context.Context, eventType string) error {
	return f.server.deliverAll(ctx, read(f.server, func() Delivery {
		return f.endpoint("events", f.mainProduct(), object{
			"eventType": eventType, "id": f.id, "context": f.mainProduct().ari(),
			"app": object{"id": strings.TrimPrefix(ForgeAppID, "ari:cloud:ecosystem::app/"), "version": "2.0.0"}, "environment": object{"id": environmentID},
		})
	}))
}

// Tick fires the hourly trigger, which brings a fresh system token.
func (f *Forge) Tick(ctx context.Context) error {
	return f.server.deliverAll(ctx, f.Endpoint("tick", nil, object{}))
}

// Uninstall fires the pre-uninstall trigger and removes the app, whatever it answers.
func (f *Forge) Uninstall(ctx context.Context) error {
	defer f.server.locked(func() { f.products = nil })
	return f.server.deliverAll(ctx, f.Endpoint("gone", nil, object{}))
}

// InstallationID is the latest installation's ARI.
func (f *Forge) InstallationID() string { return read(f.server, f.installationID) }

func (f *Forge) installationID() string { return "ari:cloud:ecosystem::installation/" + f.id }

// SetScopes replaces the app's scopes, as deploying another manifest would.
func (f *Forge) SetScopes(scopes ...string) { f.server.locked(func() { f.scopes = scopes }) }

// AddScopes gives the app further scopes, such as "manage:jira-configuration".
func (f *Forge) AddScopes(scopes ...string) {
	f.server.locked(func() { f.scopes = slices.Concat(f.scopes, scopes) })
}

// WrapEvents chooses between the two documented shapes of an event: inside "payload", or flat.
func (f *Forge) WrapEvents(wrap bool) { f.server.locked(func() { f.wrapEvents = wrap }) }

func (f *Forge) covers(p *Product) bool { return slices.Contains(f.products, p) }

func (f *Forge) honours(g grant) bool {
	return f != nil && g.forge == f && g.installation == f.id && len(f.products) > 0
}

func (f *Forge) mainProduct() *Product {
	if len(f.products) == 0 {
		return f.site.Jira
	}
	return f.products[0]
}

func (p *Product) ari() string { return "ari:cloud:" + p.Type + "::site/" + p.Site.CloudID }

func (p *Product) apiBaseURL() string { return p.server.URL + "/ex/" + p.Type + "/" + p.Site.CloudID }
