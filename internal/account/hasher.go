package account

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"encoding/base64"
	"fmt"
	"strings"
	"time"

	"golang.org/x/crypto/argon2"
	"golang.org/x/sync/semaphore"
	"golang.org/x/text/unicode/norm"
)

const (
	// hashesAtOnce times the memory of one hash is all that a burst of logins can take.
	hashesAtOnce = 2
	longestWait  = 15 * time.Second
	saltLength   = 16
	keyLength    = 32
	costFormat   = "m=%d,t=%d,p=1"
	hashPrefix   = "$argon2id$v=19$"
)

type cost struct{ memoryKiB, passes uint32 }

var currentCost = cost{memoryKiB: 12 << 10, passes: 3}

// hasher makes and checks argon2id hashes, written as PHC strings.
type hasher struct{ slots *semaphore.Weighted }

func newHasher() *hasher { return &hasher{slots: semaphore.NewWeighted(hashesAtOnce)} }

func (h *hasher) hash(ctx context.Context, password string) (string, error) {
	salt := make([]byte, saltLength)
	_, _ = rand.Read(salt) // Documented never to fail.
	return h.encode(ctx, password, salt, currentCost)
}

// matches takes as long for an empty hash as for a real one, so its time does not tell who has a password.
func (h *hasher) matches(ctx context.Context, password, hash string) (bool, error) {
	salt, hashCost := make([]byte, saltLength), currentCost
	if hash != "" {
		parameters, rest, _ := strings.Cut(strings.TrimPrefix(hash, hashPrefix), "$")
		encodedSalt, _, _ := strings.Cut(rest, "$")
		_, err := fmt.Sscanf(parameters, costFormat, &hashCost.memoryKiB, &hashCost.passes)
		if err == nil {
			salt, err = base64.RawStdEncoding.DecodeString(encodedSalt)
		}
		if err != nil {
			return false, fmt.Errorf("read password hash: %w", err)
		}
	}
	again, err := h.encode(ctx, password, salt, hashCost)
	return err == nil && subtle.ConstantTimeCompare([]byte(again), []byte(hash)) == 1, err
}

func (h *hasher) encode(ctx context.Context, password string, salt []byte, c cost) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, longestWait)
	defer cancel()
	if err := h.slots.Acquire(ctx, 1); err != nil {
		return "", errBusy.Because(err)
	}
	defer h.slots.Release(1)
	// Keyboards differ in how they compose an accented queued mail.
	key := argon2.IDKey(norm.NFKC.Bytes([]byte(password)), salt, c.passes, c.memoryKiB, 1, keyLength)
	text := base64.RawStdEncoding.EncodeToString
	return hashPrefix + fmt.Sprintf(costFormat, c.memoryKiB, c.passes) + "$" + text(salt) + "$" + text(key), nil
}
