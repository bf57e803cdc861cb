package items

import (
	"context"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/store/ledger"
)

// State returns what the item's approvals add up to.
func (s *Service) State(ctx context.Context, h *host.Host, refID string) (approval.ItemState, error) {
	all, err := store.Collect(s.deps.Ledger.All(ctx, store.Query{Scope: h.ID, Key: ledger.ByRef + refID, Descending: true}))
	return approval.StateOf(all), err
}
