package host

import (
	"context"

	"github.com/countersign/countersign/internal/store"
)

func cloudKey(h *Host) string { return "cloud/" + string(h.Product) + "/" + h.CloudID }

// OnSameSite lists the other hosts of h's product that are or were on its site, newest first.
// Cloud ids decide where both have one. Only Forge signs its cloud id, so a Connect host must
// match by base URL as well.
func (r *Registry) OnSameSite(ctx context.Context, h *Host) ([]*Host, error) {
	keys := []string{siteKey(h.BaseURL)}
	if h.Forge != nil {
		keys = append(keys, cloudKey(h))
	}
	page, err := r.table.List(ctx, store.Listing[Host]{
		Query:  store.Query{Scope: store.Instance, Descending: true, Limit: 100},
		AnyKey: keys,
		Keep: func(other *Host) bool {
			sameCloud := other.CloudID == h.CloudID || other.CloudID == "" || h.CloudID == ""
			return other.ID != h.ID && other.Product == h.Product && other.BaseURL != "" && sameCloud
		},
	})
	return page.Items, err
}
