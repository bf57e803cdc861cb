package approvals

import (
	"context"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/usecase/internal/base"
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
	seen, err := s.items.RereadWithin(ctx, h, a, base.LookupTimeout)
	if err != nil {
		return nil, err
	}
	if seen.Restored {
		if _, err := s.items.Record(ctx, h, a, seen); err != nil {
			return nil, err
		}
	}
	if a, err = s.deps.Ledger.Apply(ctx, h, id, approval.Restart{Origin: origin, Seen: seen}); err != nil {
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
