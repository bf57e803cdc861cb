// Package link signs and reads the tokens in URLs that people are sent.
package link

import (
	"errors"
	"strings"
	"time"
	"unicode"

	"github.com/golang-jwt/jwt/v5"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/platform/keyring"
)

const maxTokenLength = 2048

var (
	errInvalid = messages.Refusal(fault.Malformed, "link_invalid")
	errExpired = messages.Refusal(fault.Expired, "link_expired")
)

// Action is what a step-action link says.
type Action struct {
	HostID     string          `json:"hostId"`
	ApprovalID string          `json:"approvalId"`
	StepID     string          `json:"stepId"`
	Action     approval.Action `json:"action"`
	// LoginRequired links name nobody: the visitor's session says who decides.
	LoginRequired bool `json:"loginRequired"`
	// RecipientID is set in mail links only.
	RecipientID string `json:"-"`
}

type actionClaims struct {
	Action
	jwt.RegisteredClaims
}

// Signer makes and reads links.
type Signer struct {
	baseURL      string
	actionKeys   []keyring.Key
	grantKeys    []keyring.Key
	legacySecret []byte
	now          func() time.Time
	parser       *jwt.Parser
}

// NewSigner returns a signer for links under baseURL. An empty legacySecret refuses every legacy link.
func NewSigner(baseURL string, keys *keyring.Keyring, legacySecret string, now func() time.Time) *Signer {
	return &Signer{
		baseURL:      strings.TrimSuffix(baseURL, "/"),
		actionKeys:   keys.Keys(keyring.Links),
		grantKeys:    keys.Keys(keyring.Grants),
		legacySecret: []byte(legacySecret),
		now:          now,
		parser: jwt.NewParser(jwt.WithValidMethods([]string{"HS256"}), jwt.WithExpirationRequired(),
			jwt.WithStrictDecoding(), jwt.WithTimeFunc(now)),
	}
}

// BaseURL is the service's public address, with no trailing slash.
func (s *Signer) BaseURL() string { return s.baseURL }

// ActionURL returns the link that performs the action until expiresAt.
func (s *Signer) ActionURL(action Action, expiresAt time.Time) string {
	claims := actionClaims{Action: action}
	claims.Subject = action.RecipientID
	claims.ExpiresAt = jwt.NewNumericDate(expiresAt)
	return s.baseURL + "/step-action?token=" + sign(claims, s.actionKeys[0])
}

// ParseAction reads a step-action token. With an Expired fault it still returns what the
// link says, which is genuine, so that a fresh one can be offered.
func (s *Signer) ParseAction(token string) (Action, error) {
	var claims actionClaims
	err := s.parse(token, &claims, byKeyID(s.actionKeys))
	action := claims.Action
	action.RecipientID = claims.Subject
	complete := action.HostID != "" && action.ApprovalID != "" && action.StepID != "" && action.Action != ""
	if fault.Is(err, fault.Malformed) || !complete || action.LoginRequired == (action.RecipientID != "") {
		return Action{}, errInvalid
	}
	return action, err
}

// Trim removes what mail clients and sentences leave around a token.
func Trim(token string) string {
	return strings.TrimFunc(token, func(r rune) bool {
		isTokenCharacter := r < unicode.MaxASCII && (unicode.IsLetter(r) || unicode.IsDigit(r) || r == '-' || r == '_')
		return !isTokenCharacter
	})
}

// parse reports errExpired only for a token whose signature holds.
func (s *Signer) parse(token string, claims jwt.Claims, key jwt.Keyfunc) error {
	if len(token) > maxTokenLength {
		return errInvalid
	}
	_, err := s.parser.ParseWithClaims(Trim(token), claims, key)
	switch {
	case err == nil:
		return nil
	case errors.Is(err, jwt.ErrTokenExpired):
		return errExpired
	}
	return errInvalid
}

func sign(claims jwt.Claims, key keyring.Key) string {
	token := jwt.NewWithClaims(jwt.SigningMethodHS256, claims)
	token.Header["kid"] = key.ID
	delete(token.Header, "typ") // Optional, and shorter links survive more mail clients.
	signed, err := token.SignedString(key.Bytes)
	if err != nil {
		panic(err) // HMAC over this package's own claim types cannot fail.
	}
	return signed
}

func byKeyID(keys []keyring.Key) jwt.Keyfunc {
	return func(token *jwt.Token) (any, error) {
		for _, key := range keys {
			if token.Header["kid"] == key.ID {
				return key.Bytes, nil
			}
		}
		return nil, errInvalid
	}
}
