package items

import (
	"context"
	"errors"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/store/ledger"
)

// Changed queues a fresh look at the item for each approval that is bound to its content, held on one of
// its fields, or had taken it for deleted. It calls nobody, and a duplicate event is harmless.
func (s *Service) Changed(ctx context.Context, h *host.Host, refID string) error {
	return s.deps.Ledger.ChangeEach(ctx, h, ledger.ByRef+refID, func(a *approval.Approval) error {
		woke := a.MakeDue(s.deps.Now(), func(e *approval.Effect) bool { return e.Kind == approval.OpenStepEffect })
		err := a.Apply(s.deps.Ledger.Env(h), approval.RequestContentCheck{})
		if woke && errors.Is(err, approval.ErrNoChange) {
			return nil
		}
		return err
	})
}

// Deleted cancels the item's running approvals. A duplicate event is harmless.
func (s *Service) Deleted(ctx context.Context, h *host.Host, refID string) error {
	return s.deps.Ledger.ApplyToEach(ctx, h, ledger.ByRef+refID, approval.Cancel{Origin: approval.Origin{Channel: approval.ViaSystem}, ItemDeleted: true})
}
