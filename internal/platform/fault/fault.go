// Package fault is the one vocabulary for errors that a person may read.
// Any other error is logged and shown as a generic failure.
package fault

import (
	"errors"
	"fmt"
	"strings"
	"time"
)

// Kind says what sort of refusal an error is. The server maps each to one HTTP status.
type Kind string

// The kinds of refusal.
const (
	Internal        Kind = "internal"
	Malformed       Kind = "malformed"
	Unauthenticated Kind = "unauthenticated"
	Forbidden       Kind = "forbidden"
	NotFound        Kind = "not_found"
	Conflict        Kind = "conflict"
	Expired         Kind = "expired"
	TooLarge        Kind = "too_large"
	Invalid         Kind = "invalid"
	RateLimited     Kind = "rate_limited"
	Unavailable     Kind = "unavailable"
)

// Field names one bad value by its path, such as steps[2].email.
type Field struct {
	Path    string `json:"path"`
	Message string `json:"message"`
	// Code is set where a page has to tell this mistake from others.
	Code string `json:"-"`
}

// Error is a refusal whose message is fit to show.
type Error struct {
	Kind Kind
	// Code and Values are set where Message comes from the catalogue of messages.
	Code    string
	Values  map[string]string
	Message string
	Fields  []Field
	// RetryAfter is how long to wait before trying again, where that is known.
	RetryAfter time.Duration
	// Cause is for logs and errors.Is. It is never shown.
	Cause error
}

// New returns a refusal. The message is one or more whole sentences.
func New(kind Kind, format string, args ...any) *Error {
	return &Error{Kind: kind, Message: fmt.Sprintf(format, args...)}
}

// Because returns a copy of e that keeps its private cause.
func (e *Error) Because(cause error) *Error {
	wrapped := *e
	wrapped.Cause = cause
	return &wrapped
}

func (e *Error) Error() string {
	var text strings.Builder
	text.WriteString(e.Message)
	for _, field := range e.Fields {
		fmt.Fprintf(&text, "\n  %s: %s", field.Path, field.Message)
	}
	if e.Cause != nil {
		fmt.Fprintf(&text, " (%v)", e.Cause)
	}
	return text.String()
}

func (e *Error) Unwrap() error { return e.Cause }

// From returns the refusal in err's chain, or a generic Internal one caused by err.
func From(err error) *Error {
	if refusal, ok := errors.AsType[*Error](err); ok {
		return refusal
	}
	return &Error{Kind: Internal, Message: "Something went wrong on our side. Try again in a moment.", Cause: err}
}

// Is reports whether err is a refusal of the given kind.
func Is(err error, kind Kind) bool {
	return err != nil && From(err).Kind == kind
}

// BadField returns an Invalid refusal for one bad value.
func BadField(message, path, format string, args ...any) error {
	var bad Fields
	bad.Add(path, format, args...)
	return bad.Err(message)
}

// Fields collects bad values so that all of them are reported together.
type Fields []Field

// Add notes one bad value.
func (f *Fields) Add(path, format string, args ...any) {
	*f = append(*f, Field{Path: path, Message: fmt.Sprintf(format, args...)})
}

// Err returns an Invalid refusal listing the bad values, or nil if there are none.
func (f *Fields) Err(message string) error {
	if len(*f) == 0 {
		return nil
	}
	return &Error{Kind: Invalid, Message: message, Fields: *f}
}

// OneOf lists two or more allowed words, as in "a, b or c".
func OneOf[T ~string](allowed []T) string {
	words := make([]string, len(allowed))
	for i, each := range allowed {
		words[i] = string(each)
	}
	last := len(words) - 1
	return strings.Join(words[:last], ", ") + " or " + words[last]
}
