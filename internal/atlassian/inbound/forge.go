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
	forgeIssuer = "forge/invocation-token"
	// forgeLeeway is wide because a token lives 25 seconds, and is not valid before the second of its making.
	forgeLeeway = 30 * time.Second

	systemTokenHeader = "X-Forge-Oauth-System"
	userTokenHeader   = "X-Forge-Oauth-User"
)

var apiPath = regexp.MustCompile(`^/ex/(jira|confluence)/([\w-]{1,100})(/wiki)?/?$`)

// Invocation is what a verified Forge invocation token says.
type Invocation struct {
	InstallationID string
	EnvironmentID  string
	// Contexts are the installation's products. The first is that of the calling module. For a module
	// of neither product it is the one that the token names, which may just be the app's required product.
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
	// ID is Forge's own name for the context, if the token gives it.
	ID string
}

type forgeClaims struct {
	jwt.RegisteredClaims
	App struct {
		ID, InstallationID, APIBaseURL string
		Environment                    struct{ Type, ID string }
		Module                         Module
		Installation                   struct {
			ID       string
			Contexts []struct{ Name, APIBaseURL string }
		}
	}
	Principal string
	Context   struct {
		SiteURL, ModuleKey string
		Extension          struct {
			place
			Type string
			// ScopedProjectID is the team-managed project whose workflow is being edited.
			ScopedProjectID ID
		}
	}
	ICLabel json.RawMessage
}

// Endpoint verifies a call that Forge itself makes to the endpoint with the given key.
// The token covers neither path nor body, and a page's token reaches the browser, so only the
// module that it names keeps a user from faking an event.
func (v *Verifier) Endpoint(r *http.Request, key string) (*Invocation, error) {
	_, invocation, err := v.invocation(r, key)
	if err != nil {
		return nil, err
	}
	invocation.SystemToken = r.Header.Get(systemTokenHeader)
	return invocation, nil
}

// Gate verifies a call from the workflow validator, and returns the installation's Jira.
// The token names no issue, so the route must tell no more than yes or no.
func (v *Verifier) Gate(r *http.Request) (*host.Host, error) {
	_, invocation, err := v.invocation(r, GateRoute)
	if err != nil {
		return nil, err
	}
	h, err := v.options.Hosts.ByInstallation(r.Context(), invocation.InstallationID, host.Jira)
	caller, err := served(Caller{Host: h}, err)
	return caller.Host, err
}

func (v *Verifier) forgePage(r *http.Request) (Caller, error) {
	claims, invocation, err := v.invocation(r, PageEndpoint)
	if err != nil {
		return Caller{}, err
	}
	stored, err := v.options.ForgeHost(r.Context(), invocation)
	if err != nil {
		return Caller{}, err
	}
	h := *stored
	h.Lent = &host.LentTokens{System: r.Header.Get(systemTokenHeader), User: r.Header.Get(userTokenHeader), AccountID: claims.Principal}
	extension := claims.Context.Extension
	caller := extension.caller(&h, claims.Principal)
	caller.ContainerID = cmp.Or(caller.ContainerID, string(extension.ScopedProjectID))
	return served(caller, nil)
}

// IsForge reports whether a request claims to come through Forge. It verifies nothing.
func IsForge(r *http.Request) bool { return credential(r, "Bearer") != "" }

// invocation verifies a token, and that it is of the kind that the route takes.
func (v *Verifier) invocation(r *http.Request, route string) (*forgeClaims, *Invocation, error) {
	claims := new(forgeClaims)
	var invocation *Invocation
	err := parse(v.forge, credential(r, "Bearer"), claims, func(token *jwt.Token) (any, error) {
		// Checked first, so that a token which could never pass causes no fetch.
		var err error
		if invocation, err = v.read(claims); err != nil {
			return nil, err
		}
		return v.forgeKeys.get(r.Context(), token)
	})
	var refusal string
	switch {
	case errors.Is(err, jwt.ErrTokenExpired), errors.Is(err, jwt.ErrTokenNotValidYet):
		// The times are checked after the signature, so this token is Forge's.
		refusal = "expired or not valid yet"
	case err != nil:
		return nil, nil, err
	case !claims.madeFor(route):
		refusal = "made for another module"
		err = badToken(refusal)
	}
	v.report(r.Context(), Sighting{
		InstallationID: invocation.InstallationID, Route: route, Module: claims.App.Module, Principal: claims.Principal != "",
		Skew: invocation.IssuedAt.Sub(v.options.Now().Truncate(time.Second)), Refusal: refusal,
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
		EnvironmentID:  app.Environment.ID[strings.LastIndex(app.Environment.ID, "/")+1:],
		Contexts:       []Context{primary},
		SiteURL:        claims.Context.SiteURL,
		IssuedAt:       issuedAt(claims.RegisteredClaims),
	}
	indexOf := func(product host.Product) int {
		return slices.IndexFunc(invocation.Contexts, func(c Context) bool { return c.Product == product })
	}
	for _, listed := range app.Installation.Contexts {
		other, known := v.context(listed.APIBaseURL)
		other.ID = listed.Name
		if i := indexOf(other.Product); known && i < 0 {
			invocation.Contexts = append(invocation.Contexts, other)
		} else if known && invocation.Contexts[i].CloudID == other.CloudID {
			invocation.Contexts[i] = other
		}
	}
	if product := claims.product(); product != "" {
		i := indexOf(product)
		if i < 0 {
			return nil, errors.New("made for a product that the installation does not list")
		}
		invocation.Contexts[0], invocation.Contexts[i] = invocation.Contexts[i], invocation.Contexts[0]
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
