package gate

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/usecase/internal/base"
)

const (
	fillID = "gate-fields"
	// One run fills at most this much for a site, so that the shared quota lasts.
	fillPages, fillPageSize = 20, 50
	longestFillPause        = 24 * time.Hour
)

// fill is how far a site's earlier approvals have been written into the fields.
type fill struct {
	// FieldID is the gate field that is being filled, or empty while the site has none.
	FieldID   string    `json:"fieldId,omitempty"`
	Cursor    string    `json:"cursor,omitempty"`
	Done      bool      `json:"done,omitempty"`
	CheckedAt time.Time `json:"checkedAt"`
}

// FillFields is the periodic job that writes the fields for approvals which are older than they are,
// as after a new deployment or an adoption. Several replicas may run it at once.
func (s *Service) FillFields(ctx context.Context) error {
	hosts, err := store.Collect(s.deps.Hosts.All(ctx))
	for _, h := range hosts {
		if h.Product != host.Jira || h.State != host.Active || h.Forge == nil || !h.Forge.HasToken(s.deps.Now()) {
			continue
		}
		if failure := s.fillSite(ctx, h); failure != nil {
			err = errors.Join(err, fmt.Errorf("host %s: %w", h.ID, failure))
		}
	}
	return err
}

func (s *Service) fillSite(ctx context.Context, h *host.Host) error {
	progress, err := s.fills.Get(ctx, h.ID, fillID)
	if errors.Is(err, store.ErrNotFound) {
		progress = &fill{}
		err = s.fills.Create(ctx, h.ID, fillID, progress)
	}
	if errors.Is(err, store.ErrDuplicate) || err == nil && !progress.isDue(h, s.deps.Now()) {
		return nil
	} else if err != nil {
		return err
	}
	gate, err := s.field(ctx, h, FieldKey)
	if err != nil {
		return err
	}
	if gate.id != progress.FieldID || h.InstalledAt.After(progress.CheckedAt) {
		progress = &fill{FieldID: gate.id}
	}
	progress.CheckedAt = s.deps.Now()
	for pages := 0; pages < fillPages && gate.id != "" && !progress.Done && err == nil; pages++ {
		err = s.fillPage(ctx, h, progress)
	}
	_, saveErr := s.fills.Update(ctx, h.ID, fillID, func(stored *fill) error {
		*stored = *progress
		return nil
	})
	return errors.Join(err, saveErr)
}

// isDue looks for the fields ever more seldom, the longer ago the app was installed or upgraded without them.
func (f *fill) isDue(h *host.Host, now time.Time) bool {
	if f.FieldID == "" {
		return now.Sub(f.CheckedAt) >= min(f.CheckedAt.Sub(h.InstalledAt), longestFillPause)
	}
	return !f.Done || h.InstalledAt.After(f.CheckedAt)
}

func (s *Service) fillPage(ctx context.Context, h *host.Host, progress *fill) error {
	paging := base.Paging{Cursor: progress.Cursor, Limit: fillPageSize}
	page, err := s.deps.Ledger.List(ctx, base.Listing[approval.Approval](store.Query{Scope: h.ID}, paging))
	if err != nil {
		return err
	}
	var refIDs []string
	for _, a := range page.Items {
		if !a.Item.Deleted && !slices.Contains(refIDs, a.Item.RefID) {
			refIDs = append(refIDs, a.Item.RefID)
		}
	}
	if err := s.writeThoseThatRemain(ctx, h, refIDs); err != nil {
		return err
	}
	progress.Cursor, progress.Done = page.Next, page.Next == ""
	return nil
}

// writeThoseThatRemain passes over issues that Jira refuses, such as archived ones. One of them spoils a whole call.
func (s *Service) writeThoseThatRemain(ctx context.Context, h *host.Host, refIDs []string) error {
	err := s.WriteFields(ctx, h, refIDs...)
	refusal, ok := errors.AsType[*atlassian.Error](err)
	if !ok || refusal.Status != http.StatusBadRequest && !base.IsGone(err) {
		return err
	}
	if half := len(refIDs) / 2; half > 0 {
		return errors.Join(s.writeThoseThatRemain(ctx, h, refIDs[:half]), s.writeThoseThatRemain(ctx, h, refIDs[half:]))
	}
	return nil
}
