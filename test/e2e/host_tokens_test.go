package e2e

import (
	"encoding/json"
	"maps"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

func signedWithSecret(d fakeatlassian.Delivery, secret string) fakeatlassian.Delivery {
	d.Token = d.Token.SignedWith(jwt.SigningMethodHS256, []byte(secret))
	return d
}

// guardedRoutes returns a good request for each route that Atlassian or its frames call, by name.
// Each route takes a token that no other route takes.
func guardedRoutes(tenant *apptest.Tenant) map[string]fakeatlassian.Delivery {
	product, forge, admin, item := tenant.Product, tenant.Site.Forge, tenant.Admin.AccountID, tenant.NewItem()
	event := apptest.JSON{"issue": apptest.JSON{"id": item.ID}, "configuration": apptest.JSON{"value": "gone"}}
	routes := map[string]fakeatlassian.Delivery{
		"Connect page": {Method: http.MethodPost, Path: "/ui/my-approvals", Scheme: "JWT", Token: product.ContextToken(admin, item), Body: apptest.JSON{}},
		"Forge page":   forge.Invoke("my-approvals", admin, nil, "/ui/my-approvals", apptest.JSON{}),
	}
	for _, name := range []string{"installed", "uninstalled", "enabled", "disabled"} {
		routes[name] = product.Lifecycle(name)
	}
	for _, key := range []string{"events", "tick", "gone", "post-function"} {
		routes["Forge "+key] = forge.Endpoint(key, nil, event)
	}
	for _, path := range []string{"/panel?refId=1", "/admin", "/my-approvals", "/post-function"} {
		routes[path] = fakeatlassian.Delivery{Method: http.MethodGet, Path: path, Token: product.RequestToken(http.MethodGet, path, admin, item)}
	}
	for _, path := range []string{
		"/events/issue-updated", "/events/issue-deleted", "/events/page-updated", "/events/page-trashed", "/events/page-removed", "/post-function/triggered",
	} {
		routes[path] = fakeatlassian.Delivery{Method: http.MethodPost, Path: path, Scheme: "JWT", Token: product.RequestToken(http.MethodPost, path, admin, nil), Body: event}
	}
	return routes
}

// statusWithToken makes the request with other text in its token's place: in the header, or in a frame's query.
func statusWithToken(r *apptest.Rig, d fakeatlassian.Delivery, token string) int {
	r.T.Helper()
	body, err := json.Marshal(d.Body)
	r.Must(err)
	header := http.Header{"Content-Type": {"application/json"}}
	maps.Copy(header, d.Header)
	switch {
	case d.Scheme != "":
		header.Set("Authorization", d.Scheme+" "+token)
	case strings.Contains(d.Path, "?"):
		d.Path += "&jwt=" + token
	default:
		d.Path += "?jwt=" + token
	}
	return r.Visitor().Do(d.Method, d.Path, header, string(body)).Status
}

func spoiltTokens(d fakeatlassian.Delivery, other *fakeatlassian.Product) map[string]string {
	good := d.Token
	spoilt := map[string]fakeatlassian.Token{
		"forged":                good.Forged(),
		"expired":               good.Expired(),
		"without expiry":        good.With("exp", nil),
		"not yet valid":         good.With("nbf", 1<<33),
		"unsigned":              good.Unsigned(),
		"of a wrong algorithm":  good.WrongAlgorithm(),
		"for another audience":  good.With("aud", "https://other-app.example.com"),
		"without issuer":        good.With("iss", nil),
		"naming another issuer": good.With("iss", other.ClientKey()),
		"under another secret":  signedWithSecret(d, other.SharedSecret()).Token,
		"under an empty secret": signedWithSecret(d, "").Token,
	}
	if d.Scheme == "Bearer" {
		maps.Copy(spoilt, map[string]fakeatlassian.Token{
			"for another environment": good.With("app.environment.type", "DEVELOPMENT"),
			"without environment":     good.With("app.environment", nil),
			"for another API host":    good.With("app.apiBaseUrl", other.Site.URL()+"/ex/jira/"+other.Site.CloudID),
			"for Isolated Cloud":      good.With("icLabel", "one"),
			"without module":          good.With("app.module", nil),
			"without installation":    good.With("app.installationId", nil).With("app.installation", nil),
		})
	} else {
		spoilt["without qsh"] = good.With("qsh", nil)
		spoilt["for another request"] = good.With("qsh", strings.Repeat("0", 64))
	}
	if d.Scheme == "Bearer" || strings.HasSuffix(d.Path, "installed") {
		spoilt["without audience"] = good.With("aud", nil)
		spoilt["under an unknown key id"] = good.WithKeyID("unknown")
	}
	texts := map[string]string{"that is missing": "", "that is no JWT": "a.b.c", "cut short": good.String()[:len(good.String())-4]}
	for name, token := range spoilt {
		texts[name] = token.String()
	}
	return texts
}

func TestEachSpoiltTokenIsRefusedOnEachRoute(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t, apptest.Options{PathPrefix: "/approvals"})
	tenant.Install(apptest.Forge, tenant.Product)
	other := tenant.Install(apptest.Connect, tenant.OtherSite.Jira)
	for route := range guardedRoutes(tenant) {
		before, d := storedHosts(tenant.Rig), guardedRoutes(tenant)[route]
		for name, token := range spoiltTokens(d, other.Product) {
			if status := statusWithToken(tenant.Rig, d, token); status != http.StatusUnauthorized {
				t.Errorf("%s answered %d to a token %s", route, status, name)
			}
		}
		answers(t, before)(storedHosts(tenant.Rig), nil)
		d = guardedRoutes(tenant)[route]
		if status := statusWithToken(tenant.Rig, d, d.Token.String()); status/100 != 2 {
			t.Errorf("%s answered %d to its good token", route, status)
		}
		tenant.Must(tenant.Product.Install(t.Context()))
		tenant.Must(tenant.Site.Forge.Install(t.Context()))
	}
}

