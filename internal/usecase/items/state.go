package items

import (
	"context"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
)

// State returns what the item's approvals add up to, as far as Ledger.NoteChange has been told of them.
func (s *Service) State(ctx context.Context, h *host.Host, refID string) (approval.ItemState, error) {
	all, unreadable, err := s.deps.Ledger.GlanceAtItem(ctx, h.ID, refID)
	return approval.StateOf(append(all, unreadable...)), err
}
