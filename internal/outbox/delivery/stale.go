package delivery

import (
	"context"
	"errors"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/outbox"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/store/ledger"
)

const refreshTimeout = 5 * time.Second

// RefreshStaleItems is the periodic job that writes the property of the items that have a damaged approval.
func (e *Executor) RefreshStaleItems(ctx context.Context, hosts *host.Registry) error {
	return e.Ledger.StaleItems.Each(ctx, e.Now(), func(item ledger.StaleItem) error {
		h, err := hosts.Get(ctx, item.HostID)
		if err != nil {
			return store.UnlessMissing(err)
		}
		if h.State != host.Active {
			return errors.New("the site is not being served")
		}
		if err := e.Ledger.ForgetItem(ctx, h.ID, item.RefID); err != nil {
			return err
		}
		ctx, cancel := context.WithTimeout(ctx, refreshTimeout)
		defer cancel()
		j := &job{Executor: e, host: h, site: e.Site(h), approval: &approval.Approval{Item: approval.Item{RefID: item.RefID}}}
		err = explain(h, j.syncProperty(ctx))
		if failure, ok := errors.AsType[*outbox.Failure](err); ok && failure.Retry == outbox.Never {
			return nil // The item is gone, or closed to Countersign.
		}
		return err
	})
}
