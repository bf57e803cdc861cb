package lifecycle

import (
	"context"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/countersign/countersign/internal/host"
)

const (
	// promisedTokenLife is the least that a system token has left when Forge delivers it.
	promisedTokenLife = 2 * time.Hour
	maxTokenLife      = 4 * time.Hour
)

// keepToken stores a system token, unless it is missing, stored already, or older than the stored one.
func (s *Service) keepToken(install *host.ForgeInstall, token string) {
	if token == "" {
		return
	}
	now := s.deps.Now()
	expiry := now.Add(promisedTokenLife)
	var claims struct {
		jwt.MapClaims `json:"-"`
		Expiry        *jwt.NumericDate `json:"exp"`
	}
	// The token is Atlassian's to verify. Only its expiry may be read.
	if _, _, err := jwt.NewParser().ParseUnverified(token, &claims); err == nil && claims.Expiry != nil {
		expiry = claims.Expiry.UTC()
	}
	stored, err := s.deps.Keyring.Open(install.SystemToken)
	// An expiry further off than Forge allows must not keep every later token out.
	storedIsNewer := err == nil && install.TokenExpiresAt.After(expiry) && install.TokenExpiresAt.Sub(now) <= maxTokenLife
	if stored == token && install.TokenExpiresAt.After(now) || storedIsNewer || !expiry.After(now) {
		return
	}
	install.SystemToken, install.TokenExpiresAt = s.deps.Keyring.Seal(token), expiry
}

// siblingToken returns the valid system token of the installation's other product, or "". One token serves both.
func (s *Service) siblingToken(ctx context.Context, h *host.Host) string {
	sibling := s.sibling(ctx, h)
	if sibling == nil || !sibling.Forge.HasToken(s.deps.Now()) {
		return ""
	}
	token, _ := s.deps.Keyring.Open(sibling.Forge.SystemToken) // The sibling's own calls report a lost key.
	return token
}
