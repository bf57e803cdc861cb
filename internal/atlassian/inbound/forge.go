package inbound

import (
	"cmp"
	"encoding/json"
	"errors"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/countersign/countersign/internal/host"
)

const (
	forgeIssuer    = "forge/invocation-token"
	endpointModule = "core:endpoint"
)

var apiPath = regexp.MustCompile(`^/ex/(jira|confluence)/([\w-]{1,100})(/wiki)?/?$`)

// Invocation is what a verified Forge invocation token says.
type Invocation struct {
	InstallationID string
	// Contexts are the installation's products. The first is the one that this call is about.
	Contexts []Context
	// SiteURL is the origin of the first context's site. Only calls from a page are sure to have it.
	SiteURL  string
	IssuedAt time.Time
	// SystemToken is set only for calls to an endpoint. No claim covers the header that it comes
	// in, so one sent beside a page's token could be anyone's.
	SystemToken string
}

// Context is one product on one site.
type Context struct {
	Product    host.Product
	CloudID    string
	APIBaseURL string
}

type forgeClaims struct {
	jwt.RegisteredClaims
	App struct {
		ID, InstallationID, APIBaseURL string
		Environment                    struct{ Type string }
		Module                         struct{ Type, Key string }
		Installation                   struct {
			ID       string
			Contexts []struct{ APIBaseURL string }
		}
	}
	Principal string
	Context   struct {
		SiteURL   string
		Extension place
	}
	ICLabel json.RawMessage
}

// Endpoint verifies a call that Forge itself makes to the endpoint with the given key.
// The token covers neither path nor body, and a page's token reaches the browser, so only the
// module that it names keeps a user from faking an event.
func (v *Verifier) Endpoint(r *http.Request, key string) (*Invocation, error) {
	claims, invocation, err := v.invocation(r)
	if err != nil {
		return nil, err
	}
	if module := claims.App.Module; module.Type != endpointModule || module.Key != key {
		return nil, badToken("made for another module")
	}
	invocation.SystemToken = r.Header.Get("X-Forge-Oauth-System")
	return invocation, nil
}

func (v *Verifier) forgePage(r *http.Request) (Caller, error) {
	claims, invocation, err := v.invocation(r)
	if err != nil {
		return Caller{}, err
	}
	if kind := claims.App.Module.Type; kind == "" || kind == endpointModule {
		return Caller{}, badToken("not made for a page")
	}
	h, err := v.options.ForgeHost(r.Context(), invocation)
	if err != nil {
		return Caller{}, err
	}
	return served(claims.Context.Extension.caller(h, claims.Principal), nil)
}

func (v *Verifier) invocation(r *http.Request) (*forgeClaims, *Invocation, error) {
	claims := new(forgeClaims)
	var invocation *Invocation
	err := parse(v.asymmetric, credential(r, "Bearer"), claims, func(token *jwt.Token) (any, error) {
		// Checked first, so that a token which could never pass causes no fetch.
		var err error
		if invocation, err = v.read(claims); err != nil {
			return nil, err
		}
		return v.forgeKeys.get(r.Context(), token)
	})
	return claims, invocation, err
}

func (v *Verifier) read(claims *forgeClaims) (*Invocation, error) {
	app := claims.App
	appARI := v.options.Config.ForgeAppID
	installationID := cmp.Or(app.InstallationID, app.Installation.ID)
	primary, known := v.context(app.APIBaseURL)
	switch {
	case appARI == "":
		return nil, errors.New("FORGE_APP_ID is not set")
	case claims.Issuer != forgeIssuer:
		return nil, errors.New("not issued by Forge")
	case !slices.Contains(claims.Audience, appARI), app.ID != "" && !strings.HasSuffix(appARI, app.ID):
		return nil, errors.New("made for another app")
	case !strings.EqualFold(app.Environment.Type, v.options.Config.ForgeEnvironment):
		return nil, errors.New("made for another environment")
	case claims.ICLabel != nil && string(claims.ICLabel) != "null":
		return nil, errors.New("made for Isolated Cloud")
	case installationID == "":
		return nil, errors.New("names no installation")
	case !known:
		return nil, errors.New("names an API outside ATLASSIAN_API_URL")
	}
	invocation := &Invocation{
		InstallationID: installationID,
		Contexts:       []Context{primary},
		SiteURL:        claims.Context.SiteURL,
		IssuedAt:       issuedAt(claims.RegisteredClaims),
	}
	for _, listed := range app.Installation.Contexts {
		other, known := v.context(listed.APIBaseURL)
		if known && !slices.ContainsFunc(invocation.Contexts, func(c Context) bool { return c.Product == other.Product }) {
			invocation.Contexts = append(invocation.Contexts, other)
		}
	}
	return invocation, nil
}

// context reads an API address. Tokens are sent there, so it must be Atlassian's.
func (v *Verifier) context(apiBaseURL string) (Context, bool) {
	apiURL := v.options.Config.AtlassianAPIURL
	path, ours := strings.CutPrefix(apiBaseURL, apiURL)
	parts := apiPath.FindStringSubmatch(path)
	if !ours || parts == nil {
		return Context{}, false
	}
	return Context{Product: host.Product(parts[1]), CloudID: parts[2], APIBaseURL: apiURL + "/ex/" + parts[1] + "/" + parts[2]}, true
}
