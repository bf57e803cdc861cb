package atlassian

import (
	"cmp"
	"context"
	"encoding/json"
	"net/http"
	"strings"

	"github.com/countersign/countersign/internal/host"
)

// This file uses the tokens that come beside a Forge page's call. A browser can forge them,
// so a refusal under one proves nothing about the site: it is never passed on as an answer.

// newSession binds the client to a host. While no system token is stored it uses a lent one,
// in a client of its own, whose caches and pauses end with the page's call.
func (c *Client) newSession(h *host.Host) *session {
	if h.Lent == nil || h.Lent.System == "" || h.Forge.HasToken(c.options.Now()) {
		return &session{Client: c, host: h}
	}
	private := NewClient(c.options)
	private.http = c.http
	return &session{Client: private, host: h, asGiven: true, shared: c}
}

// exchange makes a call.
func (s *session) exchange(ctx context.Context, c call) (reply, error) {
	c.method = cmp.Or(c.method, http.MethodGet)
	if err := cmp.Or(s.shared, s.Client).checkPauses(s.scopes(c)...); err != nil {
		return reply{}, err
	}
	if answer, ok := s.tryAsVisitor(ctx, c); ok {
		return answer, nil
	}
	answer, err := s.attempts(ctx, c)
	if err == nil || s.shared == nil {
		return answer, err
	}
	doubt := &Error{Message: err.Error() + " " + awaitingToken, Temporary: true, Cause: ErrNoToken}
	if c.as == "" && answer.status == http.StatusForbidden {
		doubt.Status = answer.status // So that the question is asked again as the user.
	}
	return reply{}, doubt
}

// tryAsVisitor reads as the person at the page, with their own token. It needs no offline impersonation.
func (s *session) tryAsVisitor(ctx context.Context, c call) (reply, bool) {
	lent := s.host.Lent
	reads := c.method == http.MethodGet || strings.HasSuffix(c.route, "/check")
	if lent == nil || lent.User == "" || c.as == "" || c.as != lent.AccountID || !reads {
		return reply{}, false
	}
	request, err := newRequest(ctx, s.host, c)
	if err != nil {
		return reply{}, false
	}
	request.Header.Set("Authorization", "Bearer "+lent.User)
	answer, err := s.send(request, s.host.Product.Title())
	ok := err == nil && answer.ok() && (c.into == nil || json.Unmarshal(answer.body, c.into) == nil)
	points := 1
	if ok && c.points != nil {
		points += c.points()
	}
	s.options.Observe(string(s.host.Product), answer.status, points)
	return answer, ok
}
