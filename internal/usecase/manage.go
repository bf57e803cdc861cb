package usecase

import (
	"context"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/store/ledger"
)

// Cancel ends a running approval. The reason may be empty.
func (s *Service) Cancel(ctx context.Context, h *host.Host, id, reason string, origin approval.Origin) (*approval.Approval, error) {
	a, err := s.deps.Ledger.Apply(ctx, h, id, approval.Cancel{Origin: origin, Reason: reason})
	return a, orNotFound(err, "approval")
}

// Remind sends fresh links to everyone who is awaited.
func (s *Service) Remind(ctx context.Context, h *host.Host, id string, origin approval.Origin) (*approval.Approval, error) {
	a, err := s.deps.Ledger.Apply(ctx, h, id, approval.Remind{Origin: origin})
	return a, orNotFound(err, "approval")
}

// Restart runs an approval again from its first step, on the item as it is now.
func (s *Service) Restart(ctx context.Context, h *host.Host, id string, origin approval.Origin) (*approval.Approval, error) {
	a, err := s.Approval(ctx, h, id)
	if err != nil {
		return nil, err
	}
	readCtx, cancel := context.WithTimeout(ctx, lookupTimeout)
	defer cancel()
	seen, err := s.rereadItem(readCtx, h, a)
	if isGone(err) {
		return nil, errItemGone(h)
	} else if err != nil {
		return nil, unreachable(h, err)
	}
	if seen.Restored {
		if err := s.recordContent(ctx, h, a, seen); err != nil {
			return nil, err
		}
	}
	if a, err = s.deps.Ledger.Apply(ctx, h, id, approval.Restart{Origin: origin, Item: seen.Item, Content: seen.Content}); err != nil {
		return nil, err
	}
	return s.openDueSteps(ctx, h, a, lookupTimeout), nil
}

// RetryEffect makes a failed or waiting effect due now.
func (s *Service) RetryEffect(ctx context.Context, h *host.Host, approvalID, effectID string) error {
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
	return orNotFound(err, "pending delivery")
}

// wakeBudget keeps Wake well inside the five seconds that Atlassian waits for an event's reply.
const wakeBudget = 2 * time.Second

// Wake makes the host's waiting effects due now, as when a token arrives or the app is enabled.
// A Retry-After still holds, and those that it has no time for follow at their own next try.
func (s *Service) Wake(ctx context.Context, h *host.Host) error {
	ctx, cancel := context.WithTimeout(ctx, wakeBudget)
	defer cancel()
	err := s.changeEach(ctx, h, ledger.Troubled, func(a *approval.Approval) error {
		if !s.makeDue(a, func(*approval.Effect) bool { return true }) {
			return approval.ErrNoChange
		}
		return nil
	})
	if ctx.Err() != nil {
		return nil
	}
	return err
}

// makeDue ends the wait of the chosen effects, and reports whether any was waiting. One that
// is being tried counts too: the attempt may have begun too early to succeed.
func (s *Service) makeDue(a *approval.Approval, chosen func(*approval.Effect) bool) (woke bool) {
	now := s.deps.Now()
	for i := range a.Effects {
		if effect := &a.Effects[i]; !effect.Failed && effect.Attempts > 0 && chosen(effect) {
			before := effect.DueAt
			effect.Hasten(now)
			woke = woke || !effect.DueAt.Equal(before)
		}
	}
	return woke
}
