package lifecycle

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/store"
)

const (
	day       = 24 * time.Hour
	retention = 30 * day
	// absencesToRetire is on how many days a host must be shown to be gone, where Atlassian never said so.
	absencesToRetire = 3
	watchID          = "absences"
)

// watch counts the days in a row on which a host was shown to be gone.
type watch struct {
	CheckedAt time.Time `json:"checkedAt"`
	Absences  int       `json:"absences"`
}

// Tend is Reconcile.
//
// Deprecated: Use Reconcile.
func (s *Service) Tend(ctx context.Context) error { return s.Reconcile(ctx) }

// Reconcile is the periodic job. It completes pending installs, settles adoptions that were cut short,
// retires hosts that left without notice, and erases a host thirty days after its uninstall.
// Several replicas may run it at once.
func (s *Service) Reconcile(ctx context.Context) error {
	hosts, err := store.Collect(s.deps.Hosts.All(ctx))
	if err != nil {
		return err
	}
	now := s.deps.Now()
	forgeReachesUs := slices.ContainsFunc(hosts, func(h *host.Host) bool { return h.Forge != nil && h.Forge.TokenExpiresAt.After(now) })
	successors := successorsByURL(hosts)
	var failures []error
	for _, h := range hosts {
		var err error
		switch {
		case h.Handover != nil:
			if now.Sub(h.Handover.Since) > handoverTime {
				err = s.settle(ctx, h)
			}
		case h.State == host.Uninstalled:
			if s.pastRetention(h) {
				err = s.erase(ctx, h)
			}
		case h.Forge != nil && !h.Forge.RemovalAt.IsZero():
			err = s.confirmRemoval(ctx, h)
		case h.State == host.Pending && h.Forge.TokenExpiresAt.After(now):
			err = s.complete(ctx, h)
		case h.Forge != nil:
			// Silence counts only while others are heard, so an outage of ours erases nothing.
			if heard := later(h.Forge.TokenExpiresAt, h.InstalledAt); forgeReachesUs && now.Sub(heard) > day {
				err = s.watch(ctx, h, heard, func() bool { return true })
			}
		case h.State == host.Active && successors[h.BaseURL] != h:
			// A disabled app is refused too, though it is still installed.
			err = s.watch(ctx, h, h.InstalledAt, func() bool { return s.replaced(ctx, h, successors[h.BaseURL]) })
		}
		if err != nil {
			failures = append(failures, fmt.Errorf("host %s: %w", h.ID, err))
		}
	}
	return errors.Join(failures...)
}

// successorsByURL returns the newest active host at each base URL. hosts is in order of age.
func successorsByURL(hosts []*host.Host) map[string]*host.Host {
	newest := map[string]*host.Host{}
	for _, h := range hosts {
		if h.State == host.Active {
			newest[h.BaseURL] = h
		}
	}
	return newest
}

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}

// replaced reports whether the site refuses a Connect host while it accepts a newer one, as after
// an import. Sharing a URL proves nothing by itself.
func (s *Service) replaced(ctx context.Context, h, successor *host.Host) bool {
	_, err := s.deps.Atlassian.Address(ctx, h)
	if refusal, ok := errors.AsType[*atlassian.Error](err); !ok || refusal.Temporary || refusal.Status != http.StatusUnauthorized {
		return false
	}
	_, err = s.deps.Atlassian.Address(ctx, successor)
	return err == nil
}

// watch looks once a day whether a host is gone, and retires it after enough such days since it was last heard.
func (s *Service) watch(ctx context.Context, h *host.Host, heard time.Time, isGone func() bool) error {
	now := s.deps.Now()
	row, err := s.watches.Read(ctx, h.ID, watchID)
	if errors.Is(err, store.ErrNotFound) {
		if err = s.watches.Create(ctx, h.ID, watchID, &watch{}); err == nil || errors.Is(err, store.ErrDuplicate) {
			row, err = s.watches.Read(ctx, h.ID, watchID)
		}
	}
	if err != nil || now.Sub(row.Value.CheckedAt) < day {
		return err
	}
	gone := isGone()
	seen, err := s.watches.UpdateRow(ctx, row, func(w *watch) error {
		if now.Sub(w.CheckedAt) < day {
			return store.ErrUnchanged
		}
		if !gone || heard.After(w.CheckedAt) {
			w.Absences = 0
		}
		w.CheckedAt = now
		if gone {
			w.Absences++
		}
		return nil
	})
	if err != nil || seen.Absences < absencesToRetire {
		return err
	}
	s.note(ctx, "taken to be uninstalled, as Atlassian no longer knows it", h)
	_, err = s.deps.Hosts.Update(ctx, h.ID, func(current *host.Host) error {
		if !current.InstalledAt.Equal(h.InstalledAt) || current.Forge != nil && current.Forge.TokenExpiresAt.After(now) {
			return store.ErrUnchanged
		}
		return s.retire(current)
	})
	return err
}

func (s *Service) pastRetention(h *host.Host) bool {
	return h.State == host.Uninstalled && s.deps.Now().Sub(h.UninstalledAt) >= retention
}

// erase first cuts the host from its installation, so that a reinstall cannot revive half of the
// data, and deletes the host last, so that an erasure cut short is taken up again.
func (s *Service) erase(ctx context.Context, h *host.Host) error {
	h, err := s.deps.Hosts.Update(ctx, h.ID, func(h *host.Host) error {
		if !s.pastRetention(h) {
			return store.ErrUnchanged
		}
		h.Connect, h.Forge = nil, nil
		return nil
	})
	if err != nil || !s.pastRetention(h) {
		return store.UnlessMissing(err)
	}
	for _, collection := range store.Collections() {
		if !collection.PerHost {
			continue
		}
		if err := s.deps.Backend.DeleteScope(ctx, collection, h.ID); err != nil {
			return err
		}
	}
	s.note(ctx, "erased the data of an uninstalled site", h)
	return store.UnlessMissing(s.deps.Hosts.Delete(ctx, h.ID))
}
