package fakeatlassian

import (
	"errors"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"
)

const (
	impersonationLife   = 15 * time.Minute
	impersonationWindow = 5 * time.Minute
	impersonationLimit  = 5000
)

// tokenQuota counts an installation's token requests in the current window.
type tokenQuota struct {
	used   int
	resets time.Time
}

// SpendImpersonationQuota leaves only so many token requests for the next five minutes.
func (p *Product) SpendImpersonationQuota(remaining int) {
	p.server.locked(func() {
		p.connect.impersonation = tokenQuota{used: impersonationLimit - remaining, resets: p.server.now().Add(impersonationWindow)}
	})
}

func (q *tokenQuota) take(now time.Time) (header http.Header, allowed bool) {
	if !now.Before(q.resets) {
		*q = tokenQuota{resets: now.Add(impersonationWindow)}
	}
	q.used++
	header = http.Header{}
	header.Set("X-RateLimit-Limit", strconv.Itoa(impersonationLimit))
	header.Set("X-RateLimit-Remaining", strconv.Itoa(max(0, impersonationLimit-q.used)))
	header.Set("X-RateLimit-Reset", strconv.FormatInt(q.resets.Unix(), 10))
	return header, q.used <= impersonationLimit
}

// serveImpersonation is the JWT-bearer grant.
func (s *Server) serveImpersonation(r *request) reply {
	form := r.form()
	if form.Get("grant_type") != "urn:ietf:params:oauth:grant-type:jwt-bearer" {
		return oauthError(http.StatusBadRequest, "unsupported_grant_type", "Send a form with the jwt-bearer grant type.")
	}
	var product *Product
	claims, err := s.parseHS256(form.Get("assertion"), func(claims jwt.MapClaims) (string, error) {
		product = s.issuer(claims)
		if product == nil {
			return "", errors.New("iss names no installation")
		}
		return product.connect.secret, nil
	})
	if err == nil {
		err = product.checkAssertion(claims)
	}
	if err != nil {
		return oauthError(http.StatusBadRequest, "invalid_grant", err.Error())
	}
	header, allowed := product.connect.impersonation.take(s.now())
	answer := oauthError(http.StatusTooManyRequests, "rate_limited", "Too many token requests.")
	if allowed {
		answer = product.grantImpersonation(claims, strings.Fields(form.Get("scope")))
	}
	answer.header = header
	return answer
}

func (s *Server) issuer(claims jwt.MapClaims) *Product {
	for _, site := range s.sites {
		for _, p := range site.Products() {
			if p.connected() && claims["iss"] == "urn:atlassian:connect:clientid:"+p.connect.oauthClientID {
				return p
			}
		}
	}
	return nil
}

func (p *Product) checkAssertion(claims jwt.MapClaims) error {
	audience, _ := claims.GetAudience()
	expires, _ := claims.GetExpirationTime()
	switch {
	case len(audience) != 1 || audience[0] != p.server.URL:
		return errors.New("aud is not this server's origin")
	case claims["tnt"] != p.baseURL():
		return errors.New("tnt is not the installation's baseUrl")
	case claims["iat"] == nil || expires.Sub(p.server.now()) > time.Minute:
		return errors.New("the assertion needs iat, and an exp at most 60 seconds ahead")
	}
	return nil
}

func (p *Product) grantImpersonation(claims jwt.MapClaims, scopes []string) reply {
	s := p.server
	for _, scope := range append(scopes, "ACT_AS_USER") {
		if !p.connect.descriptor.allows(scope) {
			return oauthError(http.StatusBadRequest, "invalid_scope", "The app lacks the scope "+scope+".")
		}
	}
	subject, _ := claims.GetSubject()
	accountID, named := strings.CutPrefix(subject, "urn:atlassian:connect:useraccountid:")
	if !named || !s.users[accountID].impersonable() {
		return oauthError(http.StatusForbidden, "unauthorized_client", "The app may not act as this user.")
	}
	token := s.issue(grant{accountID: accountID, expires: s.now().Add(impersonationLife), product: p, installation: p.connect.clientKey})
	return ok(object{"access_token": token, "token_type": "Bearer", "expires_in": impersonationLife.Seconds()})
}

func (u *User) impersonable() bool { return u.active() && !u.RefuseImpersonation }
