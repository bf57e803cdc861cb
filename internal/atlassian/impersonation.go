package atlassian

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/countersign/countersign/internal/host"
)

const (
	tokenServer   = "Atlassian's token server"
	renewEarly    = 45 * time.Second
	assertionLife = 60 * time.Second
	// assumedTokenLife, in seconds, serves a reply that does not say.
	assumedTokenLife = 300
)

const offlineTokenMutation = `mutation ($input: OfflineUserAuthTokenInput!) {
  offlineUserAuthToken(input: $input) { success errors { message } authToken { token ttl } }
}`

type userToken struct {
	value   string
	renewAt time.Time
}

// userTokenKey changes with the installation's credentials, so that a rotation drops its tokens.
func userTokenKey(h *host.Host, accountID string) string {
	var grant string
	switch {
	case h.Forge != nil:
		grant = h.Forge.InstallationID
	case h.Connect != nil:
		grant = string(h.Connect.SharedSecret)
	}
	return h.ID + "\x00" + grant + "\x00" + accountID
}

// userToken returns a token for acting as a user, asking once however many callers wait.
func (s *session) userToken(ctx context.Context, h *host.Host, accountID string) (string, error) {
	key := userTokenKey(h, accountID)
	s.userTokens.ForgetIf(key, func(token userToken) bool { return !s.options.Now().Before(token.renewAt) })
	token, err := s.userTokens.Get(ctx, key, func(ctx context.Context) (userToken, error) {
		if h.Forge != nil {
			return s.offlineToken(ctx, h, accountID)
		}
		return s.bearerGrant(ctx, h, accountID)
	})
	return token.value, err
}

// bearerGrant is Connect's way: the JWT bearer grant of RFC 7523.
func (s *session) bearerGrant(ctx context.Context, h *host.Host, accountID string) (userToken, error) {
	if h.Connect != nil && h.Connect.OAuthClientID == "" {
		return userToken{}, &Error{Message: "The installation has no OAuth client id.", Cause: ErrCannotImpersonate}
	}
	claims := jwt.MapClaims{"sub": "urn:atlassian:connect:useraccountid:" + accountID, "tnt": h.BaseURL, "aud": s.options.Config.AtlassianImpersonationURL}
	if h.Connect != nil {
		claims["iss"] = "urn:atlassian:connect:clientid:" + h.Connect.OAuthClientID
	}
	assertion, err := s.signWithSharedSecret(h, assertionLife, claims)
	if err != nil {
		return userToken{}, err
	}
	form := url.Values{"grant_type": {"urn:ietf:params:oauth:grant-type:jwt-bearer"}, "assertion": {assertion}}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, s.options.Config.AtlassianImpersonationURL+"/oauth2/token", strings.NewReader(form.Encode()))
	if err != nil {
		return userToken{}, noAnswer(tokenServer, err)
	}
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	var granted struct {
		AccessToken string `json:"access_token"`
		ExpiresIn   int    `json:"expires_in"`
	}
	if err := s.askTokenServer(request, s.key("tokens"), &granted); err != nil {
		return userToken{}, err
	}
	return s.newUserToken(granted.AccessToken, granted.ExpiresIn)
}

type graphQLError struct {
	Message    string
	Extensions struct{ StatusCode int }
}

// offlineToken is Forge's way. The sources differ on how to name the site, so it tries each name until one works.
func (s *session) offlineToken(ctx context.Context, h *host.Host, accountID string) (token userToken, err error) {
	var reasons []string
	for _, contextID := range s.contextIDsOf(h) {
		token, err = s.offlineTokenIn(ctx, h, contextID, accountID)
		if err == nil {
			s.contextIDs.Put(s.key(), contextID)
		}
		if !errors.Is(err, ErrCannotImpersonate) {
			return token, err
		}
		reasons = append(reasons, contextID+": "+err.Error())
	}
	s.options.Logger.WarnContext(ctx, "Forge refused to act as a user", "host", h.ID, "reasons", strings.Join(reasons, " "))
	return token, err
}

func (s *session) contextIDsOf(h *host.Host) []string {
	if working, known := s.contextIDs.Fresh(s.key()); known {
		return []string{working}
	}
	prefix := "ari:cloud:" + string(h.Product) + ":"
	ids := []string{prefix + ":site/" + h.CloudID, prefix + h.CloudID + ":workspace/" + h.CloudID}
	if named := h.Forge.ContextID; named != "" && !slices.Contains(ids, named) {
		return slices.Insert(ids, 0, named)
	}
	return ids
}

// offlineTokenIn asks once. Its rate limit is one for the whole app.
func (s *session) offlineTokenIn(ctx context.Context, h *host.Host, contextID, accountID string) (userToken, error) {
	const limit = "offline tokens"
	input := map[string]any{"contextIds": []string{contextID}, "userId": accountID}
	request, err := jsonRequest(ctx, http.MethodPost, s.options.Config.AtlassianAPIURL+"/graphql",
		map[string]any{"query": offlineTokenMutation, "variables": map[string]any{"input": input}})
	if err != nil {
		return userToken{}, err
	}
	if err := s.authorize(request, h, ""); err != nil {
		return userToken{}, err
	}
	var granted struct {
		Errors []graphQLError
		Data   struct {
			OfflineUserAuthToken struct {
				Errors    []graphQLError
				AuthToken struct {
					Token string
					TTL   int
				}
			}
		}
	}
	err = s.askTokenServer(request, limit, &granted)
	if hasStatus(err, http.StatusUnauthorized) {
		return userToken{}, &Error{Status: http.StatusUnauthorized, Message: err.Error() + " " + awaitingToken, Temporary: true}
	} else if err != nil {
		return userToken{}, err
	}
	result := granted.Data.OfflineUserAuthToken
	if problems := slices.Concat(granted.Errors, result.Errors); result.AuthToken.Token == "" && len(problems) > 0 {
		// GraphQL answers 200, and puts the real status in the error if anywhere.
		failure := s.tokenRefusal(reply{status: cmp.Or(problems[0].Extensions.StatusCode, http.StatusForbidden)}, limit)
		failure.Message += " " + brief(problems[0].Message)
		return userToken{}, failure
	}
	return s.newUserToken(result.AuthToken.Token, result.AuthToken.TTL)
}

func (s *session) askTokenServer(request *http.Request, limit string, into any) error {
	if err := s.checkPauses(limit); err != nil {
		return err
	}
	answer, err := s.send(request, tokenServer)
	if err != nil {
		return err
	}
	if !answer.ok() {
		return s.tokenRefusal(answer, limit)
	}
	if answer.header.Get("X-RateLimit-Remaining") == "0" {
		s.pause(limit, untilReset(answer.header, s.options.Now()))
	}
	return decode(answer, tokenServer, into)
}

func (s *session) tokenRefusal(answer reply, limit string) *Error {
	failure := s.failure(tokenServer, answer)
	if answer.status == http.StatusTooManyRequests {
		s.pause(limit, failure.RetryAfter)
	}
	if !failure.Temporary {
		failure.Cause = ErrCannotImpersonate
	}
	return failure
}

func (s *session) newUserToken(value string, seconds int) (userToken, error) {
	if value == "" {
		return userToken{}, &Error{Message: tokenServer + " sent no token.", Cause: ErrCannotImpersonate}
	}
	life := time.Duration(cmp.Or(seconds, assumedTokenLife)) * time.Second
	return userToken{value: value, renewAt: s.options.Now().Add(life - renewEarly)}, nil
}
