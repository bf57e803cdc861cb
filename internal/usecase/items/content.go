package items

import (
	"context"
	"encoding/json"
	"maps"
	"slices"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/content"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/usecase/internal/base"
)

// Read reads the fields that the plan shares or binds.
func (s *Service) Read(ctx context.Context, h *host.Host, ref string, plan *approval.Plan) (atlassian.Item, error) {
	fieldIDs := slices.Concat(plan.SharedFieldIDs(), plan.BoundFields)
	slices.Sort(fieldIDs)
	return s.deps.Site(h).Item(ctx, ref, slices.Compact(fieldIDs))
}

// Reread returns the approval's item as it is now. A bound field that has vanished reads as empty.
func (s *Service) Reread(ctx context.Context, h *host.Host, a *approval.Approval) (approval.ContentSeen, error) {
	item, err := s.Read(ctx, h, a.Item.RefID, &a.Plan)
	if err != nil {
		return approval.ContentSeen{}, err
	}
	fields := map[string]atlassian.Field{}
	for _, before := range a.Content.Bound {
		fields[before.ID] = atlassian.Field{Name: before.Name, Value: json.RawMessage("null")}
	}
	maps.Copy(fields, item.Fields)
	captured, err := content.Capture(&a.Plan, fields)
	return approval.ContentSeen{Item: item.Item, Content: captured, Restored: a.Item.Deleted}, err
}

// Check reads the item again, and outdates or restarts the approval if a bound field has changed.
func (s *Service) Check(ctx context.Context, h *host.Host, a *approval.Approval) error {
	if !a.WatchesContent() && !a.Item.Deleted {
		return nil
	}
	seen, err := s.Reread(ctx, h, a)
	if base.IsGone(err) && a.Item.Deleted {
		return nil // The event was a late one, from before the deletion.
	} else if err != nil {
		return err
	}
	return s.Record(ctx, h, a, seen)
}

func (s *Service) Record(ctx context.Context, h *host.Host, before *approval.Approval, seen approval.ContentSeen) error {
	_, err := s.deps.Ledger.Change(ctx, h.ID, before.ID, func(a *approval.Approval) error {
		if a.Content.Digest != before.Content.Digest {
			// Someone else's reading came first and may be the newer one, so look once more.
			return a.Apply(s.deps.Ledger.Env(h), approval.RequestContentCheck{})
		}
		return a.Apply(s.deps.Ledger.Env(h), seen)
	})
	return err
}

// ErrGone is the refusal for an item that cannot be found.
func ErrGone(h *host.Host) error {
	return fault.New(fault.Conflict, "This %s was deleted or is hidden from Countersign, so nothing was recorded.", h.Product.ItemNoun())
}
