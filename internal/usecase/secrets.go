package usecase

import (
	"context"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/keyring"
	"github.com/countersign/countersign/internal/store"
)

func (s *Service) seal(secret string) (string, error) { return string(s.deps.Keys.Seal(secret)), nil }

func (s *Service) unseal(sealed string) (string, error) {
	return s.deps.Keys.Open(keyring.Sealed(sealed))
}

func (s *Service) reseal(sealed string) (string, error) {
	resealed, err := s.deps.Keys.Reseal(keyring.Sealed(sealed))
	return string(resealed), err
}

// Reseal moves the webhook steps in the host's definitions and approvals to the current key.
func (s *Service) Reseal(ctx context.Context, h *host.Host) error {
	for row, err := range s.definitions.Rows(ctx, store.Query{Scope: h.ID}) {
		if err == nil {
			_, err = s.definitions.UpdateRow(ctx, row, func(d *approval.Definition) error { return s.resealPlan(&d.Plan) })
		}
		if err != nil {
			return err
		}
	}
	return s.changeEach(ctx, h, "", func(a *approval.Approval) error {
		if err := s.resealPlan(&a.Plan); err != nil {
			return err
		}
		for step := range a.AllSteps() {
			var err error
			if step.Spec, err = step.Spec.MapSecrets(s.reseal); err != nil {
				return err
			}
		}
		return nil
	})
}

// resealPlan reports store.ErrUnchanged for a plan that holds no secret, and whose steps therefore hold none.
func (s *Service) resealPlan(plan *approval.Plan) (err error) {
	found := false
	*plan, err = plan.MapSecrets(func(sealed string) (string, error) {
		found = true
		return s.reseal(sealed)
	})
	if !found {
		return store.ErrUnchanged
	}
	return err
}
