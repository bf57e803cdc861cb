package link

import (
	"github.com/golang-jwt/jwt/v5"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/platform/fault"
)

// Legacy is what a /submit-action.html token says. Its action is in the URL, unsigned.
type Legacy struct {
	HostID     string `json:"hostId"`
	ApprovalID string `json:"approvalId"`
	StepID     string `json:"stepId"`
	Email      string `json:"email"`
}

type legacyClaims struct {
	Legacy
	jwt.RegisteredClaims
}

// ParseLegacy reads a legacy token and normalises its address. Like ParseAction, it returns
// what an expired link says together with the fault.
func (s *Signer) ParseLegacy(token string) (Legacy, error) {
	if len(s.legacySecret) == 0 {
		return Legacy{}, errInvalid
	}
	var claims legacyClaims
	err := s.parse(token, &claims, func(*jwt.Token) (any, error) { return s.legacySecret, nil })
	legacy := claims.Legacy
	legacy.Email = approval.NormalEmail(legacy.Email)
	if fault.Is(err, fault.Malformed) || legacy.HostID == "" || legacy.ApprovalID == "" || legacy.StepID == "" || legacy.Email == "" {
		return Legacy{}, errInvalid
	}
	return legacy, err
}
