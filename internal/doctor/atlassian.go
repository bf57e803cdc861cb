package doctor

import (
	"context"
	"net/http"
	"time"

	"github.com/countersign/countersign/config"
	"github.com/countersign/countersign/internal/host"
)

const (
	aboutLogin subject = "OAuth login"
	aboutForge subject = "Forge"
)

// checkLogin offers a code that cannot be right. A server that blames the code has accepted the client.
func checkLogin(ctx context.Context, cfg *config.Config, _ time.Time) []Finding {
	if cfg.LoginClientID == "" {
		return nil
	}
	callback := cfg.BaseURL + "/login/atlassian/callback"
	got, err := fetch[struct{ Error string }](ctx, cfg.AtlassianLoginURL+"/oauth/token", map[string]string{
		"grant_type": "authorization_code", "code": "countersign-doctor", "redirect_uri": callback,
		"client_id": cfg.LoginClientID, "client_secret": cfg.LoginClientSecret,
	})
	var finding Finding
	switch code := got.Body.Error; {
	case err != nil:
		finding = aboutLogin.found(Failed, "There is no answer: %v", err).mend("Allow this server to reach %s.", cfg.AtlassianLoginURL)
	case got.Status == http.StatusUnauthorized || code == "invalid_client":
		finding = aboutLogin.found(Failed, "Atlassian refuses the client id or secret.").
			mend("Copy COUNTERSIGN_LOGIN_CLIENT_ID and COUNTERSIGN_LOGIN_CLIENT_SECRET again from the app's settings in the developer console.")
	case code == "invalid_grant":
		finding = aboutLogin.found(OK, "Atlassian raises no objection to the client. Its callback must be %s, with sharing on.", callback)
	case code == "":
		finding = aboutLogin.found(Failed, "%s answers HTTP %d, and not as an OAuth server.", cfg.AtlassianLoginURL, got.Status).
			mend("Check COUNTERSIGN_ATLASSIAN_LOGIN_URL and any outbound proxy, or try again later.")
	default:
		finding = aboutLogin.found(Warning, "Atlassian's answer (HTTP %d) does not show whether the client is accepted.", got.Status).
			mend("Try it at %s/login.", cfg.BaseURL)
	}
	return []Finding{finding}
}

func checkForge(ctx context.Context, cfg *config.Config, _ time.Time) []Finding {
	if cfg.ForgeAppID == "" {
		return nil
	}
	got, err := fetch[struct{ Keys []struct{} }](ctx, cfg.ForgeJWKSURL, nil)
	switch {
	case err != nil:
		return []Finding{aboutForge.found(Failed, "The keys that verify Forge's calls cannot be fetched: %v", err).
			mend("Allow this server to reach %s.", cfg.ForgeJWKSURL)}
	case got.Status != http.StatusOK || len(got.Body.Keys) == 0:
		return []Finding{aboutForge.found(Failed, "%s answers HTTP %d, without keys.", cfg.ForgeJWKSURL, got.Status).
			mend("Check COUNTERSIGN_FORGE_JWKS_URL and any outbound proxy, or try again later.")}
	}
	return []Finding{aboutForge.found(OK, "Forge's keys can be fetched. Calls are accepted from the %s environment only.", cfg.ForgeEnvironment)}
}

func checkForgeTokens(ctx context.Context, hosts *host.Registry, now time.Time) []Finding {
	var stale []string
	for h, err := range hosts.All(ctx) {
		if err != nil {
			return nil // CheckKeys has reported it.
		}
		if h.State == host.Active && h.Forge != nil && !h.Forge.TokenExpiresAt.After(now) {
			stale = append(stale, h.SiteName())
		}
	}
	if len(stale) == 0 {
		return nil
	}
	return []Finding{aboutForge.found(Warning, "Installations without a valid token: %d, such as %s. Their comments wait.", len(stale), stale[0]).
		mend("Forge sends one every hour. Check that the deployed app points at this address, and read `forge logs`.")}
}
