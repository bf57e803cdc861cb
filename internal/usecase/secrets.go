package usecase

import (
	"context"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/keyring"
	"github.com/countersign/countersign/internal/store"
)

func (s *Service) seal(secret string) (string, error) { return string(s.deps.Keys.Seal(secret)), nil }

func (s *Service) unseal(sealed string) (string, error) {
	return s.deps.Keys.Open(keyring.Sealed(sealed))
}

// Reseal moves the webhook steps in the host's definitions and approvals to the current key.
func (s *Service) Reseal(ctx context.Context, h *host.Host) error {
	for row, err := range s.definitions.Rows(ctx, store.Query{Scope: h.ID}) {
		if err == nil {
			_, err = s.definitions.UpdateRow(ctx, row, func(d *approval.Definition) error { return s.reseal(&d.Plan) })
		}
		if err != nil {
			return err
		}
	}
	return s.changeEach(ctx, h, "", func(a *approval.Approval) error {
		runs := [][]approval.Step{a.Steps}
		for _, round := range a.Rounds {
			runs = append(runs, round.Steps)
		}
		return s.reseal(&a.Plan, runs...)
	})
}

// reseal reports store.ErrUnchanged for a plan that holds no secret, and whose runs therefore hold none.
func (s *Service) reseal(plan *approval.Plan, runs ...[]approval.Step) (err error) {
	found := false
	move := func(sealed string) (string, error) {
		found = found || sealed != ""
		resealed, err := s.deps.Keys.Reseal(keyring.Sealed(sealed))
		return string(resealed), err
	}
	if *plan, err = plan.MapSecrets(move); err != nil {
		return err
	}
	if !found {
		return store.ErrUnchanged
	}
	for ; len(runs) > 0; runs = runs[1:] {
		for i := range runs[0] {
			step := &runs[0][i]
			if step.Spec, err = step.Spec.MapSecrets(move); err != nil {
				return err
			}
			runs = append(runs, step.Steps)
		}
	}
	return nil
}
