package account

import (
	"context"
	"strings"
	"testing"

	"github.com/countersign/countersign/internal/platform/fault"
)

func TestPasswordMatchesOnlyItsOwnSaltedHash(t *testing.T) {
	t.Parallel()
	h := newHasher()
	hash, err := h.hash(t.Context(), "caf\u00e9 au lait")
	if err != nil || !strings.HasPrefix(hash, "$argon2id$v=19$m=12288,t=3,p=1$") {
		t.Fatalf("hash = %q, %v", hash, err)
	}
	if again, _ := h.hash(t.Context(), "caf\u00e9 au lait"); again == hash {
		t.Error("two hashes have the same salt")
	}
	otherCost, err := h.encode(t.Context(), "older", []byte("sixteen-byte-pad"), cost{memoryKiB: 64, passes: 1})
	if err != nil {
		t.Fatal(err)
	}
	for _, test := range []struct {
		password, hash string
		want           bool
	}{
		{"caf\u00e9 au lait", hash, true},
		{"cafe\u0301 au lait", hash, true},
		{"cafe au lait", hash, false},
		{"older", otherCost, true},
		{"", "", false},
	} {
		if got, err := h.matches(t.Context(), test.password, test.hash); got != test.want || err != nil {
			t.Errorf("matches(%q, %q) = %v, %v", test.password, test.hash, got, err)
		}
	}
}

func TestHashingWaitsForAFreeSlotInsteadOfTakingMoreMemory(t *testing.T) {
	t.Parallel()
	h := newHasher()
	if !h.slots.TryAcquire(hashesAtOnce) {
		t.Fatal("a new hasher is busy")
	}
	ctx, cancel := context.WithTimeout(t.Context(), longestWait/100)
	defer cancel()
	if _, err := h.hash(ctx, "password"); !fault.Is(err, fault.Unavailable) {
		t.Fatalf("with every slot taken, hashing gave %v", err)
	}
	h.slots.Release(1)
	if _, err := h.hash(t.Context(), "password"); err != nil {
		t.Error(err)
	}
}
