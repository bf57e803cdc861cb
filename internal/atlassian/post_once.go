package atlassian

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/messages"
)

// landingTime gives a write that went unanswered time to land, before it is looked for.
const landingTime = 5 * time.Second

// unansweredStatuses say that no reply came from the server that does the writing, which may still be at it.
var unansweredStatuses = []int{0, http.StatusBadGateway, http.StatusGatewayTimeout}

// PostOnce has post write a comment that holds the effect's reference, unless an earlier attempt already did.
func PostOnce(ctx context.Context, site Site, refID string, effect *approval.Effect, post func(reference string) error) error {
	if effect.Attempts > 1 {
		if found, err := site.HasComment(ctx, refID, effect.ID); found || err != nil {
			return err
		}
	}
	err := post(messages.Text("item_comment_reference", "ID", effect.ID))
	if errors.Is(err, ErrNoToken) {
		return err // Nothing was sent.
	}
	if failure, ok := errors.AsType[*Error](err); ok && failure.Temporary && slices.Contains(unansweredStatuses, failure.Status) {
		unanswered := *failure
		unanswered.RetryAfter = max(failure.RetryAfter, landingTime)
		return &unanswered
	}
	return err
}
