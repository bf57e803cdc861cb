package host

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"time"

	"github.com/countersign/countersign/internal/platform/cache"
	"github.com/countersign/countersign/internal/platform/ids"
	"github.com/countersign/countersign/internal/store"
)

const (
	// AnyInstallation collects the refused tokens of all installations, since a refusal may keep one from being stored.
	AnyInstallation = "any"

	sightingEvery = 10 * time.Minute
	sightingsKept = 90 * 24 * time.Hour
	maxSightings  = 100
)

// Sighting is a kind of event, or a shape of token, that Atlassian has sent. It names no person and no item.
type Sighting struct {
	// Event or Token is set.
	Event string `json:"event,omitempty"`
	Token string `json:"token,omitempty"`
	// Refusal is why the token was not taken.
	Refusal string `json:"refusal,omitempty"`
	// SkewSeconds is how far Atlassian's clock was ahead of ours.
	SkewSeconds int       `json:"skewSeconds,omitempty"`
	At          time.Time `json:"at"`
}

func (s Sighting) name() string { return s.Event + "\x00" + s.Token + "\x00" + s.Refusal }

type sightingList struct {
	// Seen has the latest of each kind, newest first.
	Seen []Sighting `json:"seen"`
}

// Sightings keeps what each installation has sent, for `doctor`, which is another process.
type Sightings struct {
	table  *store.Table[sightingList]
	recent *cache.Cache[struct{}]
	now    func() time.Time
	logger *slog.Logger
}

// NewSightings returns the sightings in a store.
func NewSightings(backend store.Backend, now func() time.Time, logger *slog.Logger) *Sightings {
	index := func(list *sightingList) store.Index { return store.Index{Due: list.Seen[0].At.Add(sightingsKept)} }
	return &Sightings{
		table:  store.NewTable(backend, store.Counters, index),
		recent: cache.New[struct{}](cacheSize, sightingEvery, now), now: now, logger: logger,
	}
}

// Installation is the id under which Atlassian knows the host's installation.
func (h *Host) Installation() string {
	switch {
	case h.Forge != nil:
		return h.Forge.InstallationID
	case h.Connect != nil:
		return h.Connect.ClientKey
	}
	return h.ID
}

// Note stores a sighting, unless one like it was stored in the last minutes. A failure is only logged.
func (s *Sightings) Note(ctx context.Context, installation string, seen Sighting) {
	key := installation + "\x00" + seen.name()
	if _, noted := s.recent.Fresh(key); noted {
		return
	}
	s.recent.Put(key, struct{}{})
	seen.At = s.now()
	if err := s.add(ctx, sightingsID(installation), seen); err != nil {
		s.logger.WarnContext(ctx, "could not store what Atlassian sent, for doctor", "error", err)
	}
}

func (s *Sightings) add(ctx context.Context, id string, seen Sighting) error {
	for {
		_, err := s.table.Update(ctx, store.Instance, id, func(list *sightingList) error {
			others := slices.DeleteFunc(list.Seen, func(old Sighting) bool { return old.name() == seen.name() })
			list.Seen = append([]Sighting{seen}, others[:min(len(others), maxSightings-1)]...)
			return nil
		})
		if !errors.Is(err, store.ErrNotFound) {
			return err
		}
		err = s.table.Create(ctx, store.Instance, id, &sightingList{Seen: []Sighting{seen}})
		if !errors.Is(err, store.ErrDuplicate) {
			return err
		}
	}
}

// Of lists an installation's sightings, newest first.
func (s *Sightings) Of(ctx context.Context, installation string) ([]Sighting, error) {
	list, err := s.table.Get(ctx, store.Instance, sightingsID(installation))
	if err != nil {
		return nil, store.UnlessMissing(err)
	}
	return list.Seen, nil
}

func sightingsID(installation string) string { return ids.Hash("sightings/" + installation) }
