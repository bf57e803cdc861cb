package approvals

import (
	"context"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/usecase/internal/base"
	"github.com/countersign/countersign/internal/usecase/items"
)

// Cancel ends a running approval. The reason may be empty.
func (s *Service) Cancel(ctx context.Context, h *host.Host, id, reason string, origin approval.Origin) (*approval.Approval, error) {
	a, err := s.deps.Ledger.Apply(ctx, h, id, approval.Cancel{Origin: origin, Reason: reason})
	return a, base.OrNotFound(err, "approval")
}

// Remind sends fresh links to everyone who is awaited.
func (s *Service) Remind(ctx context.Context, h *host.Host, id string, origin approval.Origin) (*approval.Approval, error) {
	a, err := s.deps.Ledger.Apply(ctx, h, id, approval.Remind{Origin: origin})
	return a, base.OrNotFound(err, "approval")
}

// Restart runs an approval again from its first step, on the item as it is now.
func (s *Service) Restart(ctx context.Context, h *host.Host, id string, origin approval.Origin) (*approval.Approval, error) {
	a, err := s.Get(ctx, h, id)
	if err != nil {
		return nil, err
	}
	readCtx, cancel := context.WithTimeout(ctx, base.LookupTimeout)
	defer cancel()
	seen, err := s.items.Reread(readCtx, h, a)
	if base.IsGone(err) {
		return nil, items.ErrGone(h)
	} else if err != nil {
		return nil, base.Unreachable(h, err)
	}
	if seen.Restored {
		if err := s.items.Record(ctx, h, a, seen); err != nil {
			return nil, err
		}
	}
	if a, err = s.deps.Ledger.Apply(ctx, h, id, approval.Restart{Origin: origin, Item: seen.Item, Content: seen.Content}); err != nil {
		return nil, err
	}
	return s.items.OpenDueSteps(ctx, h, a, base.LookupTimeout), nil
}

// Reseal moves the webhook steps in the host's approvals to the current key.
func (s *Service) Reseal(ctx context.Context, h *host.Host) error {
	return s.deps.Ledger.ChangeEach(ctx, h, "", func(a *approval.Approval) error {
		if err := s.deps.ResealPlan(&a.Plan); err != nil {
			return err
		}
		for step := range a.AllSteps() {
			var err error
			if step.Spec, err = step.Spec.MapSecrets(s.deps.Reseal); err != nil {
				return err
			}
		}
		return nil
	})
}
