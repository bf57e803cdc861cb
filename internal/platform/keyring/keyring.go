// Package keyring derives every key from the instance's root secrets: the current one
// signs and seals, and the previous ones still verify and open.
package keyring

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"strings"
)

// Purpose keeps derived keys apart, so that no kind of token works as another kind.
type Purpose string

// The purposes. Their text is part of the stored format.
const (
	Links    Purpose = "links"
	Grants   Purpose = "grants"
	Receipts Purpose = "receipts"
	Cookies  Purpose = "cookies"
	sealing  Purpose = "sealing"
	naming   Purpose = "key id"
)

// ErrUnknownKey means that a value was sealed under a root secret that is no longer configured.
var ErrUnknownKey = errors.New("sealed under a key that is in neither SECRET_KEY nor PREVIOUS_SECRET_KEYS")

// Key is 32 derived bytes and the public id of the root secret behind them.
type Key struct {
	ID    string
	Bytes []byte
}

// Sealed is an encrypted secret, safe to store.
type Sealed string

// Keyring holds the root secrets, the current one first.
type Keyring struct {
	roots []string
}

// New returns a keyring. Empty previous secrets are ignored.
func New(current string, previous ...string) *Keyring {
	ring := &Keyring{roots: []string{current}}
	for _, root := range previous {
		if root != "" && root != current {
			ring.roots = append(ring.roots, root)
		}
	}
	return ring
}

// Keys returns one key for each root secret, the current one first.
func (r *Keyring) Keys(purpose Purpose) []Key {
	keys := make([]Key, len(r.roots))
	for i, root := range r.roots {
		id := base64.RawURLEncoding.EncodeToString(derive(root, naming)[:6])
		keys[i] = Key{ID: id, Bytes: derive(root, purpose)}
	}
	return keys
}

// Seal encrypts a secret under the current key. The empty secret stays empty.
func (r *Keyring) Seal(secret string) Sealed {
	if secret == "" {
		return ""
	}
	key := r.Keys(sealing)[0]
	box := newCipher(key).Seal(nil, nil, []byte(secret), nil) //nolint:gosec // This cipher draws its own nonce, and takes none.
	return Sealed(key.ID + "." + base64.RawURLEncoding.EncodeToString(box))
}

// Open decrypts what Seal returned, under the current or a previous key.
func (r *Keyring) Open(sealed Sealed) (string, error) {
	if sealed == "" {
		return "", nil
	}
	keyID, encoded, _ := strings.Cut(string(sealed), ".")
	box, err := base64.RawURLEncoding.DecodeString(encoded)
	if err != nil {
		return "", fmt.Errorf("open sealed secret: %w", err)
	}
	for _, key := range r.Keys(sealing) {
		if key.ID != keyID {
			continue
		}
		secret, err := newCipher(key).Open(nil, nil, box, nil)
		if err != nil {
			return "", fmt.Errorf("open sealed secret: %w", err)
		}
		return string(secret), nil
	}
	return "", ErrUnknownKey
}

// Reseal moves a sealed secret to the current key.
func (r *Keyring) Reseal(sealed Sealed) (Sealed, error) {
	secret, err := r.Open(sealed)
	if err != nil {
		return "", err
	}
	return r.Seal(secret), nil
}

func derive(root string, purpose Purpose) []byte {
	return must(hkdf.Key(sha256.New, []byte(root), nil, "countersign "+string(purpose), 32))
}

func newCipher(key Key) cipher.AEAD {
	return must(cipher.NewGCMWithRandomNonce(must(aes.NewCipher(key.Bytes))))
}

// must is for calls that fail only on a wrong key length, which is constant here.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
