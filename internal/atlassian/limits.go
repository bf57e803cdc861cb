package atlassian

import (
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/countersign/countersign/internal/platform/retryafter"
)

const (
	everySite    = "app"
	defaultPause = 10 * time.Second
	// maxPause is the length of the longest quota window.
	maxPause = time.Hour
)

// scopes lists the rate limits that a call falls under.
func (s *session) scopes(c call) []string {
	return []string{everySite, s.key("site"), s.endpointScope(c), s.itemScope(c)}
}

func (s *session) endpointScope(c call) string { return s.key("endpoint", c.method, c.route) }

func (s *session) itemScope(c call) string {
	if c.method == http.MethodGet || len(c.ids) == 0 {
		return s.endpointScope(c)
	}
	return s.key("item", c.ids[0])
}

// limitedScope is the limit that a 429 names. It goes by words, as Confluence's reasons are not documented.
func (s *session) limitedScope(c call, header http.Header) string {
	reason := header.Get("RateLimit-Reason")
	switch {
	case strings.Contains(reason, "global"):
		return everySite
	case strings.Contains(reason, "per-issue"):
		return s.itemScope(c)
	case strings.Contains(reason, "burst"), reason == "" && c.ownLimit:
		return s.endpointScope(c)
	}
	return s.key("site")
}

func (c *Client) pause(scope string, wait time.Duration) {
	until := c.options.Now().Add(wait)
	if earlier, _ := c.pauses.Peek(scope); until.After(earlier) {
		c.pauses.Add(scope, until)
	}
}

// checkPauses fails at once, without a request, while any of the scopes is paused.
func (c *Client) checkPauses(scopes ...string) error {
	var wait time.Duration
	for _, scope := range scopes {
		if until, paused := c.pauses.Peek(scope); paused {
			wait = max(wait, until.Sub(c.options.Now()))
		}
	}
	if wait == 0 {
		return nil
	}
	return &Error{
		Status:     http.StatusTooManyRequests,
		Message:    fmt.Sprintf("Atlassian's rate limit was reached. Calls resume in %s.", max(wait.Round(time.Second), time.Second)),
		Temporary:  true,
		RetryAfter: wait,
	}
}

// retryAfter reads how long a failed reply asks us to wait.
func retryAfter(answer reply, now time.Time) time.Duration {
	if wait, asked := retryafter.Wait(answer.header, now); asked {
		return min(wait, maxPause)
	}
	if answer.status != http.StatusTooManyRequests {
		return 0
	}
	if wait := untilReset(answer.header, now); wait > 0 {
		return wait
	}
	return defaultPause
}

// untilReset reads X-RateLimit-Reset: Unix time from the token server, ISO 8601 from the products.
func untilReset(header http.Header, now time.Time) time.Duration {
	reset := header.Get("X-RateLimit-Reset")
	if unix, err := strconv.ParseInt(reset, 10, 64); err == nil {
		return min(time.Unix(unix, 0).Sub(now), maxPause)
	}
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04Z07:00"} {
		if at, err := time.Parse(layout, reset); err == nil {
			return min(at.Sub(now), maxPause)
		}
	}
	return 0
}
