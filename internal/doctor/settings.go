package doctor

import (
	"slices"
	"strings"

	"github.com/countersign/countersign/config"
)

const (
	aboutSettings subject = "Settings"
	aboutSites    subject = "Sites"
	aboutLegacy   subject = "Legacy links"
	aboutMetrics  subject = "Metrics"
)

const advisedSecretLength = 32

// Review says what is unset and what that turns off, and which settings are risky. It reads nothing but cfg.
func Review(cfg *config.Config) []Finding {
	var findings []Finding
	note := func(applies bool, finding Finding) {
		if applies {
			findings = append(findings, finding)
		}
	}
	short := func(secret string) bool { return secret != "" && len(secret) < advisedSecretLength }
	wildcard := func(site string) bool { return site == "https://*.atlassian.net" || site == "https://*.jira.com" }

	note(!cfg.HTTPS(), aboutBaseURL.found(Off, "%s is on this computer, so Atlassian cannot install the app and links work only here.", cfg.BaseURL).
		mend("Set COUNTERSIGN_BASE_URL to the public https address."))
	note(cfg.SMTPURL == "", aboutMail.found(Off, "No mail is sent: no requests to approvers, no registration, no password reset.").
		mend("Set COUNTERSIGN_SMTP_URL and COUNTERSIGN_MAIL_FROM."))
	note(cfg.LoginClientID == "", aboutLogin.found(Off, "Nobody can log in via Atlassian or link an account, so links from the API cannot be used.").
		mend("Set COUNTERSIGN_LOGIN_CLIENT_ID and COUNTERSIGN_LOGIN_CLIENT_SECRET."))
	note(cfg.ForgeAppID == "", aboutForge.found(Off, "Only Connect is served, and Atlassian no longer lets a new site install through it.").
		mend("Run `countersign forge init DIR`, then set COUNTERSIGN_FORGE_APP_ID."))
	note(cfg.LegacyLinkSecret == "", aboutLegacy.found(Off, "Links to /submit-action.html are refused.").
		mend("If any were sent, set COUNTERSIGN_LEGACY_LINK_SECRET."))
	note(cfg.MetricsListen == "", aboutMetrics.found(Off, "/metrics is not served.").
		mend("Set COUNTERSIGN_METRICS_LISTEN."))

	note(cfg.HTTPS() && slices.ContainsFunc(cfg.AllowedSites, wildcard), aboutSites.found(Warning, "Any Atlassian site may install this instance.").
		mend("Unless that is meant, list your own sites in COUNTERSIGN_ALLOWED_SITES."))
	note(cfg.HTTPS() && len(cfg.TrustedProxies) == 0, aboutSettings.found(Warning, "All visitors seem to come from the proxy, and share one limit on login attempts.").
		mend("Put the proxy's address in COUNTERSIGN_TRUSTED_PROXIES."))
	note(short(cfg.SecretKey), aboutKeys.found(Warning, "The secret key is shorter than %d characters.", advisedSecretLength).
		mend("Rotate to one from `openssl rand -base64 32`; see `countersign rotate-keys --help`."))
	note(short(cfg.LegacyLinkSecret), aboutLegacy.found(Warning, "The secret is shorter than %d characters, and whoever guesses it can decide as any outsider.", advisedSecretLength).
		mend("Unset COUNTERSIGN_LEGACY_LINK_SECRET once those links have expired."))
	note(cfg.Workers == 0, aboutSettings.found(Warning, "This process sends no mail, comments or webhooks, and runs no timers.").
		mend("Keep COUNTERSIGN_WORKERS above 0 on at least one replica."))
	note(len(cfg.Ignored) > 0, aboutSettings.found(Warning, "These are not settings, and were ignored: %s.", strings.Join(cfg.Ignored, ", ")).
		mend("If one is meant for Countersign, look up its name in docs/configuration.md."))
	return findings
}
