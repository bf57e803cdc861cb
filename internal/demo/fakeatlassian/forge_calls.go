package fakeatlassian

import (
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"
)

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
	event, _ := body["eventType"].(string)
	if f.wrapEvents {
		body = object{"payload": body}
	}
	module := object{"type": "core:endpoint", "key": key}
	// No sample shows a post function's token, so it always names its endpoint here.
	if caller := f.app.caller(key, event); f.readings.CallingModule && !strings.Contains(caller.Type, ":") {
		module = object{"type": "core:" + caller.Type, "key": caller.Key}
	}
	endpoint := f.app.byKey(key)
	d := f.invocation(endpoint, product, module, body)
	d.URL = f.app.remoteURL(endpoint.path())
	d.Path = strings.TrimPrefix(d.URL, f.server.appURL)
	d.unwanted = endpoint.Key == "" || event != "" && f.app.triggerOf(event).Key == ""
	return d
}

// Invoke builds what invokeRemote sends from a UI module, such as "panel" or "confluence-admin".
// path is relative to the service. item is nil on pages that are not about one.
func (f *Forge) Invoke(moduleKey, accountID string, item *Item, path string, body map[string]any) Delivery {
	f.server.mu.Lock()
	defer f.server.mu.Unlock()
	page := f.app.byKey(moduleKey)
	endpoint := f.app.byKey(page.Resolver.Endpoint)
	product := f.site.Jira
	if strings.HasPrefix(page.Type, "confluence:") {
		product = f.site.Confluence
	}
	module := object{"type": page.Type, "key": moduleKey}
	if f.readings.PageAsEndpoint {
		module = object{"type": "core:endpoint", "key": endpoint.Key}
	}
	d := f.invocation(endpoint, product, module, body)
	d.Path, d.Token = path, d.Token.With("context", f.uiContext(moduleKey, item))
	if accountID == "" {
		return d
	}
	d.Token = d.Token.With("principal", accountID)
	if endpoint.Auth["appUserToken"].Enabled && slices.Contains(f.scopes, "read:app-user-token") {
		d.Header.Set("X-Forge-Oauth-User", f.issue(accountID, forgeTokenLife))
	}
	return d
}

func (f *Forge) uiContext(moduleKey string, item *Item) object {
	extension := object{"type": f.app.byKey(moduleKey).Type}
	if item != nil {
		ids, _ := item.connectContext()[item.Product.Type].(object)
		maps.Copy(extension, ids)
	}
	return object{
		"cloudId": f.site.CloudID, "siteUrl": f.site.origin, "moduleKey": moduleKey, "extension": extension,
		"localId": "ari:cloud:ecosystem::extension/" + environmentID + "/static/" + moduleKey,
	}
}

func (f *Forge) invocation(endpoint forgeModule, product *Product, module, body object) Delivery {
	if f.readings.RequiredProduct {
		product = f.mainProduct()
	}
	claims := f.server.lifetime(25 * time.Second)
	claims["iss"], claims["aud"], claims["nbf"], claims["jti"] = "forge/invocation-token", ForgeAppID, claims["iat"], newUUID()
	claims["app"] = object{
		"id": ForgeAppID, "appVersion": "2.0.0", "installationId": f.installationID(), "apiBaseUrl": product.apiBaseURL(), "module": module,
		"environment": object{"type": "PRODUCTION", "id": "ari:cloud:ecosystem::environment/" + environmentID},
		"installation": object{"id": f.installationID(), "contexts": convert(f.products, func(p *Product) object {
			return object{"name": f.contextID(p), "apiBaseUrl": p.apiBaseURL(), "cloudId": f.site.CloudID}
		})},
	}
	header := http.Header{}
	if endpoint.Auth["appSystemToken"].Enabled && slices.Contains(f.scopes, "read:app-system-token") {
		header.Set("X-Forge-Oauth-System", f.currentSystemToken())
	}
	return Delivery{
		Method: http.MethodPost, Scheme: "Bearer", Header: header, Body: body,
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
