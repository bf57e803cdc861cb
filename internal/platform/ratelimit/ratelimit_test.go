package ratelimit_test

import (
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/platform/ratelimit"
	"github.com/countersign/countersign/internal/store/storetest"
)

func TestLimitHoldsUntilItsWindowEnds(t *testing.T) {
	t.Parallel()
	now := time.Now()
	limiter := ratelimit.New(storetest.Temp(t), func() time.Time { return now })
	for i, step := range []struct {
		after time.Duration
		key   string
		wait  time.Duration
		says  string
	}{
		{0, "a", 0, ""},
		{30 * time.Second, "a", 0, ""},
		{0, "a", 570 * time.Second, "Too many attempts. Try again in 10 minutes."},
		{0, "b", 0, ""},
		{569 * time.Second, "a", time.Second, "Too many attempts. Try again in a minute."},
		{time.Second, "a", 0, ""},
	} {
		now = now.Add(step.after)
		err := limiter.Allow(t.Context(), step.key, 2, 10*time.Minute)
		if step.wait == 0 && err != nil ||
			step.wait != 0 && (!fault.Is(err, fault.RateLimited) || fault.From(err).RetryAfter != step.wait || err.Error() != step.says) {
			t.Fatalf("attempt %d: got %v, want a wait of %v", i, err, step.wait)
		}
	}
}

func TestResetForgetsAttempts(t *testing.T) {
	t.Parallel()
	limiter := ratelimit.New(storetest.Temp(t), time.Now)
	for range 2 {
		if err := limiter.Reset(t.Context(), "a"); err != nil {
			t.Fatal(err)
		}
		if err := limiter.Allow(t.Context(), "a", 1, time.Hour); err != nil {
			t.Fatal(err)
		}
	}
}

func TestSimultaneousAttemptsOnTwoReplicasShareOneLimit(t *testing.T) {
	t.Parallel()
	backend := storetest.Temp(t)
	replicas := []*ratelimit.Limiter{ratelimit.New(backend, time.Now), ratelimit.New(backend, time.Now)}
	var allowed atomic.Int32
	var attempts sync.WaitGroup
	for i := range 32 {
		attempts.Go(func() {
			if err := replicas[i%2].Allow(t.Context(), "a", 5, time.Hour); err == nil {
				allowed.Add(1)
			} else if !fault.Is(err, fault.RateLimited) {
				t.Error(err)
			}
		})
	}
	attempts.Wait()
	if allowed.Load() != 5 {
		t.Errorf("%d attempts were allowed", allowed.Load())
	}
}
