package atlassian

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"time"

	"github.com/countersign/countersign/internal/host"
)

const (
	maxReplyBytes  = 16 << 20
	firstRetryWait = 100 * time.Millisecond
	lastRetryWait  = 2 * time.Second
)

// pathID is all that may stand for {id} in a route, so that no id reaches another endpoint.
var pathID = regexp.MustCompile(`^[A-Za-z0-9_][A-Za-z0-9_:-]{0,254}$`)

// session is the client bound to one host.
type session struct {
	*Client
	host *host.Host
	// asGiven keeps to the credentials in host, in place of the stored ones.
	asGiven bool
	// shared is set while a lent system token is used, and Client is a private one.
	shared *Client
}

// call is one REST request.
type call struct {
	// method is GET if empty.
	method string
	// route is relative to the host's base URL. Each {id} in it is filled from ids.
	route string
	ids   []string
	// origin, if set, replaces the host's base URL.
	origin string
	query  url.Values
	body   any
	// into, if set, receives the reply's JSON.
	into any
	// as is the account to act as. Empty is the app.
	as string
	// points, if set, says what the objects read add to the one point that every request costs.
	points func() int
	// ownLimit marks an endpoint whose 429 says nothing about the rest of the site.
	ownLimit bool
	// patient marks a read that a person is waiting on and that nobody would try again.
	patient bool
}

// The points for each object read.
const (
	itemPoints     = 1
	identityPoints = 2
)

func costs(points int) func() int { return func() int { return points } }

// reply is an answer, read whole.
type reply struct {
	status int
	header http.Header
	body   []byte
}

func (r reply) ok() bool { return r.status/100 == 2 }

// key names a cache entry of this host.
func (s *session) key(parts ...string) string {
	return s.host.ID + "\x00" + strings.Join(parts, "\x00")
}

func (s *session) do(ctx context.Context, c call) error {
	_, err := s.exchange(ctx, c)
	return err
}

// attempts sends a call. It repeats only refusals, which wrote nothing: a 401 to a user's token,
// which may be stale, and those of a patient call just after an install.
func (s *session) attempts(ctx context.Context, c call) (reply, error) {
	h := s.current(ctx)
	answer, err := s.attempt(ctx, h, c)
	if answer.status == http.StatusUnauthorized && c.as != "" {
		answer, err = s.attempt(ctx, h, c)
	}
	for wait := firstRetryWait; c.patient && wait <= lastRetryWait && s.settling(h, answer.status); wait *= 2 {
		select {
		case <-ctx.Done():
			return answer, err
		case <-time.After(wait):
			answer, err = s.attempt(ctx, h, c)
		}
	}
	return answer, err
}

// current returns the host with its newest credentials, or as the caller knew it if the store cannot tell.
func (s *session) current(ctx context.Context) *host.Host {
	if !s.asGiven {
		if h, err := s.options.Hosts.Get(ctx, s.host.ID); err == nil {
			return h
		}
	}
	return s.host
}

func (s *session) attempt(ctx context.Context, h *host.Host, c call) (reply, error) {
	request, err := newRequest(ctx, h, c)
	if err != nil {
		return reply{}, err
	}
	if err := s.authorize(request, h, c.as); err != nil {
		return reply{}, err
	}
	answer, err := s.send(request, h.Product.Title())
	points := 1
	switch {
	case err != nil:
	case !answer.ok():
		err = s.refusal(h, c, answer)
	case c.into != nil && answer.status != http.StatusNoContent:
		err = decode(answer, h.Product.Title(), c.into)
		if err == nil && c.points != nil {
			points += c.points()
		}
	}
	s.options.Observe(string(h.Product), answer.status, points)
	return answer, err
}

func newRequest(ctx context.Context, h *host.Host, c call) (*http.Request, error) {
	path := c.route
	for _, id := range c.ids {
		if !pathID.MatchString(id) {
			return nil, notFound(h)
		}
		path = strings.Replace(path, "{id}", id, 1)
	}
	if c.origin == "" {
		c.origin = restBase(h)
	}
	if len(c.query) > 0 {
		path += "?" + strings.ReplaceAll(c.query.Encode(), "+", "%20")
	}
	return jsonRequest(ctx, c.method, c.origin+path, c.body)
}

func restBase(h *host.Host) string {
	switch {
	case h.Forge == nil:
		return h.BaseURL
	case h.Product == host.Confluence:
		return h.Forge.APIBaseURL + "/wiki"
	}
	return h.Forge.APIBaseURL
}

// emptyBody is sent as JSON of no length.
type emptyBody struct{}

func jsonRequest(ctx context.Context, method, target string, body any) (*http.Request, error) {
	var content io.Reader
	if body != nil && body != (emptyBody{}) {
		encoded, err := json.Marshal(body)
		if err != nil {
			return nil, fmt.Errorf("encode a request to Atlassian: %w", err)
		}
		content = bytes.NewReader(encoded)
	}
	request, err := http.NewRequestWithContext(ctx, method, target, content)
	if err != nil {
		return nil, &Error{Message: "The site's address is not a valid URL."}
	}
	if body != nil {
		request.Header.Set("Content-Type", "application/json")
	}
	return request, nil
}

// send performs a request. Its errors name the party and never the URL.
func (c *Client) send(request *http.Request, party string) (reply, error) {
	request.Header.Set("Accept", "application/json")
	request.Header.Set("User-Agent", "Countersign")
	response, err := c.http.Do(request) //nolint:gosec // The origin is a setting, or a site within ALLOWED_SITES.
	if err != nil {
		return reply{}, noAnswer(party, err)
	}
	defer response.Body.Close()
	body, err := io.ReadAll(io.LimitReader(response.Body, maxReplyBytes+1))
	if err != nil {
		return reply{}, noAnswer(party, err)
	}
	answer := reply{status: response.StatusCode, header: response.Header, body: body}
	if len(body) > maxReplyBytes {
		return answer, &Error{Status: answer.status, Message: fmt.Sprintf("%s sent more than %d MiB.", party, maxReplyBytes>>20)}
	}
	return answer, nil
}

func noAnswer(party string, cause error) *Error {
	message := party + " could not be reached."
	if withURL, ok := errors.AsType[*url.Error](cause); ok {
		cause = withURL.Err
		if withURL.Timeout() {
			message = party + " did not answer in time."
		}
	}
	return &Error{Message: message, Temporary: true, Cause: cause}
}

func decode(answer reply, party string, into any) error {
	if err := json.Unmarshal(answer.body, into); err != nil {
		return &Error{Status: answer.status, Message: party + " sent a reply that could not be read.", Temporary: true, Cause: err}
	}
	return nil
}
