package cache_test

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/platform/cache"
)

func TestAnswersAreKeptWhileFreshAndErrorsNever(t *testing.T) {
	t.Parallel()
	now, errDown := time.Now(), errors.New("down")
	cache := cache.New[int](1, time.Minute, func() time.Time { return now })
	get := func(value int, err error) (int, error) {
		return cache.Get(t.Context(), "key", func(context.Context) (int, error) { return value, err })
	}
	cache.Put("key", 1)
	if got, err := get(2, nil); got != 1 || err != nil {
		t.Errorf("while fresh: %d, %v", got, err)
	}
	now = now.Add(time.Minute)
	if _, err := get(0, errDown); !errors.Is(err, errDown) {
		t.Errorf("once stale: %v", err)
	}
	if last, _ := cache.Last("key"); last != 1 {
		t.Errorf("the last answer is %d", last)
	}
	if got, err := get(3, nil); got != 3 || err != nil {
		t.Errorf("after an error: %d, %v", got, err)
	}
}

func TestALoadOutlivesTheCallerWhoBeganItAndServesTheNext(t *testing.T) {
	t.Parallel()
	cache, release := cache.New[int](1, time.Hour, time.Now), make(chan struct{})
	gone, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := cache.Get(gone, "key", func(ctx context.Context) (int, error) {
		<-release
		return 1, ctx.Err()
	})
	if !errors.Is(err, context.Canceled) {
		t.Fatalf("the caller who left got %v", err)
	}
	close(release)
	if got, err := cache.Get(t.Context(), "key", func(context.Context) (int, error) { return 2, nil }); got != 1 || err != nil {
		t.Errorf("the next caller got %d, %v", got, err)
	}
}
