package atlassian

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/countersign/countersign/internal/host"
)

// settlingTime is how long after an install Atlassian may still refuse a permitted call.
const settlingTime = 5 * time.Minute

const maxExplanation = 300

// refusal says what a reply other than 2xx means for the caller.
func (s *session) refusal(h *host.Host, c call, answer reply) *Error {
	failure := s.failure(h.Product.Title(), answer)
	status := answer.status
	if status == http.StatusUnauthorized && c.as != "" {
		s.userTokens.Forget(userTokenKey(h, c.as))
	}
	switch {
	case status == http.StatusTooManyRequests:
		s.pause(s.limitedScope(c, answer.header), failure.RetryAfter)
	case s.settling(h, status):
		failure.Temporary = true
		failure.Message += " The app was installed moments ago, and its permissions may not have spread yet."
	case status == http.StatusNotFound && strings.HasPrefix(answer.header.Get("Content-Type"), "text/html"):
		// A suspended or renamed site answers like this, and its items are not deleted.
		failure.Temporary = true
	case c.as != "" && (denied(status) || status == http.StatusBadRequest || status == http.StatusNotFound):
		failure.Cause = ErrCannotImpersonate
	case status == http.StatusNotFound:
		failure.Cause = ErrNotFound
	case status == http.StatusUnauthorized && h.Forge != nil && !lacksScope(failure):
		failure.Temporary = true
		failure.Message += " " + awaitingToken
	}
	return failure
}

func denied(status int) bool {
	return status == http.StatusUnauthorized || status == http.StatusForbidden
}

// settling reports whether a status may only mean that a new install's permissions have yet to spread.
func (c *Client) settling(h *host.Host, status int) bool {
	return denied(status) && c.options.Now().Sub(h.InstalledAt) < settlingTime
}

// failure describes a reply other than 2xx by its status alone.
func (c *Client) failure(party string, answer reply) *Error {
	status := answer.status
	failure := &Error{
		Status:  status,
		Message: strings.TrimSpace(fmt.Sprintf("%s answered %d %s. %s", party, status, http.StatusText(status), explanation(answer.body))),
		// A redirect comes from a renamed site whose new address has not reached us yet.
		Temporary: status >= 500 || status/100 == 3 ||
			slices.Contains([]int{http.StatusRequestTimeout, http.StatusConflict, http.StatusTooManyRequests}, status),
	}
	if failure.Temporary {
		failure.RetryAfter = retryAfter(answer, c.options.Now())
	}
	return failure
}

// explanation gathers the sentences from the error formats of Jira, Confluence and OAuth.
func explanation(body []byte) string {
	var formats struct {
		ErrorMessages []string
		Errors        json.RawMessage
		Message       string
		Error         string
	}
	var byField map[string]string
	var listed []struct{ Title string }
	// Whatever does not fit a format is left out.
	_ = json.Unmarshal(body, &formats)
	_ = json.Unmarshal(formats.Errors, &byField)
	_ = json.Unmarshal(formats.Errors, &listed)

	sentences := slices.Concat(formats.ErrorMessages, []string{formats.Message, formats.Error})
	for _, field := range slices.Sorted(maps.Keys(byField)) {
		sentences = append(sentences, field+": "+byField[field])
	}
	for _, entry := range listed {
		sentences = append(sentences, entry.Title)
	}
	return brief(sentences...)
}

// brief joins Atlassian's words into one bounded line.
func brief(sentences ...string) string {
	text := []rune(strings.Join(strings.Fields(strings.Join(sentences, " ")), " "))
	if len(text) > maxExplanation {
		return string(text[:maxExplanation]) + "…"
	}
	return string(text)
}

func notFound(h *host.Host) *Error {
	return &Error{Status: http.StatusNotFound, Message: h.Product.Title() + " has no such thing, or hides it from the app.", Cause: ErrNotFound}
}

// hasStatus reports whether err is a reply with one of the statuses.
func hasStatus(err error, statuses ...int) bool {
	failure, ok := errors.AsType[*Error](err)
	return ok && slices.Contains(statuses, failure.Status)
}

// isRefusal reports whether err is a reply with one of the statuses that will be the same next time.
func isRefusal(err error, statuses ...int) bool {
	return isPermanent(err) && hasStatus(err, statuses...)
}

// partial is the failure of a reply that lacks what was asked for.
func partial(h *host.Host) *Error {
	return &Error{Status: http.StatusOK, Message: h.Product.Title() + " sent an incomplete reply.", Temporary: true}
}

// IsSettling reports whether err is a 401 or 403 that may pass by itself, as just after an install.
func IsSettling(err error) bool {
	return hasStatus(err, http.StatusUnauthorized, http.StatusForbidden) && !isPermanent(err)
}

// isPermanent reports whether err is a reply that will be the same next time.
func isPermanent(err error) bool {
	failure, ok := errors.AsType[*Error](err)
	return ok && !failure.Temporary
}

// lacksScope recognises the 401 with which Forge refuses a good token that is short of a scope.
func lacksScope(err error) bool {
	return hasStatus(err, http.StatusUnauthorized) && strings.Contains(strings.ToLower(err.Error()), "scope")
}
