package fakeatlassian

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"fmt"
	"maps"
	"math/big"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/golang-jwt/jwt/v5"
)

const (
	installKeyID = "0e50fccb-239d-4991-a5db-dc850ba3f236"
	forgeKeyID   = "forge/invocation-token/sample-1"
)

// The keys are made on first use and shared by every server in the process, because making one is slow.
var (
	installKey = sync.OnceValue(newRSAKey)
	forgeKey   = sync.OnceValue(newRSAKey)
	unknownKey = sync.OnceValue(newRSAKey)
)

func newRSAKey() *rsa.PrivateKey {
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	if err != nil {
		panic(err)
	}
	return key
}

// Token is a JWT that is not signed yet. Its methods return altered copies, so that a test can
// spoil a good token in one respect. String signs it.
type Token struct {
	claims object
	kid    string
	method jwt.SigningMethod
	key    any
}

// With sets a claim. Dots in the name reach into objects, as in "app.module.key". A nil value removes the claim.
func (t Token) With(name string, value any) Token {
	t.claims = withPath(t.claims, name, value)
	return t
}

func withPath(claims object, path string, value any) object {
	changed := object{}
	maps.Copy(changed, claims)
	name, rest, nested := strings.Cut(path, ".")
	switch {
	case nested:
		inner, _ := changed[name].(object)
		changed[name] = withPath(inner, rest, value)
	case value == nil:
		delete(changed, name)
	default:
		changed[name] = value
	}
	return changed
}

// Expired moves the token's life a day into the past.
func (t Token) Expired() Token {
	for _, name := range []string{"iat", "nbf", "exp"} {
		if seconds, ok := t.claims[name].(int64); ok {
			t = t.With(name, seconds-24*60*60)
		}
	}
	return t
}

// WithKeyID sets the kid header.
func (t Token) WithKeyID(kid string) Token {
	t.kid = kid
	return t
}

// SignedWith changes the algorithm and key, which must suit each other.
func (t Token) SignedWith(method jwt.SigningMethod, key any) Token {
	t.method, t.key = method, key
	return t
}

// Forged keeps the algorithm and signs with a key that nobody trusts.
func (t Token) Forged() Token {
	if t.method == jwt.SigningMethodRS256 {
		return t.SignedWith(t.method, unknownKey())
	}
	return t.SignedWith(t.method, []byte(rand.Text()))
}

// Unsigned uses the algorithm "none".
func (t Token) Unsigned() Token {
	return t.SignedWith(jwt.SigningMethodNone, jwt.UnsafeAllowNoneSignatureType)
}

// WrongAlgorithm signs an RS256 token with HS256 under its public key, and an HS256 token with HS512.
func (t Token) WrongAlgorithm() Token {
	if key, ok := t.key.(*rsa.PrivateKey); ok {
		return t.SignedWith(jwt.SigningMethodHS256, publicPEM(key))
	}
	return t.SignedWith(jwt.SigningMethodHS512, t.key)
}

// String signs the token.
func (t Token) String() string {
	token := jwt.NewWithClaims(t.method, jwt.MapClaims(t.claims))
	if t.kid != "" {
		token.Header["kid"] = t.kid
	}
	signed, err := token.SignedString(t.key)
	if err != nil {
		panic(fmt.Sprintf("fakeatlassian: sign a token: %v", err))
	}
	return signed
}

// lifetime starts the claims of a token issued now.
func (s *Server) lifetime(d time.Duration) object {
	now := s.now()
	return object{"iat": now.Unix(), "exp": now.Add(d).Unix()}
}

// parseHS256 checks the signature and expiry of a token from the service.
func (s *Server) parseHS256(token string, secret func(jwt.MapClaims) (string, error)) (jwt.MapClaims, error) {
	claims := jwt.MapClaims{}
	_, err := jwt.ParseWithClaims(token, claims, func(*jwt.Token) (any, error) {
		key, err := secret(claims)
		return []byte(key), err
	}, jwt.WithValidMethods([]string{"HS256"}), jwt.WithExpirationRequired(), jwt.WithTimeFunc(s.now))
	return claims, err
}

func publicPEM(key *rsa.PrivateKey) []byte {
	der, _ := x509.MarshalPKIXPublicKey(&key.PublicKey) // An RSA key always marshals.
	return pem.EncodeToMemory(&pem.Block{Type: "PUBLIC KEY", Bytes: der})
}

func (s *Server) serveInstallKey(r *request) reply {
	if r.PathValue("kid") != installKeyID {
		return oauthError(http.StatusNotFound, "not_found", "No such key.")
	}
	return ok(publicPEM(installKey()))
}

func (s *Server) serveForgeKeys(*request) reply {
	key, encode := forgeKey(), base64.RawURLEncoding.EncodeToString
	return ok(object{"keys": []object{{
		"kty": "RSA", "use": "sig", "alg": "RS256", "kid": forgeKeyID,
		"n": encode(key.N.Bytes()), "e": encode(big.NewInt(int64(key.E)).Bytes()),
	}}})
}
