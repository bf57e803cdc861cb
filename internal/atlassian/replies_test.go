package atlassian_test

import (
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/countersign/countersign/config"
	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/keyring"
)

func TestOddRepliesAreNeverTakenForAnswers(t *testing.T) {
	t.Parallel()
	for _, row := range []struct {
		name, says string
		temporary  bool
		answer     http.HandlerFunc
	}{
		{"a redirect is not followed", "302", true, func(w http.ResponseWriter, r *http.Request) {
			if r.URL.Path == "/elsewhere" {
				t.Error("the redirect was followed")
			}
			http.Redirect(w, r, "/elsewhere", http.StatusFound)
		}},
		{"a suspended site's page is no deletion", "404", true, func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Type", "text/html")
			w.WriteHeader(http.StatusNotFound)
		}},
		{"a proxy's page", "could not be read", true, func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "<html>") }},
		{"a reply past the limit", "more than 16 MiB", false, func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(make([]byte, 17<<20)) }},
		{"a broken connection", "could not be reached", true, func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }},
		{"Jira's reasons are passed on", "No way. summary: is required", false, func(w http.ResponseWriter, _ *http.Request) {
			w.WriteHeader(http.StatusBadRequest)
			_, _ = io.WriteString(w, `{"errorMessages":["No\nway."],"errors":{"summary":"is required"}}`)
		}},
	} {
		t.Run(row.name, func(t *testing.T) {
			t.Parallel()
			site := httptest.NewServer(row.answer)
			defer site.Close()
			keys := keyring.New("root")
			client := atlassian.NewClient(atlassian.Options{Config: &config.Config{}, Keyring: keys, Now: time.Now})
			h := &host.Host{Product: host.Jira, BaseURL: site.URL, Connect: &host.ConnectInstall{SharedSecret: keys.Seal("secret")}}
			_, err := client.Address(t.Context(), h)
			failure, ok := errors.AsType[*atlassian.Error](err)
			if !ok || failure.Temporary != row.temporary || !strings.Contains(failure.Message, row.says) || errors.Is(err, atlassian.ErrNotFound) {
				t.Fatalf("got %#v, want %q and temporary = %v", err, row.says, row.temporary)
			}
			if strings.Contains(err.Error(), site.Listener.Addr().String()) {
				t.Errorf("the error names the address: %v", err)
			}
		})
	}
}
