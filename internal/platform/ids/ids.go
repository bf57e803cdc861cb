// Package ids makes record ids and random secrets.
package ids

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"time"

	"github.com/oklog/ulid/v2"
)

var entropy = &ulid.LockedMonotonicReader{MonotonicReader: ulid.Monotonic(rand.Reader, 0)}

// New returns an id that sorts by creation time, so that a range of ids is a range of dates.
// It is unique but not secret.
func New(now time.Time) string {
	return ulid.MustNew(ulid.Timestamp(now), entropy).String()
}

// Floor returns a bound above every id made before t and below every id made from t on.
func Floor(t time.Time) string {
	var id ulid.ULID
	milliseconds := min(uint64(max(t.UnixMilli(), 0)), ulid.MaxTime())
	_ = id.SetTime(milliseconds) // Clamped above, so it cannot fail.
	return id.String()
}

// Secret returns 256 random bits as URL-safe text.
func Secret() string {
	var raw [32]byte
	_, _ = rand.Read(raw[:]) // Documented never to fail.
	return base64.RawURLEncoding.EncodeToString(raw[:])
}

// Hash returns the id under which a secret, or text of any length, is stored.
func Hash(text string) string {
	sum := sha256.Sum256([]byte(text))
	return base64.RawURLEncoding.EncodeToString(sum[:])
}

// Time returns when New made the id, or the zero time for any other text.
func Time(id string) time.Time {
	parsed, err := ulid.Parse(id)
	if err != nil {
		return time.Time{}
	}
	return parsed.Timestamp().UTC()
}
