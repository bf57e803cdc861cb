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
var errNoToken = messages.Refusal(fault.Unavailable, "permission_no_forge_token")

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
	reason := messages.New("permission_no_answer", "Product", h.Product.Title())
	if failure, ok := errors.AsType[*atlassian.Error](err); ok {
		reason = messages.New("permission_no_answer_because", "Product", h.Product.Title(), "Reason", failure.Message)
	}
	return none, reason.As(fault.Unavailable).Because(err)
}
