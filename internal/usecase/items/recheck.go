package items

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/cache"
	"github.com/countersign/countersign/internal/usecase/internal/base"
)

const (
	// recheckTimeout is how long a page waits for the item before it shows what is stored.
	recheckTimeout = 4 * time.Second
	// maxRechecked bounds what one look at a panel can cost.
	maxRechecked     = 10
	recheckCacheSize = 20_000
)

// Occasion is a reason to read an item again although no event has come.
type Occasion int

// The occasions.
const (
	// ForPanel reads once in five minutes, for which Atlassian's other answers are kept too.
	ForPanel Occasion = iota
	// ForReceipt and InDoubt each read once a minute.
	ForReceipt
	// InDoubt is a reminder, or a refusal that may mean that the item is gone.
	InDoubt
)

// Recheck reads the item again for the approvals that an edit or a removal would change, since events get lost.
// It does so at a bounded rate, and returns them as they then are. What Atlassian does not answer in time is
// left to the outbox. viewer, if set, is someone who can see the item. Whoever needs a fresh answer calls Check.
func (s *Service) Recheck(
	ctx context.Context, h *host.Host, occasion Occasion, viewer string, approvals ...*approval.Approval,
) []*approval.Approval {
	current := make([]*approval.Approval, len(approvals))
	var reading sync.WaitGroup
	started := 0
	for i, a := range approvals {
		current[i] = a
		if started < maxRechecked && (a.WatchesContent() || a.Status == approval.InProgress || a.Item.Deleted) {
			started++
			reading.Go(func() { current[i] = s.recheck(ctx, h, a, occasion, viewer) })
		}
	}
	reading.Wait()
	return current
}

func (s *Service) recheck(ctx context.Context, h *host.Host, a *approval.Approval, occasion Occasion, viewer string) *approval.Approval {
	recent, key := s.lastReading(a, occasion, viewer)
	if _, read := recent.Fresh(key); read {
		return a
	}
	_, err := recent.Get(ctx, key, func(ctx context.Context) (struct{}, error) {
		readCtx, cancel := context.WithTimeout(ctx, recheckTimeout)
		defer cancel()
		_, err := s.refresh(readCtx, h, a, look{viewer: viewer, atProject: true})
		switch {
		case errors.Is(err, atlassian.ErrNoToken):
			return struct{}{}, err // Nothing was learnt, and a page's own token may be forged.
		case err != nil && !base.IsGone(err):
			_, err = s.deps.Ledger.Apply(ctx, h, a.ID, approval.RequestContentCheck{})
			return struct{}{}, err
		}
		return struct{}{}, nil
	})
	if err != nil {
		return a
	}
	now, err := s.deps.Ledger.Get(ctx, h.ID, a.ID)
	if err != nil {
		return a
	}
	// The reading may have changed the approval, and so its key.
	recent, key = s.lastReading(now, occasion, viewer)
	recent.Put(key, struct{}{})
	return now
}

// lastReading says where the time of the approval's last reading is kept. A new result or round is read anew.
func (s *Service) lastReading(a *approval.Approval, occasion Occasion, viewer string) (*cache.Cache[struct{}], string) {
	key := fmt.Sprintf("%s/%s/%d/%d", a.ID, a.Status, len(a.Rounds), occasion)
	if a.Item.Unconfirmed {
		key += "/" + viewer // This viewer may be the one in whose name it can be read.
	}
	if occasion == ForPanel {
		return s.readForPanel, key
	}
	return s.readLately, key
}
