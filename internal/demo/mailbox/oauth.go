package mailbox

import (
	"crypto/rand"
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"sync"

	"github.com/emersion/go-smtp"
)

const xoauth2 = "XOAUTH2"

// TokenIssuer is a mail provider's OAuth token endpoint. Serve it over HTTP, and name it in Options.
type TokenIssuer struct {
	ClientID     string
	ClientSecret string
	// Scope is demanded with client credentials, as by Microsoft.
	Scope string
	// RefreshToken, if set, is the only grant that is taken, as by Google.
	RefreshToken string

	mu     sync.Mutex
	tokens []string
	// revoked is how many of the tokens, oldest first, no longer work.
	revoked int
}

// Tokens returns every token that was issued.
func (i *TokenIssuer) Tokens() []string {
	i.mu.Lock()
	defer i.mu.Unlock()
	return slices.Clone(i.tokens)
}

// Revoke ends the tokens issued so far, ahead of their time.
func (i *TokenIssuer) Revoke() {
	i.mu.Lock()
	defer i.mu.Unlock()
	i.revoked = len(i.tokens)
}

func (i *TokenIssuer) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	r.Body = http.MaxBytesReader(w, r.Body, 1<<16)
	w.Header().Set("Content-Type", "application/json")
	if refusal := i.refusalOf(r); refusal != "" {
		w.WriteHeader(http.StatusBadRequest)
		_ = json.NewEncoder(w).Encode(map[string]string{"error": refusal})
		return
	}
	token := strings.Repeat(rand.Text(), 60) // As long as Microsoft's.
	i.mu.Lock()
	defer i.mu.Unlock()
	i.tokens = append(i.tokens, token)
	_ = json.NewEncoder(w).Encode(map[string]any{"access_token": token, "token_type": "Bearer", "expires_in": 3599})
}

// refusalOf returns the error code of RFC 6749 for a request, or "".
func (i *TokenIssuer) refusalOf(r *http.Request) string {
	grant := "client_credentials"
	if i.RefreshToken != "" {
		grant = "refresh_token"
	}
	switch {
	case r.PostFormValue("client_id") != i.ClientID, r.PostFormValue("client_secret") != i.ClientSecret:
		return "invalid_client"
	case r.PostFormValue("grant_type") != grant:
		return "unsupported_grant_type"
	case r.PostFormValue("refresh_token") != i.RefreshToken:
		return "invalid_grant"
	case i.RefreshToken == "" && r.PostFormValue("scope") != i.Scope:
		return "invalid_scope"
	}
	return ""
}

func (i *TokenIssuer) accepts(user string, response []byte) bool {
	i.mu.Lock()
	defer i.mu.Unlock()
	return slices.ContainsFunc(i.tokens[i.revoked:], func(token string) bool {
		return string(response) == "user="+user+"\x01auth=Bearer "+token+"\x01\x01"
	})
}

// tokenLogin is the server's side of XOAUTH2. A refusal takes two turns: a challenge that holds the error, then the reply.
type tokenLogin struct {
	session *session
	refused bool
}

func (l *tokenLogin) Next(response []byte) (challenge []byte, done bool, err error) {
	options := l.session.server.options
	switch {
	case l.refused:
		return nil, true, smtp.ErrAuthFailed
	case response == nil:
		return nil, false, nil
	case options.OAuth.accepts(options.Username, response):
		l.session.authenticated = true
		return nil, true, nil
	}
	l.refused = true
	return []byte(`{"status":"401","schemes":"Bearer"}`), false, nil
}
