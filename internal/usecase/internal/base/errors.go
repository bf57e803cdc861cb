package base

import (
	"errors"

	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/store"
)

// OrNotFound words the store's "no such record" for people. Another host's record looks the same.
func OrNotFound(err error, noun string) error {
	if errors.Is(err, store.ErrNotFound) {
		return messages.Refusal(fault.NotFound, "no_such_"+noun).Because(err)
	}
	return err
}

// Unreachable is the refusal for a question that Atlassian did not answer.
func Unreachable(h *host.Host, err error) error {
	refusal := messages.Refusal(fault.Unavailable, "site_unreachable", "Product", h.Product.Title())
	if failure, ok := errors.AsType[*atlassian.Error](err); ok {
		refusal.RetryAfter = failure.RetryAfter
	}
	return refusal.Because(err)
}

// IsGone reports whether Atlassian said that there is no such thing, or none that the app may see.
func IsGone(err error) bool { return errors.Is(err, atlassian.ErrNotFound) }
