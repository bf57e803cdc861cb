// Package web is what the server's audiences share: the one exit for errors, the rendering of
// pages and fragments, their headers, and the static files.
package web

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"math"
	"net/http"
	"strconv"

	"github.com/gin-gonic/gin"

	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/store"
)

var statuses = map[fault.Kind]int{
	fault.Malformed:       http.StatusBadRequest,
	fault.Unauthenticated: http.StatusUnauthorized,
	fault.Forbidden:       http.StatusForbidden,
	fault.NotFound:        http.StatusNotFound,
	fault.Conflict:        http.StatusConflict,
	fault.Expired:         http.StatusGone,
	fault.TooLarge:        http.StatusRequestEntityTooLarge,
	fault.Invalid:         http.StatusUnprocessableEntity,
	fault.RateLimited:     http.StatusTooManyRequests,
	fault.Unavailable:     http.StatusServiceUnavailable,
}

// Status returns the HTTP status of a kind of refusal.
func Status(kind fault.Kind) int {
	if status, ok := statuses[kind]; ok {
		return status
	}
	return http.StatusInternalServerError
}

// Explain returns what the caller may be told of err, and logs what only the operator may know.
func Explain(ctx context.Context, log *slog.Logger, err error) *fault.Error {
	if tooLarge, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return messages.Refusal(fault.TooLarge, "request_too_large", "Limit", tooLarge.Limit>>10)
	}
	refusal := fault.From(err)
	if refusal.Kind == fault.Internal {
		refusal = cmp.Or(storeRefusal(err), refusal)
	}
	switch {
	case errors.Is(err, context.Canceled) && ctx.Err() != nil:
		// The caller went away: nothing failed.
	case refusal.Kind == fault.Internal:
		log.ErrorContext(ctx, "request failed", "error", err)
	case refusal.Kind == fault.Unavailable:
		log.WarnContext(ctx, "request refused for now", "error", err)
	}
	return refusal
}

// storeRefusal says what a failure of the store means for the request. It returns nil for any other error.
func storeRefusal(err error) *fault.Error {
	switch {
	case errors.Is(err, store.ErrUncertain):
		return messages.Refusal(fault.Unavailable, "store_write_unconfirmed").Because(err)
	case errors.Is(err, store.ErrNotWritten):
		return messages.Refusal(fault.Unavailable, "store_write_failed").Because(err)
	case errors.Is(err, store.ErrDamaged):
		return messages.Refusal(fault.Internal, "store_record_damaged").Because(err)
	}
	return nil
}

// RetryAfter returns a refusal's Retry-After header, or "" if it has none.
func RetryAfter(refusal *fault.Error) string {
	if refusal.RetryAfter <= 0 {
		return ""
	}
	return strconv.Itoa(int(math.Ceil(refusal.RetryAfter.Seconds())))
}

// Refuse explains err, sets the headers that go with it and stops later handlers.
// The caller writes the body, with the status that it returns.
func Refuse(c *gin.Context, log *slog.Logger, err error) (int, *fault.Error) {
	refusal := Explain(c.Request.Context(), log, err)
	c.Header("Retry-After", RetryAfter(refusal))
	c.Abort()
	return Status(refusal.Kind), refusal
}
