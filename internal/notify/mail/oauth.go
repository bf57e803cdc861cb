package mail

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"sync"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"github.com/countersign/countersign/config"
)

// tokenClient follows no redirect, which could carry the client's secret elsewhere.
var tokenClient = &http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}

// tokenSource gets access tokens from the mail provider, and keeps each until it expires or is refused.
type tokenSource struct {
	mu      sync.Mutex
	request clientcredentials.Config
	token   *oauth2.Token
}

func newTokenSource(settings config.SMTPOAuth) *tokenSource {
	source := &tokenSource{request: clientcredentials.Config{
		TokenURL: settings.TokenURL, ClientID: settings.ClientID, ClientSecret: settings.ClientSecret,
		Scopes: strings.Fields(settings.Scope), AuthStyle: oauth2.AuthStyleInParams,
	}}
	source.useRefreshToken(settings.RefreshToken)
	return source
}

func (s *tokenSource) useRefreshToken(token string) {
	if token != "" {
		s.request.EndpointParams = url.Values{"grant_type": {"refresh_token"}, "refresh_token": {token}}
	}
}

func (s *tokenSource) get(ctx context.Context) (string, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.token.Valid() {
		token, err := s.request.Token(context.WithValue(ctx, oauth2.HTTPClient, tokenClient))
		if err != nil {
			return "", s.explain(err)
		}
		s.token = token
		s.useRefreshToken(token.RefreshToken) // A provider may replace it at each use.
	}
	return s.token.AccessToken, nil
}

func (s *tokenSource) forget(refused string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.token != nil && s.token.AccessToken == refused {
		s.token = nil
	}
}

// explain quotes only the error fields of a reply, since the rest may repeat the request.
func (s *tokenSource) explain(err error) error {
	reason := err.Error()
	if reply, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		reason = fmt.Sprintf("it answered %d %s %s", reply.Response.StatusCode, reply.ErrorCode, reply.ErrorDescription)
	}
	reason = hide(reason, s.request.ClientSecret, s.request.EndpointParams.Get("refresh_token"))
	return fmt.Errorf("SMTP_OAUTH_TOKEN_URL gave no token: %.400s", reason)
}
