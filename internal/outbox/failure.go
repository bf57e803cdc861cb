package outbox

import (
	"math/rand/v2"
	"time"

	"github.com/countersign/countersign/internal/approval"
)

// Retry says whether and how a failed effect is tried again.
type Retry int

// The ways of retrying.
const (
	// Never leaves the effect for an admin to retry.
	Never Retry = iota
	// UntilDone is for Atlassian: an outage of any length loses nothing, and its end is noticed within a minute.
	UntilDone
	// ForDays is for other people's servers, which may be gone for good.
	ForDays
	// Slowly is for what a person must mend first. Each try costs quota, so the tries thin out to one a day.
	Slowly
)

const (
	shortestWait  = time.Second / 2
	slowFirstWait = 30 * time.Second
	quickestCap   = 45 * time.Second
	slowestCap    = time.Hour
	giveUpAfter   = 72 * time.Hour
	heldCap       = 24 * time.Hour
	maxRetryAfter = 24 * time.Hour
)

// Failure is an attempt that did not succeed.
type Failure struct {
	// Reason is shown to admins, so it holds no secret.
	Reason string
	Retry  Retry
	// NotBefore is the least wait, as from a Retry-After header.
	NotBefore time.Duration
}

func (f *Failure) Error() string { return f.Reason }

// IsFinal reports whether the outbox gives up on the effect after this failure.
func (f *Failure) IsFinal(effect *approval.Effect, now time.Time) bool {
	return f.Retry == Never || f.Retry == ForDays && now.Sub(effect.CreatedAt) > giveUpAfter
}

// earliest is the end of the least wait, or zero if there is none.
func (f *Failure) earliest(now time.Time) time.Time {
	if f.NotBefore <= 0 {
		return time.Time{}
	}
	return now.Add(min(f.NotBefore, maxRetryAfter))
}

// slowLimit is the cap for Slowly, which grows with the time for which nobody has mended the cause.
func slowLimit(effect *approval.Effect, now time.Time) time.Duration {
	return min(max(now.Sub(effect.CreatedAt)/2, slowestCap), heldCap)
}

// longestWait is the most that delay can have returned for the effect, whatever its failure was.
func longestWait(effect *approval.Effect, now time.Time) time.Duration {
	if !effect.NotBefore.IsZero() {
		return maxRetryAfter
	}
	return min(slowFirstWait<<doublings(effect), slowLimit(effect, now))
}

func doublings(effect *approval.Effect) int { return min(max(effect.Attempts-1, 0), 20) }

// delay doubles with each attempt up to a cap. Jitter spreads out the effects that failed together.
func (f *Failure) delay(effect *approval.Effect, now time.Time) time.Duration {
	first, limit := 2*shortestWait, quickestCap
	switch f.Retry {
	case Never, UntilDone:
	case Slowly:
		first, limit = slowFirstWait, slowLimit(effect, now)
	case ForDays:
		limit = min(max(now.Sub(effect.CreatedAt)/10, quickestCap), slowestCap)
	}
	backoff := min(first<<doublings(effect), limit)
	backoff = backoff/2 + rand.N(backoff/2) //nolint:gosec // Jitter, not secrecy.
	if f.NotBefore > 0 {
		return max(backoff, min(f.NotBefore, maxRetryAfter)+rand.N(time.Second)) //nolint:gosec // Jitter, not secrecy.
	}
	return backoff
}
