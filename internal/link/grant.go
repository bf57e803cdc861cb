package link

import (
	"time"

	"github.com/golang-jwt/jwt/v5"
)

// GrantLifetime is short because a grant is made for one click.
const GrantLifetime = 10 * time.Minute

// GrantKind names the one route that accepts a grant.
type GrantKind string

// The kinds of grant.
const (
	Certificate      GrantKind = "certificate"
	ReceiptDownload  GrantKind = "receipt"
	CSVExport        GrantKind = "export"
	DefinitionExport GrantKind = "definition"
)

// Grant carries a permission, already checked, from a frame to a new tab, which can send
// neither the frame's token nor a cookie. A grant only ever reads.
type Grant struct {
	Kind   GrantKind `json:"kind"`
	HostID string    `json:"hostId"`
	// RecordID names the approval or definition, if the kind needs one.
	RecordID string            `json:"id,omitempty"`
	Params   map[string]string `json:"params,omitempty"`
}

type grantClaims struct {
	Grant
	jwt.RegisteredClaims
}

// GrantURL returns a link to path, such as "/certificate", that carries the grant.
func (s *Signer) GrantURL(path string, grant Grant) string {
	claims := grantClaims{Grant: grant}
	claims.ExpiresAt = jwt.NewNumericDate(s.now().Add(GrantLifetime))
	return s.baseURL + path + "?token=" + sign(claims, s.grantKeys[0])
}

// ParseGrant reads a grant of the given kind.
func (s *Signer) ParseGrant(token string, kind GrantKind) (Grant, error) {
	var claims grantClaims
	if err := s.parse(token, &claims, byKeyID(s.grantKeys)); err != nil {
		return Grant{}, err
	}
	if claims.Kind != kind {
		return Grant{}, errInvalid
	}
	return claims.Grant, nil
}
