package server

import (
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"net/http"
	"runtime"
	"runtime/debug"
	"strconv"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/platform/logging"
	"github.com/countersign/countersign/internal/platform/metrics"
)

// observe gives a request its id, then counts and logs it. Only the route's pattern is recorded:
// paths and query strings hold tokens.
func observe(logger *slog.Logger, counts *metrics.Metrics) gin.HandlerFunc {
	return func(c *gin.Context) {
		began := time.Now()
		id := strconv.FormatUint(rand.Uint64()|1<<63, 16) //nolint:gosec // The id is no secret.
		ctx := logging.WithRequestID(c.Request.Context(), id)
		c.Request = c.Request.WithContext(ctx)
		c.Writer.Header()["X-Request-Id"] = []string{id}

		c.Next()

		took, status := time.Since(began), c.Writer.Status()
		method, route := c.Request.Method, c.FullPath()
		if route == "" {
			// The client chose both, and must not be able to add series or log text.
			method, route = "other", "unmatched"
		}
		counts.Request(method, route, status, took)
		if level := levelOf(status); logger.Enabled(ctx, level) {
			logger.LogAttrs(ctx, level, "request", slog.String("method", method), slog.String("route", route),
				slog.Int("status", status), slog.Duration("took", took), slog.String("client", c.ClientIP()))
		}
	}
}

func levelOf(status int) slog.Level {
	switch {
	case status >= http.StatusInternalServerError:
		return slog.LevelError
	case status >= http.StatusBadRequest:
		return slog.LevelInfo
	}
	return slog.LevelDebug
}

// secureHeaders sets what every reply carries. The values are shared between replies, so replace them, never edit them.
func secureHeaders(https bool) gin.HandlerFunc {
	noSniff, noReferrer, oneYear := []string{"nosniff"}, []string{"no-referrer"}, []string{"max-age=31536000"}
	return func(c *gin.Context) {
		header := c.Writer.Header()
		header["X-Content-Type-Options"] = noSniff
		header["Referrer-Policy"] = noReferrer
		if https {
			header["Strict-Transport-Security"] = oneYear
		}
	}
}

// recoverPanic replaces Gin's recovery, which logs the whole request with its tokens.
func (r refuser) recoverPanic(logger *slog.Logger) gin.HandlerFunc {
	return func(c *gin.Context) {
		defer func() {
			cause := recover()
			if cause == nil {
				return
			}
			if err, ok := cause.(error); ok && errors.Is(err, http.ErrAbortHandler) {
				panic(cause)
			}
			logger.ErrorContext(c.Request.Context(), "handler panicked", "cause", describePanic(cause), "stack", string(debug.Stack()))
			if c.Writer.Written() {
				// Break the connection, so that half a reply does not pass for a whole one.
				panic(http.ErrAbortHandler)
			}
			r.refuse(c, http.StatusInternalServerError, fault.From(nil))
		}()
		c.Next()
	}
}

// describePanic gives only the type of a value that may hold request data. The stack shows where it came from.
func describePanic(cause any) string {
	if err, ok := cause.(runtime.Error); ok {
		return err.Error()
	}
	return fmt.Sprintf("%T", cause)
}
