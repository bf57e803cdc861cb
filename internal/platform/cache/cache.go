// Package cache remembers answers for a while and collapses duplicate questions.
package cache

import (
	"context"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"
	"golang.org/x/sync/singleflight"

	"github.com/countersign/countersign/internal/platform/clock"
)

// loadTimeout bounds a load, which outlives the caller that began it because others may be waiting.
const loadTimeout = 30 * time.Second

type entry[V any] struct {
	value    V
	loadedAt time.Time
	// freshFrom is loadedAt, or the time of the last renewal.
	freshFrom time.Time
}

// Cache holds a bounded number of values, each fresh for a fixed time. Errors are not kept.
type Cache[V any] struct {
	entries *lru.Cache[string, entry[V]]
	loads   singleflight.Group
	ttl     time.Duration
	now     func() time.Time
}

// New returns a cache of the given size, which must be positive.
func New[V any](size int, ttl time.Duration, now func() time.Time) *Cache[V] {
	entries, err := lru.New[string, entry[V]](size)
	if err != nil {
		panic(err)
	}
	return &Cache[V]{entries: entries, ttl: ttl, now: now}
}

// Get returns the fresh value for key, calling load once however many callers wait.
func (c *Cache[V]) Get(ctx context.Context, key string, load func(context.Context) (V, error)) (V, error) {
	if value, ok := c.Fresh(key); ok {
		return value, nil
	}
	loaded := c.loads.DoChan(key, func() (any, error) {
		// Another caller's load may have ended since the look above.
		if value, ok := c.Fresh(key); ok {
			return value, nil
		}
		loadCtx, cancel := context.WithTimeout(context.WithoutCancel(ctx), loadTimeout)
		defer cancel()
		value, err := load(loadCtx)
		if err == nil {
			c.Put(key, value)
		}
		return value, err
	})
	select {
	case result := <-loaded:
		value, _ := result.Val.(V)
		return value, result.Err
	case <-ctx.Done():
		var none V
		return none, ctx.Err()
	}
}

// Fresh returns the value for key if it is still fresh.
func (c *Cache[V]) Fresh(key string) (V, bool) {
	found, ok := c.entries.Get(key)
	return found.value, ok && !clock.HasEnded(found.freshFrom.Add(c.ttl), c.now(), c.ttl)
}

// Last returns the latest value for key, however old.
func (c *Cache[V]) Last(key string) (V, bool) {
	found, ok := c.entries.Peek(key)
	return found.value, ok
}

// Put stores a value that was learnt some other way.
func (c *Cache[V]) Put(key string, value V) {
	now := c.now()
	c.entries.Add(key, entry[V]{value: value, loadedAt: now, freshFrom: now})
}

// Renew makes a stale value fresh again, if it was loaded after the given time and stillHolds says so.
func (c *Cache[V]) Renew(key string, loadedAfter time.Time, stillHolds func(V) bool) {
	if _, fresh := c.Fresh(key); fresh {
		return
	}
	found, ok := c.entries.Peek(key)
	if !ok || !found.loadedAt.After(loadedAfter) || !stillHolds(found.value) {
		return
	}
	if latest, _ := c.entries.Peek(key); latest.loadedAt.Equal(found.loadedAt) {
		found.freshFrom = c.now()
		c.entries.Add(key, found)
	}
}

// Forget drops the value for key.
func (c *Cache[V]) Forget(key string) {
	c.loads.Forget(key)
	c.entries.Remove(key)
}

// ForgetIf drops the value for key if it is spent. A load in flight is left to its waiters.
func (c *Cache[V]) ForgetIf(key string, spent func(V) bool) {
	if value, ok := c.Last(key); ok && spent(value) {
		c.entries.Remove(key)
	}
}
