package deliveries

import (
	"context"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/store/ledger"
	"github.com/countersign/countersign/internal/usecase/internal/base"
)

// Retry makes a failed or waiting effect due now.
func (s *Service) Retry(ctx context.Context, h *host.Host, approvalID, effectID string) error {
	_, err := s.deps.Ledger.Change(ctx, h.ID, approvalID, func(a *approval.Approval) error {
		for i := range a.Effects {
			if effect := &a.Effects[i]; effect.ID == effectID {
				// Its time to succeed starts again. Attempts stays, as an earlier try may have got through.
				effect.Failed, effect.DueAt, effect.CreatedAt = false, s.deps.Now(), s.deps.Now()
				return nil
			}
		}
		return store.ErrNotFound
	})
	return base.OrNotFound(err, "delivery")
}

// wakeBudget keeps Wake well inside the five seconds that Atlassian waits for an event's reply.
const wakeBudget = 2 * time.Second

// Wake makes the host's waiting effects due now, as when a token arrives or the app is enabled.
// A Retry-After still holds, and those that it has no time for follow at their own next try.
func (s *Service) Wake(ctx context.Context, h *host.Host) error {
	ctx, cancel := context.WithTimeout(ctx, wakeBudget)
	defer cancel()
	err := s.deps.Ledger.ChangeEach(ctx, h, ledger.WithDeliveryErrors, func(a *approval.Approval) error {
		if !a.MakeDue(s.deps.Now(), func(*approval.Effect) bool { return true }) {
			return approval.ErrNoChange
		}
		return nil
	})
	if ctx.Err() != nil {
		return nil
	}
	return err
}
