package keyring_test

import (
	"bytes"
	"errors"
	"strings"
	"testing"

	"github.com/countersign/countersign/internal/platform/keyring"
)

func TestSealedSecretsOpenUntilTheirKeyIsDropped(t *testing.T) {
	secret := strings.Repeat("s", 400)
	sealed := keyring.New("old").Seal(secret)
	if strings.Contains(string(sealed), "ssss") {
		t.Fatal("the secret is readable")
	}
	resealed, err := keyring.New("new", "old").Reseal(sealed)
	if err != nil {
		t.Fatal(err)
	}
	if got, err := keyring.New("new").Open(resealed); err != nil || got != secret {
		t.Errorf("resealed: got %q, %v", got, err)
	}
	if _, err := keyring.New("new").Open(sealed); !errors.Is(err, keyring.ErrUnknownKey) {
		t.Errorf("under a dropped key: %v", err)
	}
	if _, err := keyring.New("old").Open(sealed[:len(sealed)-4]); err == nil {
		t.Error("a cut secret opened")
	}
}

func TestPurposesGetDifferentKeys(t *testing.T) {
	ring := keyring.New("root")
	if bytes.Equal(ring.Keys(keyring.Links)[0].Bytes, ring.Keys(keyring.Grants)[0].Bytes) {
		t.Error("links and grants share a key")
	}
}
