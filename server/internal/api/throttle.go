package api

import (
	"time"

	lru "github.com/hashicorp/golang-lru/v2"
	"golang.org/x/time/rate"

	"github.com/countersign/countersign/internal/platform/fault"
)

const (
	requestsPerSecond = 1000
	requestBurst      = 5000
	throttledKeys     = 10_000
)

// throttle keeps one runaway script from taking a replica. It counts in memory, since counting in
// the store would turn every read into a write.
type throttle struct {
	limiters *lru.Cache[string, *rate.Limiter]
}

func newThrottle() *throttle {
	limiters, _ := lru.New[string, *rate.Limiter](throttledKeys) // Fails only for a size below 1.
	return &throttle{limiters: limiters}
}

func (t *throttle) allow(keyID string, now time.Time) error {
	limiter, known := t.limiters.Get(keyID)
	if !known {
		limiter = rate.NewLimiter(requestsPerSecond, requestBurst)
		t.limiters.Add(keyID, limiter)
	}
	if limiter.AllowN(now, 1) {
		return nil
	}
	refusal := fault.New(fault.RateLimited, "This API key is making more than %d requests a second. Slow down and try again.", requestsPerSecond)
	refusal.RetryAfter = time.Second
	return refusal
}
