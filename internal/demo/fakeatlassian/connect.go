package fakeatlassian

import (
	"cmp"
	"context"
	"crypto/rand"
	"net/http"
	"net/url"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/countersign/countersign/internal/atlassian/qsh"
)

// connectInstall is the app's Connect installation in one product.
type connectInstall struct {
	clientKey     string
	oauthClientID string
	secret        string
	descriptor    descriptor
	installed     bool
	disabled      bool
	impersonation tokenQuota
}

func (p *Product) connected() bool { return p.connect.installed && !p.connect.disabled }

// ClientKey names the Connect installation.
func (p *Product) ClientKey() string {
	return read(p.server, func() string { return p.connect.clientKey })
}

// SharedSecret is the secret of the latest install.
func (p *Product) SharedSecret() string {
	return read(p.server, func() string { return p.connect.secret })
}

// Install installs or reinstalls the app through Connect: it reads the descriptor, sends the
// signed "installed" with a new secret, and then "enabled".
func (p *Product) Install(ctx context.Context) error {
	if err := p.RotateSecret(ctx); err != nil {
		return err
	}
	return p.Enable(ctx)
}

// RotateSecret sends "installed" alone, with a new secret. If the app refuses, the old one stays.
func (p *Product) RotateSecret(ctx context.Context) error {
	descriptor, err := p.fetchDescriptor(ctx)
	if err != nil {
		return err
	}
	var before connectInstall
	p.server.locked(func() {
		before = p.connect
		p.connect.descriptor, p.connect.installed, p.connect.secret = descriptor, true, rand.Text()+rand.Text()
	})
	if err := p.sendLifecycle(ctx, "installed"); err != nil {
		p.server.locked(func() { p.connect = before })
		return err
	}
	return nil
}

// Import installs the app under a new clientKey at the same address, with no word about the old one.
func (p *Product) Import(ctx context.Context) error {
	p.server.locked(func() { p.connect = connectInstall{clientKey: newUUID(), oauthClientID: newUUID()} })
	return p.RotateSecret(ctx)
}

// Enable lets the app call again, and tells it.
func (p *Product) Enable(ctx context.Context) error {
	p.server.locked(func() { p.connect.disabled = false })
	return p.sendLifecycle(ctx, "enabled")
}

// Disable shuts the app out, and tells it.
func (p *Product) Disable(ctx context.Context) error {
	p.server.locked(func() { p.connect.disabled = true })
	return p.sendLifecycle(ctx, "disabled")
}

// Uninstall sends "disabled" and then "uninstalled".
func (p *Product) Uninstall(ctx context.Context) error {
	if err := p.Disable(ctx); err != nil {
		return err
	}
	p.server.locked(func() { p.connect.installed = false })
	return p.sendLifecycle(ctx, "uninstalled")
}

func (p *Product) sendLifecycle(ctx context.Context, event string) error {
	if read(p.server, func() string { return p.connect.descriptor.Lifecycle[event] }) == "" {
		return nil
	}
	return p.server.deliverAll(ctx, p.Lifecycle(event))
}

// Lifecycle builds the callback for "installed", "uninstalled", "enabled" or "disabled" as things
// stand. It changes nothing in the stand-in.
func (p *Product) Lifecycle(event string) Delivery {
	s := p.server
	s.mu.Lock()
	defer s.mu.Unlock()
	install := &p.connect
	d := p.connectPost(cmp.Or(install.descriptor.Lifecycle[event], "/"+event), "", object{
		"key": cmp.Or(install.descriptor.Key, "countersign"), "eventType": event, "productType": p.Type,
		"clientKey": install.clientKey, "oauthClientId": install.oauthClientID, "cloudId": p.Site.CloudID,
		"baseUrl": p.baseURL(), "displayUrl": p.baseURL(), "description": p.Site.Name,
		"publicKey": "unused", "serverVersion": "100000", "pluginsVersion": "1001.0.0",
	})
	if event == "installed" {
		d.Body["sharedSecret"] = cmp.Or(install.secret, rand.Text())
	}
	if event == "installed" || event == "uninstalled" {
		d.Token = d.Token.With("aud", []string{s.appURL}).WithKeyID(installKeyID).SignedWith(jwt.SigningMethodRS256, installKey())
	}
	return d
}

func (p *Product) connectPost(path, accountID string, body object) Delivery {
	return Delivery{
		Method: http.MethodPost, Path: path, Scheme: "JWT", Body: body,
		Token: p.requestToken(http.MethodPost, path, accountID, nil),
	}
}

func (p *Product) connectToken(hash string, life time.Duration, accountID string, item *Item) Token {
	claims := p.server.lifetime(life)
	claims["iss"], claims["qsh"], claims["context"] = p.connect.clientKey, hash, item.connectContext()
	if accountID != "" {
		claims["sub"] = accountID
	}
	return Token{claims: claims, method: jwt.SigningMethodHS256, key: []byte(p.connect.secret)}
}

func (i *Item) connectContext() object {
	if i == nil {
		return object{}
	}
	container := object{"id": i.Container.ID, "key": i.Container.Key}
	if i.Product.isJira() {
		return object{"jira": object{"issue": object{"id": i.ID, "key": i.Key}, "project": container}}
	}
	return object{"confluence": object{"content": object{"id": i.ID, "type": i.contentType()}, "space": container}}
}

// RequestToken is the token of a frame or webhook: its qsh fits this method and path, which is
// relative to the service's base URL. accountID and item may be empty.
func (p *Product) RequestToken(method, path, accountID string, item *Item) Token {
	return read(p.server, func() Token { return p.requestToken(method, path, accountID, item) })
}

func (p *Product) requestToken(method, path, accountID string, item *Item) Token {
	return p.connectToken(qsh.Hash(method, parsePath(path), ""), 3*time.Minute, accountID, item)
}

// ContextToken is what AP.context.getToken gives a frame. item is nil on admin and general pages.
func (p *Product) ContextToken(accountID string, item *Item) Token {
	return read(p.server, func() Token { return p.connectToken(qsh.Context, 15*time.Minute, accountID, item) })
}

// FrameURL is the signed URL at which the product loads a page of the app, such as "/panel?refId=1".
func (p *Product) FrameURL(path, accountID string, item *Item) string {
	return read(p.server, func() string { return p.frameURL(path, accountID, item) })
}

func (p *Product) frameURL(path, accountID string, item *Item) string {
	target := parsePath(path)
	query := target.Query()
	query.Set("xdm_e", p.Site.origin)
	query.Set("cp", p.contextPath())
	query.Set("lic", "none")
	target.RawQuery = query.Encode()
	return p.server.appURL + target.String() + "&jwt=" + p.requestToken(http.MethodGet, target.String(), accountID, item).String()
}

// parsePath takes what is not a URL as a bare path.
func parsePath(path string) *url.URL {
	if target, err := url.Parse(path); err == nil {
		return target
	}
	return &url.URL{Path: path}
}
