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

// ApplyToEachNaming is ApplyToEach for every approval that holds data of the person. The command may come to one twice.
func (l *Ledger) ApplyToEachNaming(ctx context.Context, h *host.Host, person approval.Person, command approval.Command) error {
	// In the order in which a person moves through them, so that none is missed while it moves.
	for _, prefix := range []string{Naming, Queued, Awaiting, History} {
		if err := l.ApplyToEachOf(ctx, h, prefix, person, command); err != nil {
			return err
		}
	}
	return nil
}
