package config

import (
	"net/url"
	"slices"
)

// SMTPOAuth is how to get the token that logs in to the mail server. The mailbox is the user in SMTPURL.
type SMTPOAuth struct {
	// TokenURL is empty when the login uses a password.
	TokenURL     string
	ClientID     string
	ClientSecret string
	// Scope holds the scopes, separated by spaces.
	Scope string
	// RefreshToken is empty when the client's own credentials get the token.
	RefreshToken string
}

// checkSMTPOAuth refuses half a set-up, which would otherwise fall back on the password without a word.
func (l *loader) checkSMTPOAuth() {
	names := []string{"SMTP_OAUTH_TOKEN_URL", "SMTP_OAUTH_CLIENT_ID", "SMTP_OAUTH_CLIENT_SECRET", "SMTP_OAUTH_SCOPE", "SMTP_OAUTH_REFRESH_TOKEN"}
	first := slices.IndexFunc(names, l.given)
	if first < 0 {
		return
	}
	for _, required := range []string{"SMTP_URL", "SMTP_OAUTH_TOKEN_URL", "SMTP_OAUTH_CLIENT_ID", "SMTP_OAUTH_CLIENT_SECRET"} {
		if !l.given(required) {
			l.mistakes.Add(required, "is required because %s is set", names[first])
		}
	}
	server, err := url.Parse(l.config.SMTPURL)
	if err == nil && server.Host != "" && server.User.Username() == "" {
		l.complain("SMTP_URL", l.origins["SMTP_URL"],
			"must name the mailbox for OAuth, as in smtp://approvals%%40example.com@smtp.office365.com:587")
	}
}
