// Package config reads and checks Countersign's settings.
// Later sources win: defaults, a file, COUNTERSIGN_* environment variables, flags.
package config

import (
	"log/slog"
	"net/url"
	"strings"
)

// Config holds checked settings. No URL in it ends in a slash. Get one from Load or FromMap.
type Config struct {
	// BaseURL is the public address, with its path prefix if it has one.
	BaseURL string
	Listen  string
	DataDir string
	// DatabaseURL is empty for SQLite in DataDir.
	DatabaseURL string

	// SecretKey is empty only while EnsureSecretKey has yet to generate it.
	SecretKey          string
	PreviousSecretKeys []string

	AppKey       string
	AllowedSites Sites

	// SMTPURL is empty when mail is off.
	SMTPURL     string
	MailFrom    string
	MailPerHour int
	SMTPOAuth   SMTPOAuth

	// LoginClientID is empty when Login via Atlassian is off.
	LoginClientID     string
	LoginClientSecret string

	// LegacyLinkSecret is empty when legacy links are off.
	LegacyLinkSecret string
	// TrustedProxies holds IP addresses and CIDR ranges.
	TrustedProxies []string

	AtlassianInstallKeysURLs  []string
	AtlassianImpersonationURL string
	AtlassianLoginURL         string
	AtlassianAPIURL           string
	AtlassianConnectScriptURL string

	// ForgeAppID is the whole ARI, as in a token's audience. It is empty when Forge is off.
	ForgeAppID string
	// ForgeEnvironment is PRODUCTION, STAGING or DEVELOPMENT.
	ForgeEnvironment string
	ForgeJWKSURL     string

	// MetricsListen is empty when metrics are not served.
	MetricsListen string
	LogLevel      slog.Level
	// LogFormat is "text" or "json".
	LogFormat string
	// Workers is how many effects this process carries out at once. Zero is none.
	Workers int

	WebhookAllowPrivate bool
	JiraGroupListing    bool
	EmailAddressAccess  bool

	// File is the settings file that was read, if any.
	File string
	// Ignored names the variables that were passed over because they resemble no setting.
	Ignored []string
}

// PathPrefix returns BaseURL's path: empty, or such as "/approvals".
func (c *Config) PathPrefix() string {
	parsed, err := url.Parse(c.BaseURL)
	if err != nil {
		return ""
	}
	return parsed.Path
}

// Origin returns BaseURL without its path.
func (c *Config) Origin() string { return strings.TrimSuffix(c.BaseURL, c.PathPrefix()) }

// HTTPS reports whether people reach the service over TLS.
func (c *Config) HTTPS() bool { return strings.HasPrefix(c.BaseURL, "https://") }

// MongoDB reports whether DatabaseURL names a MongoDB deployment.
func (c *Config) MongoDB() bool { return strings.HasPrefix(c.DatabaseURL, "mongodb") }
