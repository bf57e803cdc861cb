package config

import (
	"strings"
	"testing"
)

func TestHalfAnOAuthSetUpIsRefused(t *testing.T) {
	t.Parallel()
	_, err := FromMap(map[string]string{
		"DATA_DIR": t.TempDir(), "SMTP_URL": "smtp://mail.example.com", "MAIL_FROM": "a@example.com", "SMTP_OAUTH_REFRESH_TOKEN": "planted",
	})
	for _, want := range []string{"SMTP_OAUTH_TOKEN_URL: is required", "SMTP_OAUTH_CLIENT_ID", "SMTP_OAUTH_CLIENT_SECRET", "must name the mailbox"} {
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "planted") {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestAnInternationalBaseURLBecomesPunycode(t *testing.T) {
	t.Parallel()
	c, err := FromMap(map[string]string{"DATA_DIR": t.TempDir(), "BASE_URL": "https://Freigabe.BÜCHER.example:8443/approvals"})
	if err != nil || c.BaseURL != "https://freigabe.xn--bcher-kva.example:8443/approvals" {
		t.Errorf("got %+v, %v", c, err)
	}
}
