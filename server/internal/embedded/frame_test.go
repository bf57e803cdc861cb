package embedded

import (
	"testing"

	"github.com/countersign/countersign/internal/host"
)

func TestOnlyASitesOwnOriginsMayFrameItsPages(t *testing.T) {
	t.Parallel()
	for want, h := range map[string]*host.Host{
		"https://acme.atlassian.net":                          {BaseURL: "https://acme.atlassian.net/wiki"},
		"https://acme.atlassian.net https://jira.example.com": {BaseURL: "https://acme.atlassian.net", DisplayURL: "https://jira.example.com/"},
		"http://[::1]:8080 https://a.example.com":             {BaseURL: "http://[::1]:8080", DisplayURL: "https://a.example.com; script-src *"},
	} {
		if got := ancestors(h); got != want {
			t.Errorf("ancestors = %q, want %q", got, want)
		}
	}
}
