package receipt

import (
	"crypto/ed25519"
	"crypto/sha256"
	"encoding/json"
	"time"

	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/platform/textfile"
)

// publicKey is a JSON Web Key (RFC 8037) with two members of our own.
type publicKey struct {
	Type      string `json:"kty"`
	Curve     string `json:"crv"`
	X         string `json:"x"`
	ID        string `json:"kid"`
	Use       string `json:"use"`
	Algorithm string `json:"alg"`
	CreatedAt string `json:"createdAt"`
	// Status is "active" or "retired". It is not stored, since it follows from the keyring.
	Status string `json:"status,omitempty"`
}

type keySet struct {
	Keys []publicKey `json:"keys"`
}

func newPublicKey(private ed25519.PrivateKey, now time.Time) publicKey {
	x := encoding.EncodeToString(private[ed25519.SeedSize:])
	// The id is the key's thumbprint (RFC 7638), so it names the key and no other.
	thumbprint := sha256.Sum256([]byte(`{"crv":"Ed25519","kty":"OKP","x":"` + x + `"}`))
	return publicKey{
		Type: "OKP", Curve: "Ed25519", X: x, ID: encoding.EncodeToString(thumbprint[:]),
		Use: "sig", Algorithm: "EdDSA", CreatedAt: now.UTC().Format(time.RFC3339),
	}
}

// Keys are the public keys that a verifier trusts, by id.
type Keys map[string]ed25519.PublicKey

// ParseKeys reads a saved copy of /.well-known/countersign-keys.json. It passes over keys of other types.
func ParseKeys(data []byte) (Keys, error) {
	text, err := textfile.DecodeJSON(data)
	if err != nil {
		return nil, err
	}
	var set keySet
	if err := json.Unmarshal(text, &set); err != nil {
		return nil, notJSON(text, err)
	}
	keys := Keys{}
	for _, key := range set.Keys {
		if key.Type != "OKP" || key.Curve != "Ed25519" {
			continue
		}
		x, err := encoding.DecodeString(key.X)
		if err != nil || len(x) != ed25519.PublicKeySize {
			return nil, fault.New(fault.Malformed, "The key %q is damaged.", key.ID)
		}
		keys[key.ID] = x
	}
	if len(keys) == 0 {
		return nil, fault.New(fault.Malformed, "It holds no Ed25519 key. Save /.well-known/countersign-keys.json from the instance that issued the receipt.")
	}
	return keys, nil
}
