package atlassian

import (
	"cmp"
	"log/slog"
	"net/http"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/countersign/countersign/config"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/cache"
	"github.com/countersign/countersign/internal/platform/keyring"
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
	Logger  *slog.Logger
}

// Client holds what calls to all sites share: connections, caches, user tokens and rate-limit pauses.
type Client struct {
	options Options
	http    *http.Client
	pauses  *lru.Cache[string, time.Time]

	userTokens *cache.Cache[userToken]
	// contextIDs holds the name under which Forge last gave a host's offline tokens.
	contextIDs *cache.Cache[string]
	users      *cache.Cache[User]
	emails     *cache.Cache[string]
	rights     *cache.Cache[Rights]
	// allowed holds single permissions: to read or update a page, to administer a site.
	allowed *cache.Cache[bool]
	// mustAskAsUser marks the hosts that do not tell the app about other users' permissions.
	mustAskAsUser *cache.Cache[struct{}]
	groups        *cache.Cache[[]Named]
	containers    *cache.Cache[Named]
	lists         *cache.Cache[[]Named]
	userSearches  *cache.Cache[[]User]
	properties    *cache.Cache[pageProperty]
	kinds         *cache.Cache[contentKind]
	jiraFields    *cache.Cache[[]jiraField]
}

// NewClient returns a client. It calls nobody until a Site is used.
func NewClient(options Options) *Client {
	if options.Observe == nil {
		options.Observe = func(string, int, int) {}
	}
	options.Logger = cmp.Or(options.Logger, slog.New(slog.DiscardHandler))
	now := options.Now
	pauses, _ := lru.New[string, time.Time](cacheSize) // Fails only for a size below one.
	return &Client{
		options:       options,
		http:          NewHTTPClient(callTimeout),
		pauses:        pauses,
		userTokens:    cache.New[userToken](cacheSize, layoutCacheTime, now),
		contextIDs:    cache.New[string](cacheSize, layoutCacheTime, now),
		users:         cache.New[User](cacheSize, cacheTime, now),
		emails:        cache.New[string](cacheSize, cacheTime, now),
		rights:        cache.New[Rights](cacheSize, cacheTime, now),
		allowed:       cache.New[bool](cacheSize, cacheTime, now),
		mustAskAsUser: cache.New[struct{}](cacheSize, layoutCacheTime, now),
		groups:        cache.New[[]Named](cacheSize, cacheTime, now),
		containers:    cache.New[Named](cacheSize, layoutCacheTime, now),
		lists:         cache.New[[]Named](listCacheSize, cacheTime, now),
		userSearches:  cache.New[[]User](listCacheSize, cacheTime, now),
		properties:    cache.New[pageProperty](cacheSize, 30*24*time.Hour, now),
		kinds:         cache.New[contentKind](cacheSize, layoutCacheTime, now),
		jiraFields:    cache.New[[]jiraField](listCacheSize, cacheTime, now),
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
	s := c.newSession(h)
	if h.Product == host.Confluence {
		product := confluence{session: s}
		product.directory = directory{s, product.fetchUser, product.fetchUsers, "/rest/api/user/email"}
		return product
	}
	product := jira{session: s}
	product.directory = directory{s, product.fetchUser, product.fetchUsers, "/rest/api/3/user/email"}
	return product
}
