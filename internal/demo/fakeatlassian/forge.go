package fakeatlassian

import (
	"context"
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"
)

const (
	forgeTokenLife = 4 * time.Hour
	environmentID  = "5a4db0c5-0000-4000-8000-000000000002"
)

// defaultForgeScopes leave out Jira's admin scope and the e-mail scopes.
var defaultForgeScopes = []string{
	"read:app-system-token", "read:app-user-token", "report:personal-data",
	"read:jira-work", "write:jira-work", "read:jira-user",
	"read:page:confluence", "write:page:confluence", "read:comment:confluence", "write:comment:confluence",
	"read:space:confluence", "read:user:confluence", "read:confluence-user", "read:confluence-groups",
	"read:confluence-content.permission", "read:content-details:confluence",
}

var endpointPaths = map[string]string{
	"events": "/forge/events", "tick": "/forge/tick", "gone": "/forge/uninstall", "post-function": "/forge/post-function",
}

// uiModules gives the type of each module that shows a page.
var uiModules = map[string]string{
	"panel": "jira:issuePanel", "admin": "jira:adminPage", "my-approvals": "jira:globalPage", "start-approval": "jira:workflowPostFunction",
	"byline": "confluence:contentBylineItem", "confluence-admin": "confluence:globalSettings", "confluence-my-approvals": "confluence:globalPage",
}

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
}

// Install makes a new installation, in the products given or in both, and sends its event.
func (f *Forge) Install(ctx context.Context, products ...*Product) error {
	if len(products) == 0 {
		products = f.site.Products()
	}
	f.server.locked(func() { f.id, f.products, f.systemToken = newUUID(), products, "" })
	return f.sendLifecycle(ctx, "avi:forge:installed:app")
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

// Endpoint builds the call to the endpoint "events", "tick", "gone" or "post-function".
// A nil product means the installation's first.
func (f *Forge) Endpoint(key string, product *Product, body map[string]any) Delivery {
	return read(f.server, func() Delivery {
		if product == nil {
			product = f.mainProduct()
		}
		return f.endpoint(key, product, body)
	})
}

func (f *Forge) endpoint(key string, product *Product, body object) Delivery {
	if f.wrapEvents {
		body = object{"payload": body}
	}
	d := f.invocation(endpointPaths[key], product, object{"type": "core:endpoint", "key": key}, body)
	if key == "gone" {
		d.Header = nil
	}
	return d
}

// Invoke builds what invokeRemote sends from a UI module, such as "panel" or "confluence-admin".
// item is nil on pages that are not about one.
func (f *Forge) Invoke(moduleKey, accountID string, item *Item, path string, body map[string]any) Delivery {
	f.server.mu.Lock()
	defer f.server.mu.Unlock()
	kind := uiModules[moduleKey]
	product := f.site.Jira
	if strings.HasPrefix(kind, "confluence:") {
		product = f.site.Confluence
	}
	d := f.invocation(path, product, object{"type": kind, "key": moduleKey}, body)
	d.Token = d.Token.With("context", f.uiContext(moduleKey, item))
	if accountID != "" {
		d.Token = d.Token.With("principal", accountID)
		d.Header.Set("X-Forge-Oauth-User", f.issue(accountID, forgeTokenLife))
	}
	return d
}

func (f *Forge) uiContext(moduleKey string, item *Item) object {
	extension := object{"type": uiModules[moduleKey]}
	if item != nil {
		ids, _ := item.connectContext()[item.Product.Type].(object)
		maps.Copy(extension, ids)
	}
	return object{
		"cloudId": f.site.CloudID, "siteUrl": f.site.origin, "moduleKey": moduleKey, "extension": extension,
		"localId": "ari:cloud:ecosystem::extension/" + environmentID + "/static/" + moduleKey,
	}
}

func (f *Forge) invocation(path string, product *Product, module, body object) Delivery {
	claims := f.server.lifetime(25 * time.Second)
	claims["iss"], claims["aud"], claims["nbf"], claims["jti"] = "forge/invocation-token", ForgeAppID, claims["iat"], newUUID()
	claims["app"] = object{
		"id": ForgeAppID, "appVersion": "2.0.0", "installationId": f.installationID(), "apiBaseUrl": product.apiBaseURL(), "module": module,
		"environment": object{"type": "PRODUCTION", "id": "ari:cloud:ecosystem::environment/" + environmentID},
		"installation": object{"id": f.installationID(), "contexts": convert(f.products, func(p *Product) object {
			return object{"name": p.ari(), "apiBaseUrl": p.apiBaseURL(), "cloudId": f.site.CloudID}
		})},
	}
	header := http.Header{}
	if slices.Contains(f.scopes, "read:app-system-token") {
		header.Set("X-Forge-Oauth-System", f.currentSystemToken())
	}
	return Delivery{
		Method: http.MethodPost, Path: path, Scheme: "Bearer", Header: header, Body: body,
		Token: Token{claims: claims, kid: forgeKeyID, method: jwt.SigningMethodRS256, key: forgeKey()},
	}
}

// currentSystemToken has at least half of its life left.
func (f *Forge) currentSystemToken() string {
	if f.server.grants[f.systemToken].expires.Before(f.server.now().Add(forgeTokenLife / 2)) {
		f.systemToken = f.issue(AppAccountID, forgeTokenLife)
	}
	return f.systemToken
}

func (f *Forge) issue(accountID string, life time.Duration) string {
	return f.server.issue(grant{accountID: accountID, expires: f.server.now().Add(life), forge: f, installation: f.id})
}
