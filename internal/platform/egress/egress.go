// Package egress calls URLs that a site's admin chose, and keeps those calls out of the operator's network.
package egress

import (
	"errors"
	"net"
	"net/http"
	"time"

	"code.dny.dev/ssrf"

	"github.com/countersign/countersign/internal/platform/retryafter"
)

const (
	// timeout is the longest that Standard Webhooks suggests.
	timeout        = 30 * time.Second
	maxHeaderBytes = 32 << 10
)

// Errors from Do. They never quote the URL, which may hold a secret.
var (
	ErrPrivateAddress = errors.New("the address is private or link-local, which this instance does not allow")
	ErrNoAnswer       = errors.New("the server gave no answer")
)

// Client makes bounded calls that follow no redirect and use no proxy.
type Client struct {
	http *http.Client
	now  func() time.Time
}

// NewClient returns a client. The address is checked as it is dialled, so a name that resolves to a private address gains nothing.
func NewClient(allowPrivate bool, now func() time.Time) *Client {
	dialer := &net.Dialer{Timeout: timeout}
	if !allowPrivate {
		dialer.Control = ssrf.New(ssrf.WithAnyPort()).Safe
	}
	return &Client{now: now, http: &http.Client{
		Timeout:       timeout,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		Transport:     &http.Transport{DialContext: dialer.DialContext, DisableKeepAlives: true, MaxResponseHeaderBytes: maxHeaderBytes},
	}}
}

// Reply is all that is read of a response. Its body never is.
type Reply struct {
	Status     int
	RetryAfter time.Duration
}

// Do sends the request.
func (c *Client) Do(request *http.Request) (Reply, error) {
	if request.Header.Get("User-Agent") == "" {
		request.Header.Set("User-Agent", "Countersign")
	}
	response, err := c.http.Do(request) //nolint:gosec // The dialer guards the address.
	if errors.Is(err, ssrf.ErrProhibitedIP) {
		return Reply{}, ErrPrivateAddress
	} else if err != nil {
		return Reply{}, ErrNoAnswer
	}
	_ = response.Body.Close()

	wait, _ := retryafter.Wait(response.Header, c.now())
	return Reply{Status: response.StatusCode, RetryAfter: wait}, nil
}
