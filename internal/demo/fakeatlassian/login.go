package fakeatlassian

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"
)

// login is an authorization code that has not been used.
type login struct {
	accountID string
	challenge string
	expires   time.Time
}

func (s *Server) callbackURL() string { return s.appURL + "/login/atlassian/callback" }

// Authorize does what a person does on the consent page at authorizeURL, and returns the URL
// that their browser is sent back to. An empty accountID refuses consent.
func (s *Server) Authorize(authorizeURL, accountID string) (callbackURL string, err error) {
	rawQuery, isOurs := strings.CutPrefix(authorizeURL, s.URL+"/authorize?")
	query, err := url.ParseQuery(rawQuery)
	if err != nil || !isOurs {
		return "", fmt.Errorf("%q is not the consent page", authorizeURL)
	}
	if err := s.checkAuthorization(query); err != nil {
		return "", err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	answer := url.Values{"state": {query.Get("state")}}
	switch {
	case accountID == "":
		answer.Set("error", "access_denied")
		answer.Set("error_description", "User did not authorize the request")
	case s.users[accountID] == nil:
		return "", fmt.Errorf("there is no account %q", accountID)
	default:
		code := rand.Text()
		s.logins[code] = login{accountID: accountID, challenge: query.Get("code_challenge"), expires: s.now().Add(5 * time.Minute)}
		answer.Set("code", code)
	}
	return s.callbackURL() + "?" + answer.Encode(), nil
}

func (s *Server) checkAuthorization(query url.Values) error {
	for _, want := range [][2]string{{"client_id", loginClientID}, {"redirect_uri", s.callbackURL()}, {"response_type", "code"}, {"prompt", "consent"}} {
		if query.Get(want[0]) != want[1] {
			return fmt.Errorf("%s must be %q", want[0], want[1])
		}
	}
	switch {
	case query.Get("state") == "":
		return errors.New("state is missing")
	case !slices.Contains(strings.Fields(query.Get("scope")), "read:me"):
		return errors.New("scope must hold read:me")
	case query.Has("code_challenge") && query.Get("code_challenge_method") != "S256":
		return errors.New("code_challenge_method must be S256")
	}
	return nil
}

// tokenParameters reads the JSON that Atlassian documents, or the form of RFC 6749.
func (r *request) tokenParameters() map[string]string {
	parameters := map[string]string{}
	if r.hasType("application/json") {
		_ = json.Unmarshal(r.body, &parameters) // What cannot be read is missing.
	}
	for name, values := range r.form() {
		parameters[name] = values[0]
	}
	return parameters
}

func (s *Server) serveLoginToken(r *request) reply {
	in := r.tokenParameters()
	if in["client_id"] != loginClientID || in["client_secret"] != s.loginSecret {
		return oauthError(http.StatusUnauthorized, "access_denied", "Unauthorized")
	}
	pending := s.logins[in["code"]]
	delete(s.logins, in["code"])
	proof := sha256.Sum256([]byte(in["code_verifier"]))
	switch {
	case in["grant_type"] != "authorization_code":
		return oauthError(http.StatusBadRequest, "unsupported_grant_type", "Only authorization_code is supported")
	case !s.now().Before(pending.expires) || in["redirect_uri"] != s.callbackURL():
		return oauthError(http.StatusForbidden, "invalid_grant", "Invalid authorization code")
	case pending.challenge != "" && pending.challenge != base64.RawURLEncoding.EncodeToString(proof[:]):
		return oauthError(http.StatusForbidden, "invalid_grant", "Failed to verify code verifier")
	}
	token := s.issue(grant{accountID: pending.accountID, expires: s.now().Add(time.Hour), login: true})
	return ok(object{"access_token": token, "token_type": "Bearer", "expires_in": 3600, "scope": "read:me"})
}

func (s *Server) serveProfile(r *request) reply {
	g := r.bearer()
	if !g.login {
		return oauthError(http.StatusUnauthorized, "unauthorized", "A valid access token is needed.")
	}
	user := s.users[g.accountID]
	profile := object{
		"account_id": user.AccountID, "account_type": "atlassian", "account_status": user.status(),
		"email": user.Email, "name": user.Name, "nickname": user.Name, "zoneinfo": "UTC", "locale": "en-US",
	}
	if user.Verification != VerificationMissing {
		profile["email_verified"] = user.Verification == Verified
	}
	return ok(profile)
}
