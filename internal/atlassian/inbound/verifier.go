// Package inbound verifies the tokens that Atlassian and its frames send, through Connect or Forge.
// Each kind of token has its own method, and passes no other.
package inbound

import (
	"bytes"
	"context"
	"errors"
	"log/slog"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/countersign/countersign/config"
	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/cache"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/platform/keyring"
)

const (
	maxTokenBytes = 16 << 10
	connectLeeway = 3 * time.Second
	// keyTimeout leaves room to answer within the five seconds that Forge waits.
	keyTimeout      = 3 * time.Second
	secretCacheSize = 20_000
	shapeCacheSize  = 200
)

// ErrSiteNotAllowed refuses a site outside ALLOWED_SITES.
var ErrSiteNotAllowed = fault.New(fault.Forbidden, "This Countersign instance does not serve this site. Its operator can add the site to ALLOWED_SITES.")

var (
	errBadToken  = fault.New(fault.Unauthenticated, "The request has no valid token from Atlassian. Reload the page and try again.")
	errNoKeys    = fault.New(fault.Unavailable, "Atlassian's public keys could not be read. Try again in a moment.")
	errSettingUp = fault.New(fault.Unavailable, "Countersign is still being set up on this site. Try again in a few minutes.")
	errInactive  = fault.New(fault.Forbidden, "Countersign is not enabled on this site. Ask a site admin to enable it.")
)

// Options configure a Verifier.
type Options struct {
	Config  *config.Config
	Hosts   *host.Registry
	Keyring *keyring.Keyring
	// ForgeHost returns the host that a verified call from a Forge page belongs to, and
	// refuses a site outside ALLOWED_SITES.
	ForgeHost func(context.Context, *Invocation) (*host.Host, error)
	// Saw, if set, hears of each token that Forge signed for this app, taken or not. The call waits for it.
	Saw    func(context.Context, Sighting)
	Now    func() time.Time
	Logger *slog.Logger
}

// Caller is who sent a request, by the word of a verified token.
type Caller struct {
	Host *host.Host
	// AccountID is empty for an anonymous visitor, and may be for a webhook.
	AccountID string
	// RefID and ContainerID are the item and the project or space that the page was opened on, if
	// any. They say nothing of the user's rights there.
	RefID       string
	ContainerID string
}

// Verifier checks tokens. Its refusals are faults: Unauthenticated for a bad token, Forbidden for a
// good one from a site that is not served, and Unavailable while the keys cannot be read.
type Verifier struct {
	options     Options
	basePath    string
	symmetric   *jwt.Parser
	asymmetric  *jwt.Parser
	forge       *jwt.Parser
	shapes      *cache.Cache[struct{}]
	secrets     *cache.Cache[[]byte]
	installKeys *installKeys
	forgeKeys   *forgeKeys
}

// NewVerifier returns a verifier. It reads Atlassian's keys only once a token needs them.
func NewVerifier(options Options) *Verifier {
	parser := func(method jwt.SigningMethod, leeway time.Duration) *jwt.Parser {
		return jwt.NewParser(jwt.WithValidMethods([]string{method.Alg()}), jwt.WithExpirationRequired(),
			jwt.WithLeeway(leeway), jwt.WithTimeFunc(options.Now), jwt.WithStrictDecoding())
	}
	client := atlassian.NewHTTPClient(keyTimeout)
	v := &Verifier{
		options:     options,
		symmetric:   parser(jwt.SigningMethodHS256, connectLeeway),
		asymmetric:  parser(jwt.SigningMethodRS256, connectLeeway),
		forge:       parser(jwt.SigningMethodRS256, forgeLeeway),
		shapes:      cache.New[struct{}](shapeCacheSize, time.Hour, options.Now),
		secrets:     cache.New[[]byte](secretCacheSize, time.Hour, options.Now),
		installKeys: newInstallKeys(client, options.Config.AtlassianInstallKeysURLs, options.Now),
		forgeKeys:   newForgeKeys(client, options.Config.ForgeJWKSURL, options.Now),
	}
	if base, err := url.Parse(options.Config.BaseURL); err == nil {
		v.basePath = base.EscapedPath()
	}
	return v
}

// Page verifies a call made by a page inside Jira or Confluence: a Connect context token, or a
// Forge invocation token from a UI module.
func (v *Verifier) Page(r *http.Request) (Caller, error) {
	if IsForge(r) {
		return v.forgePage(r)
	}
	return v.connectPage(r)
}

// served narrows the result of a check to hosts that are in service.
func served(caller Caller, err error) (Caller, error) {
	switch {
	case err != nil:
		return Caller{}, err
	case caller.Host.State == host.Pending, caller.Host.Handover != nil:
		return Caller{}, errSettingUp
	case caller.Host.State != host.Active:
		return Caller{}, errInactive
	}
	return caller, nil
}

// credential returns the token in the Authorization header, if it has the given scheme.
func credential(r *http.Request, scheme string) string {
	given, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if !strings.EqualFold(given, scheme) {
		return ""
	}
	return strings.TrimSpace(token)
}

// lookupError is a failure to find out a token's key, which says nothing about the token.
type lookupError struct{ error }

func parse(parser *jwt.Parser, token string, claims jwt.Claims, key jwt.Keyfunc) error {
	if token == "" || len(token) > maxTokenBytes {
		return badToken("no token of a usable size")
	}
	_, err := parser.ParseWithClaims(token, claims, key)
	if err == nil {
		return nil
	}
	if failed, ok := errors.AsType[lookupError](err); ok {
		return failed.error
	}
	return errBadToken.Because(err)
}

func badToken(reason string) error { return errBadToken.Because(errors.New(reason)) }

// ID is an id that Atlassian writes as a string in some places and as a number in others.
type ID string

// UnmarshalJSON accepts both forms. Anything but digits leaves the id empty.
func (id *ID) UnmarshalJSON(data []byte) error {
	if digits := bytes.Trim(data, `"`); len(bytes.Trim(digits, "0123456789")) == 0 {
		*id = ID(digits)
	}
	return nil
}

// Ref is an object of which only the id matters.
type Ref struct {
	ID ID `json:"id"`
}

// place is where a page was opened, in the names of both products.
type place struct {
	Issue   Ref `json:"issue"`
	Project Ref `json:"project"`
	Content Ref `json:"content"`
	Space   Ref `json:"space"`
}

func (p place) caller(h *host.Host, accountID string) Caller {
	item, container := p.Issue, p.Project
	if h.Product == host.Confluence {
		item, container = p.Content, p.Space
	}
	return Caller{Host: h, AccountID: accountID, RefID: string(item.ID), ContainerID: string(container.ID)}
}
