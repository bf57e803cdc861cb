package atlassian

import (
	"net/http"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/countersign/countersign/config"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/keyring"
	"github.com/countersign/countersign/internal/memo"
)

const (
	callTimeout = 10 * time.Second
	cacheTime   = 5 * time.Minute
	// layoutCacheTime is for what seldom changes and grants nothing.
	layoutCacheTime = time.Hour
	cacheSize       = 20_000
	listCacheSize   = 1000
)

// Options configure a Client.
type Options struct {
	Config *config.Config
	// Hosts gives the newest credentials, which may have changed since the caller read the host.
	Hosts   *host.Registry
	Keyring *keyring.Keyring
	Now     func() time.Time
	// Observe, if set, hears of each call to a product: its status (0 for no reply) and its
	// estimated cost in rate-limit points.
	Observe func(product string, status, points int)
}

// Client holds what calls to all sites share: connections, caches, user tokens and rate-limit pauses.
type Client struct {
	options Options
	http    *http.Client
	pauses  *lru.Cache[string, time.Time]

	userTokens *memo.Cache[userToken]
	users      *memo.Cache[User]
	emails     *memo.Cache[string]
	rights     *memo.Cache[Rights]
	// allowed holds single permissions: to read or update a page, to administer a site.
	allowed *memo.Cache[bool]
	// mustAskAsUser marks the hosts that do not tell the app about other users' permissions.
	mustAskAsUser *memo.Cache[struct{}]
	groups        *memo.Cache[[]Named]
	containers    *memo.Cache[Named]
	lists         *memo.Cache[[]Named]
	userSearches  *memo.Cache[[]User]
	properties    *memo.Cache[pageProperty]
}

// NewClient returns a client. It calls nobody until a Site is used.
func NewClient(options Options) *Client {
	if options.Observe == nil {
		options.Observe = func(string, int, int) {}
	}
	now := options.Now
	pauses, _ := lru.New[string, time.Time](cacheSize) // Fails only for a size below one.
	return &Client{
		options:       options,
		http:          NewHTTPClient(callTimeout),
		pauses:        pauses,
		userTokens:    memo.New[userToken](cacheSize, layoutCacheTime, now),
		users:         memo.New[User](cacheSize, cacheTime, now),
		emails:        memo.New[string](cacheSize, cacheTime, now),
		rights:        memo.New[Rights](cacheSize, cacheTime, now),
		allowed:       memo.New[bool](cacheSize, cacheTime, now),
		mustAskAsUser: memo.New[struct{}](cacheSize, layoutCacheTime, now),
		groups:        memo.New[[]Named](cacheSize, cacheTime, now),
		containers:    memo.New[Named](cacheSize, layoutCacheTime, now),
		lists:         memo.New[[]Named](listCacheSize, cacheTime, now),
		userSearches:  memo.New[[]User](listCacheSize, cacheTime, now),
		properties:    memo.New[pageProperty](cacheSize, 30*24*time.Hour, now),
	}
}

// NewHTTPClient returns a client that follows no redirect, so that a request reaches only the host it names.
func NewHTTPClient(timeout time.Duration) *http.Client {
	return &http.Client{
		Timeout:       timeout,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		Transport: &http.Transport{
			Proxy:               http.ProxyFromEnvironment,
			ForceAttemptHTTP2:   true,
			MaxIdleConns:        256,
			MaxIdleConnsPerHost: 32,
			IdleConnTimeout:     90 * time.Second,
		},
	}
}

// Site returns the REST API of one host.
func (c *Client) Site(h *host.Host) Site {
	s := &session{Client: c, host: h}
	if h.Product == host.Confluence {
		product := confluence{session: s}
		product.directory = directory{s, product.fetchUser, product.fetchUsers, "/rest/api/user/email"}
		return product
	}
	product := jira{session: s}
	product.directory = directory{s, product.fetchUser, product.fetchUsers, "/rest/api/3/user/email"}
	return product
}
