package permissions

import (
	"context"
	"errors"

	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/usecase/internal/base"
)

// errNoToken has to explain the whole situation, since without a token no page can check who is asking.
var errNoToken = fault.New(fault.Unavailable, "Countersign has no valid token from Forge, so it cannot check your permissions. "+
	"Comments and other calls to Atlassian are waiting too, and none is lost. Forge sends a new token every hour, and with each "+
	"edit of an issue or page. If this lasts, check that Forge can reach the service.")

// Ask runs a call to Atlassian. Without an answer the request is refused: nothing is assumed.
func Ask[T any](ctx context.Context, h *host.Host, ask func(context.Context) (T, error)) (T, error) {
	ctx, cancel := context.WithTimeout(ctx, base.LookupTimeout)
	defer cancel()
	answer, err := ask(ctx)
	if errors.Is(err, atlassian.ErrHidden) {
		return answer, messages.Refusal(fault.Forbidden, "page_restricted")
	}
	if err == nil || errors.Is(err, atlassian.ErrNotFound) {
		return answer, nil
	}
	var none T
	if errors.Is(err, atlassian.ErrNoToken) {
		return none, errNoToken.Because(err)
	}
	reason := ""
	if failure, ok := errors.AsType[*atlassian.Error](err); ok {
		reason = " " + failure.Message
	}
	return none, fault.New(fault.Unavailable, "Countersign could not get an answer from %s, so nothing was changed. Try again in a moment.%s",
		h.Product.Title(), reason).Because(err)
}
