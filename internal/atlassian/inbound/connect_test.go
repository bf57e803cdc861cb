package inbound_test

import (
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/countersign/countersign/config"
	"github.com/countersign/countersign/internal/atlassian/inbound"
	"github.com/countersign/countersign/internal/atlassian/qsh"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/keyring"
	"github.com/countersign/countersign/internal/store/sqlite"
)

// signedFrame returns a verifier with one Jira host, and that host's request for the panel.
func signedFrame(tb testing.TB) (*inbound.Verifier, *http.Request) {
	tb.Helper()
	backend, err := sqlite.Open(tb.Context(), filepath.Join(tb.TempDir(), "store.db"))
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() { _ = backend.Close() })
	keys, hosts := keyring.New("root"), host.NewRegistry(backend)
	err = hosts.Create(tb.Context(), &host.Host{
		ID: "h1", Product: host.Jira, BaseURL: "https://site.example.com", State: host.Active,
		Connect: &host.ConnectInstall{ClientKey: "tenant", SharedSecret: keys.Seal("secret")},
	})
	if err != nil {
		tb.Fatal(err)
	}
	request := httptest.NewRequestWithContext(tb.Context(), http.MethodGet, "/panel?refId=10001&xdm_e=https%3A%2F%2Fsite.example.com&xdm_c=channel&cp=&lic=none", nil)
	token, err := jwt.NewWithClaims(jwt.SigningMethodHS256, jwt.MapClaims{
		"iss": "tenant", "sub": "ada", "exp": time.Now().Add(time.Hour).Unix(), "qsh": qsh.Hash(request.Method, request.URL, ""),
		"context": map[string]any{"jira": map[string]any{"issue": map[string]any{"id": "10001"}, "project": map[string]any{"id": 7}}},
	}).SignedString([]byte("secret"))
	if err != nil {
		tb.Fatal(err)
	}
	request.URL.RawQuery += "&jwt=" + token
	settings := &config.Config{AllowedSites: config.Sites{"https://*.example.com"}}
	return inbound.NewVerifier(inbound.Options{Config: settings, Hosts: hosts, Keyring: keys, Now: time.Now}), request
}

func TestAFrameTokenNamesTheUserAndTheItem(t *testing.T) {
	t.Parallel()
	verifier, request := signedFrame(t)
	caller, err := verifier.Frame(request)
	if err != nil || caller.Host.ID != "h1" || caller.AccountID != "ada" || caller.RefID != "10001" || caller.ContainerID != "7" {
		t.Errorf("got %+v, %v", caller, err)
	}
	request.URL.RawQuery += "&refId=10002"
	if _, err := verifier.Frame(request); err == nil {
		t.Error("the token passed with another item in the query")
	}
}

func BenchmarkFrame(b *testing.B) {
	verifier, request := signedFrame(b)
	b.ReportAllocs()
	for b.Loop() {
		if _, err := verifier.Frame(request); err != nil {
			b.Fatal(err)
		}
	}
}
