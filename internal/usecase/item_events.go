package usecase

import (
	"context"
	"errors"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/store/ledger"
)

// ItemChanged queues a fresh look at the item for each approval that is bound to its content, held on one of
// its fields, or had taken it for deleted. It calls nobody, and a duplicate event is harmless.
func (s *Service) ItemChanged(ctx context.Context, h *host.Host, refID string) error {
	return s.changeEach(ctx, h, ledger.ByRef+refID, func(a *approval.Approval) error {
		woke := s.makeDue(a, func(e *approval.Effect) bool { return e.Kind == approval.OpenStepEffect })
		err := a.Apply(s.deps.Ledger.Env(h), approval.RequestContentCheck{})
		if woke && errors.Is(err, approval.ErrNoChange) {
			return nil
		}
		return err
	})
}

// ItemDeleted cancels the item's running approvals. A duplicate event is harmless.
func (s *Service) ItemDeleted(ctx context.Context, h *host.Host, refID string) error {
	return s.applyToEach(ctx, h, ledger.ByRef+refID, approval.Cancel{Origin: approval.Origin{Channel: approval.ViaSystem}, ItemDeleted: true})
}

// applyToEach gives a command to every approval under an index key, passing over those in the wrong state for it.
func (s *Service) applyToEach(ctx context.Context, h *host.Host, key string, command approval.Command) error {
	return s.changeEach(ctx, h, key, func(a *approval.Approval) error {
		err := a.Apply(s.deps.Ledger.Env(h), command)
		if fault.Is(err, fault.Conflict) {
			return approval.ErrNoChange
		}
		return err
	})
}

// changeEach updates every approval under an index key, or all of the host's if the key is empty.
func (s *Service) changeEach(ctx context.Context, h *host.Host, key string, change func(*approval.Approval) error) error {
	for row, err := range s.deps.Ledger.Rows(ctx, store.Query{Scope: h.ID, Key: key}) {
		if err == nil {
			_, err = s.deps.Ledger.ChangeRow(ctx, row, change)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
