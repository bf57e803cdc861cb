package ledger

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/countersign/countersign/internal/platform/clock"
	"github.com/countersign/countersign/internal/store"
)

const (
	staleKey        = "stale-item"
	staleRetryAfter = 45 * time.Second
)

// StaleItem is an item whose property may rest on a damaged approval, which can carry no effect to correct it.
type StaleItem struct {
	HostID string `json:"hostId"`
	RefID  string `json:"refId"`
	// NextAt is when to try again after a failure.
	NextAt time.Time `json:"nextAt,omitzero"`
}

func (i StaleItem) id() string { return staleKey + "/" + i.RefID }

// StaleItems is the list of items whose property must be written again.
type StaleItems struct {
	backend store.Backend
	table   *store.Table[StaleItem]
}

// NewStaleItems returns the list in the given store.
func NewStaleItems(backend store.Backend) *StaleItems {
	index := func(*StaleItem) store.Index { return store.Index{Keys: []string{staleKey}} }
	return &StaleItems{backend: backend, table: store.NewTable(backend, store.Jobs, index)}
}

// Add puts on the list the item that one of an approval's index keys names.
func (s *StaleItems) Add(ctx context.Context, hostID string, keys ...string) error {
	for _, key := range keys {
		refID, isRef := strings.CutPrefix(key, ByRef)
		if !isRef {
			continue
		}
		item := StaleItem{HostID: hostID, RefID: refID}
		if err := s.table.Create(ctx, hostID, item.id(), &item); !errors.Is(err, store.ErrDuplicate) {
			return err
		}
	}
	return nil
}

// AddItemOf is Add for an approval whose keys are not known. It walks all approvals to find them.
func (s *StaleItems) AddItemOf(ctx context.Context, ref store.Ref) error {
	var keys []string
	err := s.backend.Each(ctx, store.Approvals, func(record store.Record) error {
		if record.Ref() == ref {
			keys = record.Keys
		}
		return nil
	})
	return errors.Join(err, s.Add(ctx, ref.Scope, keys...))
}

// Each calls refresh for every item whose turn has come, and removes those for which it succeeds.
func (s *StaleItems) Each(ctx context.Context, now time.Time, refresh func(StaleItem) error) (failures error) {
	for item, err := range store.SkipDamaged(s.table.All(ctx, store.Query{AcrossScopes: true, Key: staleKey})) {
		if err != nil {
			return errors.Join(failures, err)
		}
		if !clock.HasEnded(item.NextAt, now, staleRetryAfter) {
			continue
		}
		failure := refresh(*item)
		if failure == nil {
			err = s.table.Delete(ctx, item.HostID, item.id())
		} else {
			_, err = s.table.Update(ctx, item.HostID, item.id(), func(item *StaleItem) error {
				item.NextAt = now.Add(staleRetryAfter)
				return nil
			})
		}
		failures = errors.Join(failures, failure, store.UnlessMissing(err))
	}
	return failures
}
