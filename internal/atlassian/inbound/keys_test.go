package inbound

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/countersign/countersign/internal/atlassian"
)

var publicKey = sync.OnceValue(func() *rsa.PublicKey {
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	if err != nil {
		panic(err)
	}
	return &key.PublicKey
})

func keyServer(t *testing.T, answer http.HandlerFunc) (url string, requests *atomic.Int32) {
	t.Helper()
	requests = new(atomic.Int32)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		requests.Add(1)
		answer(w, r)
	}))
	t.Cleanup(server.Close)
	return server.URL, requests
}

func servePEM(w http.ResponseWriter, _ *http.Request) {
	der, _ := x509.MarshalPKIXPublicKey(publicKey())
	_ = pem.Encode(w, &pem.Block{Type: "PUBLIC KEY", Bytes: der})
}

func status(code int) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(code) }
}

func installKeysAt(urls ...string) *installKeys {
	return newInstallKeys(atlassian.NewHTTPClient(time.Minute), urls, time.Now)
}

func TestInstallKeysAreReadInListOrderAndKept(t *testing.T) {
	t.Parallel()
	missing, askedFirst := keyServer(t, status(http.StatusForbidden))
	down, _ := keyServer(t, status(http.StatusBadGateway))
	good, askedLast := keyServer(t, servePEM)
	keys := installKeysAt(missing, down, good)
	for range 3 {
		if key, err := keys.get(t.Context(), "service/key-1.pem"); err != nil || !key.Equal(publicKey()) {
			t.Fatalf("got %v, %v", key, err)
		}
	}
	if askedFirst.Load() != 1 || askedLast.Load() != 1 {
		t.Errorf("asked %d and %d times, want once each", askedFirst.Load(), askedLast.Load())
	}
	_, err := installKeysAt(down, missing).get(t.Context(), "key-1")
	if _, undecided := errors.AsType[lookupError](err); !undecided {
		t.Errorf("with one server down the key may exist, but got %v", err)
	}
}

func TestAKeyIDCannotSteerTheRequest(t *testing.T) {
	t.Parallel()
	url, requests := keyServer(t, servePEM)
	keys := installKeysAt(url)
	for _, keyID := range []string{"", ".", "..", "../a", "a/../b", "/a", "a//b", "a/", "a?b", "a#b", "a%2Fb", `a\b`, "@a", "a b", "a\n", strings.Repeat("a", 257)} {
		if _, err := keys.get(t.Context(), keyID); err == nil {
			t.Errorf("%q was accepted", keyID)
		}
	}
	redirecting, _ := keyServer(t, func(w http.ResponseWriter, r *http.Request) { http.Redirect(w, r, url, http.StatusFound) })
	if _, err := installKeysAt(redirecting).get(t.Context(), "a"); err == nil || requests.Load() != 0 {
		t.Errorf("got %v after %d requests, want a refusal and none", err, requests.Load())
	}
}

func TestMadeUpKeyIDsCauseFewRequestsAndLockNoKnownKeyOut(t *testing.T) {
	t.Parallel()
	url, requests := keyServer(t, func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/real" {
			http.NotFound(w, r)
			return
		}
		servePEM(w, r)
	})
	keys := installKeysAt(url)
	for i := range 1000 {
		if _, err := keys.get(t.Context(), "real"); err != nil {
			t.Fatal(err)
		}
		if _, err := keys.get(t.Context(), fmt.Sprint("made-up-", i)); err == nil {
			t.Fatal("an unknown key was found")
		}
	}
	if requests.Load() > 100 {
		t.Errorf("1,000 made-up ids caused %d requests", requests.Load())
	}
}

func TestForgeKeysFollowARotationAndOutlastAnOutage(t *testing.T) {
	t.Parallel()
	var published atomic.Value
	var hoursLater atomic.Int64
	url, requests := keyServer(t, func(w http.ResponseWriter, _ *http.Request) {
		if published.Load() == "" {
			w.WriteHeader(http.StatusServiceUnavailable)
			return
		}
		_, _ = fmt.Fprintf(w, `{"keys":[{"kty":"RSA","alg":"RS256","kid":%q,"e":"AQAB","n":%q}]}`,
			published.Load(), base64.RawURLEncoding.EncodeToString(publicKey().N.Bytes()))
	})
	now := func() time.Time { return time.Now().Add(time.Duration(hoursLater.Load()) * time.Hour) }
	keys := newForgeKeys(atlassian.NewHTTPClient(time.Minute), url, now)
	expect := func(keyID, want string) {
		t.Helper()
		_, err := keys.get(t.Context(), &jwt.Token{Method: jwt.SigningMethodRS256, Header: map[string]any{"alg": "RS256", "kid": keyID}})
		got := "found"
		if _, undecided := errors.AsType[lookupError](err); undecided {
			got = "unavailable"
		} else if err != nil {
			got = "unknown"
		}
		if got != want {
			t.Fatalf("key %s is %s, want %s: %v", keyID, got, want, err)
		}
	}
	published.Store("")
	expect("first", "unavailable")
	published.Store("first")
	expect("first", "found")
	published.Store("second")
	expect("second", "found")
	for range 500 {
		expect("first", "unknown")
	}
	if requests.Load() > 50 {
		t.Errorf("500 unknown ids caused %d requests", requests.Load())
	}
	published.Store("")
	hoursLater.Store(2)
	expect("second", "found")
	expect("third", "unavailable")
}