func TestNoKindOfTokenWorksAsAnotherKind(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	tenant.Install(apptest.Forge, tenant.Product)
	started := tenant.Start(tenant.NewItem(), apptest.UserStep(tenant.Ada))
	link, err := url.Parse(tenant.Link(started.ID, started.Steps[0].ID, "approve"))
	tenant.Must(err)
	before, ada, routes := storedHosts(tenant.Rig), tenant.LoggedIn(tenant.Ada), guardedRoutes(tenant)

	tokens := map[string]string{"API key": tenant.Key, "link": link.Query().Get("token"), "system": routes["Forge tick"].Header.Get(systemTokenHeader)}
	for name, d := range routes {
		// Long-lived, so that none is refused merely for its age.
		tokens[name] = d.Token.With("exp", tenant.Clock.Now().Add(time.Hour).Unix()).String()
	}
	for kind, token := range tokens {
		for route, d := range routes {
			if route != kind && statusWithToken(tenant.Rig, d, token) != http.StatusUnauthorized {
				t.Errorf("%s did not refuse the token of %s", route, kind)
			}
		}
		if kind != "API key" {
			tenant.APIWithKey(token, http.MethodGet, "/settings", nil).Want(http.StatusUnauthorized)
		}
		if kind != "link" {
			ada.Get("/step-action?token=" + token).Want(http.StatusBadRequest)
		}
	}
	answers(t, before)(storedHosts(tenant.Rig), nil)
	answers(t, started.Status)(tenant.Approval(started.ID).Status, nil)
}

func TestForgeIsRefusedWithoutAnAppID(t *testing.T) {
	t.Parallel()
	r := apptest.New(t, apptest.Options{Settings: map[string]string{"FORGE_APP_ID": ""}})
	tick := r.Site.Forge.Endpoint("tick", nil, nil)
	answers(t, http.StatusUnauthorized)(statusOf(r, tick), nil)
	answers(t, http.StatusUnauthorized)(statusWithToken(r, tick, tick.Token.With("aud", "").With("app.id", nil).String()), nil)
	answers(t, 0)(len(r.StandIn.Calls()), nil)
}
