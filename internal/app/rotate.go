package app

import (
	"context"
	"errors"
	"fmt"

	"github.com/countersign/countersign/internal/host"
)

// RotateKeys moves every host's stored secrets to the current key, and returns for how many hosts it did.
// A host whose secrets cannot be opened is reported, and does not hold up the others.
func (a *App) RotateKeys(ctx context.Context) (moved int, failures error) {
	for h, err := range a.Hosts.All(ctx) {
		if err != nil {
			return moved, errors.Join(failures, err)
		}
		_, err = a.Hosts.Update(ctx, h.ID, a.resealHost)
		if err = errors.Join(err, a.Service.Definitions.Reseal(ctx, h), a.Service.Approvals.Reseal(ctx, h)); err != nil {
			failures = errors.Join(failures, fmt.Errorf("%s: %w", h.BaseURL, err))
			continue
		}
		moved++
	}
	return moved, failures
}

func (a *App) resealHost(h *host.Host) (err error) {
	for _, secret := range h.Secrets() {
		if *secret, err = a.Keys.Reseal(*secret); err != nil {
			return err
		}
	}
	return nil
}
