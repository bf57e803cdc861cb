// Package receipt issues signed copies of an approval's trail, and verifies them without a server.
package receipt

import (
	"encoding/base64"
	"encoding/json"

	"github.com/countersign/countersign/internal/approval"
)

const (
	format = "countersign-receipt/1"

	signatureMember = "signature"
	digestsMember   = "digests"
	eventsMember    = "events"
)

// encoding is strict so that no two texts decode to the same bytes.
var encoding = base64.RawURLEncoding.Strict()

// document is a receipt. The signature covers the canonical form of every other member.
type document struct {
	Format   string           `json:"format"`
	Issuer   string           `json:"issuer"`
	IssuedAt string           `json:"issuedAt"`
	Subject  approval.Subject `json:"subject"`
	Item     item             `json:"item"`
	Status   approval.Status  `json:"status"`
	// Content is the snapshot of the bound fields in the latest round.
	Content []approval.FieldValue `json:"content,omitempty"`
	Events  []entry               `json:"events"`
	Head    string                `json:"head"`
	KeyID   string                `json:"keyId"`
	// Digests of the members above let a verifier say which was changed. The events speak for themselves.
	Digests   map[string]string `json:"digests,omitempty"`
	Signature string            `json:"signature,omitempty"`
}

type item struct {
	Key   string `json:"key,omitempty"`
	Title string `json:"title,omitempty"`
	URL   string `json:"url"`
}

// entry is one event: the hashed part, the personal texts that have not been erased, and the hash.
type entry struct {
	approval.ChainEntry
	Disclosed map[string]approval.Disclosure `json:"disclosed,omitempty"`
	Hash      string                         `json:"hash"`
}

// members is a receipt as written, with whatever a Go type would overlook.
type members map[string]json.RawMessage

// signedBytes returns the canonical form (RFC 8785) of all but the signature.
func (m members) signedBytes() ([]byte, error) {
	signed := members{}
	for name, value := range m {
		if name != signatureMember {
			signed[name] = value
		}
	}
	return approval.Canonical(signed)
}

func (m members) digests() (map[string]string, error) {
	digests := map[string]string{}
	for name, value := range m {
		if name == signatureMember || name == digestsMember || name == eventsMember {
			continue
		}
		digest, err := approval.Digest(members{name: value})
		if err != nil {
			return nil, err
		}
		digests[name] = digest
	}
	return digests, nil
}
