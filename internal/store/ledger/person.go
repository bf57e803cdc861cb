package ledger

import (
	"context"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
)

// ApplyToEachOf is ApplyToEach for the approvals that have a person under an index prefix, in any spelling of their address.
func (l *Ledger) ApplyToEachOf(ctx context.Context, h *host.Host, prefix string, person approval.Person, command approval.Command) error {
	for _, key := range Prefixed(prefix, person.Identity().Keys()) {
		if err := l.ApplyToEach(ctx, h, key, command); err != nil {
			return err
		}
	}
	return nil
}
