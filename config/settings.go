package config

// setting describes one setting. Its name is the environment variable's, without the prefix.
type setting struct {
	name     string
	fallback string
	// flag is the help text of a setting that is also a flag. Secrets never are: any user can list a process's arguments.
	flag string
	// secret values can come from NAME_FILE, and are never repeated in a message.
	secret bool
	assign func(text string) error
}

// settingsOf lists every setting, bound to its field of c.
func settingsOf(c *Config) []setting {
	return []setting{
		{name: "BASE_URL", fallback: "http://localhost:8080", flag: "public address of the service", assign: into(&c.BaseURL, parseBaseURL)},
		{name: "LISTEN", fallback: "127.0.0.1:8080", flag: "address to listen on", assign: into(&c.Listen, parseListen)},
		{name: "DATA_DIR", fallback: "./data", flag: "folder for the SQLite database and the generated key", assign: into(&c.DataDir, parseFolder)},
		{name: "DATABASE_URL", secret: true, assign: into(&c.DatabaseURL, parseDatabaseURL)},
		{name: "SECRET_KEY", secret: true, assign: into(&c.SecretKey, parseSecretKey)},
		{name: "PREVIOUS_SECRET_KEYS", secret: true, assign: into(&c.PreviousSecretKeys, listOf(verbatim))},
		{name: "APP_KEY", fallback: "countersign", assign: into(&c.AppKey, parseAppKey)},
		{name: "ALLOWED_SITES", fallback: "https://*.atlassian.net,https://*.jira.com", assign: into(&c.AllowedSites, parseSites)},
		{name: "SMTP_URL", secret: true, assign: into(&c.SMTPURL, parseSMTPURL)},
		{name: "SMTP_OAUTH_TOKEN_URL", assign: into(&c.SMTPOAuth.TokenURL, parseWebURL)},
		{name: "SMTP_OAUTH_CLIENT_ID", assign: into(&c.SMTPOAuth.ClientID, verbatim)},
		{name: "SMTP_OAUTH_CLIENT_SECRET", secret: true, assign: into(&c.SMTPOAuth.ClientSecret, verbatim)},
		{name: "SMTP_OAUTH_SCOPE", assign: into(&c.SMTPOAuth.Scope, verbatim)},
		{name: "SMTP_OAUTH_REFRESH_TOKEN", secret: true, assign: into(&c.SMTPOAuth.RefreshToken, verbatim)},
		{name: "MAIL_FROM", assign: into(&c.MailFrom, parseMailbox)},
		{name: "MAIL_PER_HOUR", fallback: "2000", assign: into(&c.MailPerHour, between(1, 10_000_000))},
		{name: "LOGIN_CLIENT_ID", assign: into(&c.LoginClientID, verbatim)},
		{name: "LOGIN_CLIENT_SECRET", secret: true, assign: into(&c.LoginClientSecret, verbatim)},
		{name: "LEGACY_LINK_SECRET", secret: true, assign: into(&c.LegacyLinkSecret, verbatim)},
		{name: "TRUSTED_PROXIES", assign: into(&c.TrustedProxies, listOf(parseProxy))},
		{
			name:     "ATLASSIAN_INSTALL_KEYS_URLS",
			fallback: "https://asap-distribution.us-west-2.prod.atl-asap.net,https://connect-install-keys.atlassian.com",
			assign:   into(&c.AtlassianInstallKeysURLs, listOf(parseWebURL)),
		},
		{
			name:     "ATLASSIAN_IMPERSONATION_URL",
			fallback: "https://oauth-2-authorization-server.services.atlassian.com",
			assign:   into(&c.AtlassianImpersonationURL, parseWebURL),
		},
		{name: "ATLASSIAN_LOGIN_URL", fallback: "https://auth.atlassian.com", assign: into(&c.AtlassianLoginURL, parseWebURL)},
		{name: "ATLASSIAN_API_URL", fallback: "https://api.atlassian.com", assign: into(&c.AtlassianAPIURL, parseWebURL)},
		{name: "ATLASSIAN_CONNECT_SCRIPT_URL", fallback: "https://connect-cdn.atl-paas.net/all.js", assign: into(&c.AtlassianConnectScriptURL, parseWebURL)},
		{name: "FORGE_APP_ID", assign: into(&c.ForgeAppID, parseForgeAppID)},
		{name: "FORGE_ENVIRONMENT", fallback: "PRODUCTION", assign: into(&c.ForgeEnvironment, oneOf("PRODUCTION", "STAGING", "DEVELOPMENT"))},
		{name: "FORGE_JWKS_URL", fallback: "https://forge.cdn.prod.atlassian-dev.net/.well-known/jwks.json", assign: into(&c.ForgeJWKSURL, parseWebURL)},
		{name: "METRICS_LISTEN", flag: "address to serve /metrics on", assign: into(&c.MetricsListen, parseListen)},
		{name: "LOG_LEVEL", fallback: "info", flag: "debug, info, warn or error", assign: into(&c.LogLevel, parseLevel)},
		{name: "LOG_FORMAT", fallback: "text", flag: "text or json", assign: into(&c.LogFormat, oneOf("text", "json"))},
		{name: "WORKERS", fallback: "16", assign: into(&c.Workers, between(0, 1024))},
		{name: "WEBHOOK_ALLOW_PRIVATE", fallback: "false", assign: into(&c.WebhookAllowPrivate, parseSwitch)},
		{name: "JIRA_GROUP_LISTING", fallback: "false", assign: into(&c.JiraGroupListing, parseSwitch)},
		{name: "EMAIL_ADDRESS_ACCESS", fallback: "false", assign: into(&c.EmailAddressAccess, parseSwitch)},
	}
}

func into[T any](field *T, parse func(string) (T, error)) func(string) error {
	return func(text string) (err error) {
		*field, err = parse(text)
		return err
	}
}
