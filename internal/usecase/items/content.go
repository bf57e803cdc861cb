package items

import (
	"context"
	"slices"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/usecase/internal/base"
)

// Check reads the item again, and outdates or restarts the approval if what was approved has changed.
// It returns the approval as it then is.
func (s *Service) Check(ctx context.Context, h *host.Host, a *approval.Approval) (*approval.Approval, error) {
	if !a.WatchesContent() && !a.Item.Deleted {
		return a, nil
	}
	seen, err := s.reread(ctx, h, a, a.WatchedFields())
	if base.IsGone(err) && a.Item.Deleted {
		return a, nil // The event was a late one, from before the deletion.
	} else if err != nil {
		return nil, err
	}
	return s.Record(ctx, h, a, seen)
}

// RereadWithin reads the approval's item for someone who is waiting, so its failures are refusals.
func (s *Service) RereadWithin(ctx context.Context, h *host.Host, a *approval.Approval, limit time.Duration) (approval.ContentSeen, error) {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	seen, err := s.reread(ctx, h, a, slices.Concat(a.WatchedFields(), a.Plan.ExcludeFields))
	switch {
	case base.IsGone(err):
		return seen, messages.Refusal(fault.Conflict, "gone_"+h.Product.ItemNoun())
	case fault.Is(err, fault.Internal):
		return seen, base.Unreachable(h, err)
	}
	return seen, err
}

// Record stores a reading. before is the approval as it was when the reading began.
func (s *Service) Record(ctx context.Context, h *host.Host, before *approval.Approval, seen approval.ContentSeen) (*approval.Approval, error) {
	return s.deps.Ledger.Change(ctx, h.ID, before.ID, func(a *approval.Approval) error {
		if len(a.Rounds) != len(before.Rounds) {
			// Someone else's reading came first and may be the newer one, so look once more.
			return a.Apply(s.deps.Ledger.Env(h), approval.RequestContentCheck{})
		}
		return a.Apply(s.deps.Ledger.Env(h), seen)
	})
}
