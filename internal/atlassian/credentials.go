package atlassian

import (
	"net/http"
	"net/url"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/countersign/countersign/internal/atlassian/qsh"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/keyring"
)

const appTokenLife = 3 * time.Minute

const awaitingToken = "Waiting for Forge to send a new access token, which it does every hour. " +
	"If this lasts, check that Forge can reach this service and that the app is still installed."

// authorize signs a request as the app, or as a user if one is named.
func (s *session) authorize(request *http.Request, h *host.Host, accountID string) error {
	var token string
	var err error
	scheme := "Bearer "
	switch {
	case accountID != "":
		token, err = s.userToken(request.Context(), h, accountID)
	case s.shared != nil:
		token = h.Lent.System
	case h.Forge != nil:
		token, err = s.systemToken(h)
	default:
		scheme = "JWT "
		token, err = s.appToken(request, h)
	}
	request.Header.Set("Authorization", scheme+token)
	return err
}

func (c *Client) appToken(request *http.Request, h *host.Host) (string, error) {
	base, err := url.Parse(h.BaseURL)
	if err != nil {
		return "", &Error{Message: "The site's address is not a valid URL."}
	}
	return c.signWithSharedSecret(h, appTokenLife, jwt.MapClaims{
		"iss": c.options.Config.AppKey,
		"qsh": qsh.Hash(request.Method, request.URL, base.EscapedPath()),
	})
}

func (c *Client) signWithSharedSecret(h *host.Host, life time.Duration, claims jwt.MapClaims) (string, error) {
	if h.Connect == nil || h.Connect.SharedSecret == "" {
		return "", &Error{Message: "Countersign is no longer installed on this site.", Temporary: true}
	}
	secret, err := c.open(h.Connect.SharedSecret)
	if err != nil {
		return "", err
	}
	now := c.options.Now()
	claims["iat"], claims["exp"] = now.Unix(), now.Add(life).Unix()
	return jwt.NewWithClaims(jwt.SigningMethodHS256, claims).SignedString([]byte(secret))
}

func (c *Client) systemToken(h *host.Host) (string, error) {
	if !h.Forge.HasToken(c.options.Now()) {
		return "", &Error{Message: "There is no valid token for " + h.Product.Title() + ". " + awaitingToken, Temporary: true, Cause: ErrNoToken}
	}
	return c.open(h.Forge.SystemToken)
}

// open fails as temporary, so that nothing is given up while the operator restores the key.
func (c *Client) open(sealed keyring.Sealed) (string, error) {
	secret, err := c.options.Keyring.Open(sealed)
	if err != nil {
		return "", &Error{
			Message:   "The site's credentials cannot be decrypted. The operator should check SECRET_KEY and PREVIOUS_SECRET_KEYS.",
			Temporary: true,
			Cause:     err,
		}
	}
	return secret, nil
}
