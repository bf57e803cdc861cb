package inbound

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/countersign/countersign/internal/atlassian/qsh"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/fault"
)

type connectClaims struct {
	jwt.RegisteredClaims
	QSH     string `json:"qsh"`
	Context struct {
		Jira       place `json:"jira"`
		Confluence place `json:"confluence"`
	} `json:"context"`
}

// Frame verifies the request with which a Connect host loads a frame.
func (v *Verifier) Frame(r *http.Request) (Caller, error) {
	return served(v.Webhook(r))
}

// Webhook verifies a request that a Connect host signed whole. The host may be disabled.
func (v *Verifier) Webhook(r *http.Request) (Caller, error) {
	return v.sharedSecretToken(r.Context(), connectToken(r), qsh.Hash(r.Method, r.URL, v.basePath))
}

func (v *Verifier) connectPage(r *http.Request) (Caller, error) {
	return served(v.sharedSecretToken(r.Context(), credential(r, "JWT"), qsh.Context))
}

// connectToken finds the token in the header or the query, without decoding every parameter.
func connectToken(r *http.Request) string {
	if token := credential(r, "JWT"); token != "" {
		return token
	}
	for pair := range strings.SplitSeq(r.URL.RawQuery, "&") {
		if token, found := strings.CutPrefix(pair, "jwt="); found {
			return token
		}
	}
	return ""
}

func (v *Verifier) sharedSecretToken(ctx context.Context, token, wantQSH string) (Caller, error) {
	var claims connectClaims
	var h *host.Host
	err := parse(v.symmetric, token, &claims, func(*jwt.Token) (any, error) {
		if claims.QSH != wantQSH {
			return nil, errors.New("made for another request")
		}
		var err error
		h, err = v.options.Hosts.ByClientKey(ctx, claims.Issuer)
		if fault.Is(err, fault.NotFound) {
			return nil, errors.New("unknown issuer")
		} else if err != nil {
			return nil, lookupError{err}
		}
		return v.sharedSecret(h)
	})
	if err != nil {
		return Caller{}, err
	}
	// These tokens seldom name an audience. One that does must mean this app or this installation.
	if len(claims.Audience) > 0 && !hasAudience(claims.Audience, v.options.Config.BaseURL, v.options.Config.AppKey, claims.Issuer) {
		return Caller{}, badToken("made for another audience")
	}
	if !v.options.Config.AllowedSites.Allows(h.BaseURL) {
		return Caller{}, ErrSiteNotAllowed
	}
	if v.options.Saw != nil {
		seen := Sighting{InstallationID: claims.Issuer, Route: "a whole Connect request", Principal: claims.Subject != ""}
		if wantQSH == qsh.Context {
			seen.Route = "a Connect page"
		}
		v.options.Saw(ctx, seen)
	}
	if h.Product == host.Confluence {
		return claims.Context.Confluence.caller(h, claims.Subject), nil
	}
	return claims.Context.Jira.caller(h, claims.Subject), nil
}

func (v *Verifier) sharedSecret(h *host.Host) ([]byte, error) {
	sealed := h.Connect.SharedSecret
	if sealed == "" {
		return nil, errors.New("the issuer has uninstalled the app")
	}
	if secret, fresh := v.secrets.Fresh(string(sealed)); fresh {
		return secret, nil
	}
	secret, err := v.options.Keyring.Open(sealed)
	if err != nil {
		return nil, lookupError{err}
	}
	v.secrets.Put(string(sealed), []byte(secret))
	return []byte(secret), nil
}

// Signature is Atlassian's word that an install or uninstall is for one tenant.
// It does not cover the request's body.
type Signature struct {
	ClientKey string
	// IssuedAt is zero if the token does not say.
	IssuedAt time.Time
}

// Lifecycle verifies an install or uninstall, which Atlassian signs with its own private key.
func (v *Verifier) Lifecycle(r *http.Request) (Signature, error) {
	var claims connectClaims
	err := parse(v.asymmetric, connectToken(r), &claims, func(token *jwt.Token) (any, error) {
		// Checked first, so that a token which could never pass causes no fetch.
		switch {
		case claims.Issuer == "":
			return nil, errors.New("no issuer")
		case !hasAudience(claims.Audience, v.options.Config.BaseURL):
			return nil, errors.New("made for another audience")
		case claims.QSH != qsh.Hash(r.Method, r.URL, v.basePath):
			return nil, errors.New("made for another request")
		}
		keyID, _ := token.Header["kid"].(string)
		return v.installKeys.get(r.Context(), keyID)
	})
	if err != nil {
		return Signature{}, err
	}
	return Signature{ClientKey: claims.Issuer, IssuedAt: issuedAt(claims.RegisteredClaims)}, nil
}

func hasAudience(audience jwt.ClaimStrings, accepted ...string) bool {
	return slices.ContainsFunc(audience, func(name string) bool { return slices.Contains(accepted, strings.TrimSuffix(name, "/")) })
}

func issuedAt(claims jwt.RegisteredClaims) time.Time {
	if claims.IssuedAt == nil {
		return time.Time{}
	}
	return claims.IssuedAt.UTC()
}
