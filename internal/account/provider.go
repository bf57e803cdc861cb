package account

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"time"

	"golang.org/x/oauth2"
)

const (
	providerTimeout = 15 * time.Second
	maxProfileBytes = 1 << 20
)

// OAuthApp is the app in Atlassian's developer console that people log in through.
// Without a ClientID, Login via Atlassian is off. The URLs have no trailing slash.
type OAuthApp struct {
	ClientID, ClientSecret string
	LoginURL, APIURL       string
}

// provider speaks OAuth 2 with Atlassian.
type provider struct {
	oauth      oauth2.Config
	profileURL string
	client     *http.Client
}

// profile is Atlassian's answer to "who am I?".
type profile struct {
	AccountID string `json:"account_id"`
	Status    string `json:"account_status"`
	Email     string `json:"email"`
	// EmailVerified is not promised, and nothing but the JSON value true counts.
	EmailVerified any    `json:"email_verified"`
	Name          string `json:"name"`
}

func newProvider(app OAuthApp, baseURL string) *provider {
	return &provider{
		oauth: oauth2.Config{
			ClientID:     app.ClientID,
			ClientSecret: app.ClientSecret,
			RedirectURL:  baseURL + "/login/atlassian/callback",
			Scopes:       []string{"read:me"},
			Endpoint: oauth2.Endpoint{
				AuthURL: app.LoginURL + "/authorize", TokenURL: app.LoginURL + "/oauth/token", AuthStyle: oauth2.AuthStyleInParams,
			},
		},
		profileURL: app.APIURL + "/me",
		client: &http.Client{
			Transport:     formAsJSON{},
			CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		},
	}
}

func (p *provider) authorizeURL(state, verifier string) string {
	return p.oauth.AuthCodeURL(state, oauth2.S256ChallengeOption(verifier),
		oauth2.SetAuthURLParam("audience", "api.atlassian.com"), oauth2.SetAuthURLParam("prompt", "consent"))
}

// identify trades a code for the profile of whoever logged in. The access token is not kept.
func (p *provider) identify(ctx context.Context, code, verifier string) (profile, error) {
	ctx, cancel := context.WithTimeout(context.WithValue(ctx, oauth2.HTTPClient, p.client), providerTimeout)
	defer cancel()
	token, err := p.oauth.Exchange(ctx, code, oauth2.VerifierOption(verifier))
	if refused, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		// Its own text is left out: it quotes the reply, which may quote the request.
		status := refused.Response.StatusCode
		err = fmt.Errorf("token endpoint answered %d %q", status, refused.ErrorCode)
		if status < http.StatusInternalServerError && status != http.StatusTooManyRequests {
			return profile{}, errBadCode.Because(err)
		}
	}
	if err != nil {
		return profile{}, errAtlassianSilent.Because(err)
	}
	me, err := p.readProfile(ctx, token)
	if err != nil {
		return profile{}, errAtlassianSilent.Because(err)
	}
	return me, nil
}

func (p *provider) readProfile(ctx context.Context, token *oauth2.Token) (profile, error) {
	var me profile
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, p.profileURL, nil)
	if err != nil {
		return me, err
	}
	token.SetAuthHeader(request)
	request.Header.Set("Accept", "application/json")
	response, err := p.client.Do(request)
	if err != nil {
		return me, err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return me, fmt.Errorf("profile endpoint answered %d", response.StatusCode)
	}
	if err := json.NewDecoder(io.LimitReader(response.Body, maxProfileBytes)).Decode(&me); err != nil {
		return me, fmt.Errorf("read profile: %w", err)
	}
	if me.AccountID == "" {
		return me, errors.New("the profile has no account_id")
	}
	return me, nil
}

// formAsJSON rewrites the form that package oauth2 posts as the JSON that Atlassian documents.
type formAsJSON struct{}

func (formAsJSON) RoundTrip(request *http.Request) (*http.Response, error) {
	if request.Method != http.MethodPost {
		return http.DefaultTransport.RoundTrip(request)
	}
	defer request.Body.Close()
	encoded, err := io.ReadAll(request.Body)
	if err != nil {
		return nil, err
	}
	form, err := url.ParseQuery(string(encoded))
	if err != nil {
		return nil, err
	}
	fields := map[string]string{}
	for name := range form {
		fields[name] = form.Get(name)
	}
	body, _ := json.Marshal(fields) // Strings always encode.
	rewritten := request.Clone(request.Context())
	rewritten.Body, rewritten.ContentLength, rewritten.GetBody = io.NopCloser(bytes.NewReader(body)), int64(len(body)), nil
	rewritten.Header.Set("Content-Type", "application/json")
	rewritten.Header.Set("Accept", "application/json")
	response, err := http.DefaultTransport.RoundTrip(rewritten)
	if err == nil {
		// Package oauth2 would read JSON that is labelled text/plain as a form.
		response.Header.Set("Content-Type", "application/json")
	}
	return response, err
}
