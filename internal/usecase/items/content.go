package items

import (
	"context"
	"errors"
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
	return s.refresh(ctx, h, a, look{})
}

// Follow is Check for the outbox. It reads the item for any approval, which may have moved.
func (s *Service) Follow(ctx context.Context, h *host.Host, a *approval.Approval) error {
	_, err := s.refresh(ctx, h, a, look{})
	if _, ended := errors.AsType[removedError](err); ended || base.IsGone(err) && !a.WatchesContent() {
		return nil
	}
	return err
}

func (s *Service) refresh(ctx context.Context, h *host.Host, a *approval.Approval, how look) (*approval.Approval, error) {
	if !a.WatchesContent() && !a.Item.Deleted {
		item, err := s.fetch(ctx, h, a, how)
		if err != nil {
			return nil, err
		}
		return s.deps.Ledger.Apply(ctx, h, a.ID, approval.ItemSeen{Item: item.Item})
	}
	seen, err := s.reread(ctx, h, a, a.WatchedFields(), how)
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
	seen, err := s.reread(ctx, h, a, slices.Concat(a.WatchedFields(), a.Plan.ExcludeFields), look{})
	removed, isRemoved := errors.AsType[removedError](err)
	switch {
	case isRemoved:
		return seen, messages.Refusal(fault.Conflict, "item_removed", "Reason", removed.reason)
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
