package inbound

import (
	"context"
	"crypto/rsa"
	"errors"
	"fmt"
	"io"
	"net/http"
	"regexp"
	"sync/atomic"
	"time"

	"github.com/MicahParks/keyfunc/v3"
	"github.com/golang-jwt/jwt/v5"
	"golang.org/x/time/rate"

	"github.com/countersign/countersign/internal/platform/cache"
	"github.com/countersign/countersign/internal/platform/fault"
)

const (
	maxKeyBytes  = 256 << 10
	maxKeyIDSize = 256
	keyCacheTime = time.Hour
)

// keyIDShape allows path segments, none of which starts with a dot.
var keyIDShape = regexp.MustCompile(`^[\w-][\w.+-]*(/[\w-][\w.+-]*)*$`)

var errUnknownKey = errors.New("signed with an unknown key")

// installKeys reads the PEM keys that sign Connect installs, one for each key id.
type installKeys struct {
	client *http.Client
	urls   []string
	cache  *cache.Cache[*rsa.PublicKey]
	// misses bounds the requests that made-up key ids can cause.
	misses *rate.Limiter
}

func newInstallKeys(client *http.Client, urls []string, now func() time.Time) *installKeys {
	return &installKeys{client: client, urls: urls, cache: cache.New[*rsa.PublicKey](100, keyCacheTime, now), misses: rate.NewLimiter(1, 30)}
}

func (k *installKeys) get(ctx context.Context, keyID string) (*rsa.PublicKey, error) {
	if len(keyID) > maxKeyIDSize || !keyIDShape.MatchString(keyID) {
		return nil, errors.New("malformed key id")
	}
	key, err := k.cache.Get(ctx, keyID, func(ctx context.Context) (*rsa.PublicKey, error) {
		if _, seen := k.cache.Last(keyID); !seen && !k.misses.Allow() {
			return nil, &fault.Error{Kind: fault.RateLimited, Message: "Too many unknown keys were named. Try again in a moment.", RetryAfter: time.Second}
		}
		return k.fetch(ctx, keyID)
	})
	if err != nil && !errors.Is(err, errUnknownKey) {
		return nil, lookupError{err}
	}
	return key, err
}

func (k *installKeys) fetch(ctx context.Context, keyID string) (*rsa.PublicKey, error) {
	failure := errUnknownKey
	for _, origin := range k.urls {
		pem, err := download(ctx, k.client, origin+"/"+keyID)
		if err == nil {
			var key *rsa.PublicKey
			if key, err = jwt.ParseRSAPublicKeyFromPEM(pem); err == nil {
				return key, nil
			}
		}
		if !errors.Is(err, errUnknownKey) {
			failure = errNoKeys.Because(err)
		}
	}
	return nil, failure
}

// forgeKeys reads the key set that signs Forge invocations.
type forgeKeys struct {
	client *http.Client
	url    string
	cache  *cache.Cache[keyfunc.Keyfunc]
	// newer is never fresh: it only collapses the reads that look for a newer set.
	newer   *cache.Cache[keyfunc.Keyfunc]
	rereads *rate.Limiter
	// down says that the last read failed, so that a key missing from the set may yet be real.
	down atomic.Bool
}

func newForgeKeys(client *http.Client, url string, now func() time.Time) *forgeKeys {
	return &forgeKeys{
		client:  client,
		url:     url,
		cache:   cache.New[keyfunc.Keyfunc](1, keyCacheTime, now),
		newer:   cache.New[keyfunc.Keyfunc](1, 0, time.Now),
		rereads: rate.NewLimiter(rate.Every(5*time.Second), 10),
	}
}

// get finds a token's key. An old set serves while no newer one can be had.
func (k *forgeKeys) get(ctx context.Context, token *jwt.Token) (any, error) {
	if set, fresh := k.cache.Fresh(k.url); fresh {
		if key, err := set.Keyfunc(token); err == nil {
			return key, nil
		}
	}
	set, err := k.newer.Get(ctx, k.url, k.fetch)
	if err == nil {
		return set.Keyfunc(token)
	}
	if old, known := k.cache.Last(k.url); known {
		if key, err := old.Keyfunc(token); err == nil {
			// Otherwise every call would wait for the key server until it is back.
			k.cache.Put(k.url, old)
			return key, nil
		}
	}
	return nil, lookupError{errNoKeys.Because(err)}
}

func (k *forgeKeys) fetch(ctx context.Context) (keyfunc.Keyfunc, error) {
	if set, fresh := k.cache.Fresh(k.url); fresh && !k.down.Load() && !k.rereads.Allow() {
		return set, nil
	}
	document, err := download(ctx, k.client, k.url)
	if k.down.Store(err != nil); err != nil {
		return nil, err
	}
	set, err := keyfunc.NewJWKSetJSON(document)
	if err == nil {
		k.cache.Put(k.url, set)
	}
	return set, err
}

func download(ctx context.Context, client *http.Client, url string) ([]byte, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return nil, err
	}
	response, err := client.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	switch status := response.StatusCode; {
	case status == http.StatusOK:
		return io.ReadAll(io.LimitReader(response.Body, maxKeyBytes))
	case status >= 500, status == http.StatusTooManyRequests, status == http.StatusRequestTimeout:
		return nil, fmt.Errorf("the key server answered %d", status)
	}
	// A content network says 403 as often as 404 for a missing file.
	return nil, errUnknownKey
}
