package usecase

import (
	"context"
	"encoding/json"
	"maps"
	"slices"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/content"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/fault"
)

// confirmTimeout is how long a decision on a bound approval waits to read the item again.
const confirmTimeout = 5 * time.Second

// readItem reads the fields that the plan shares or binds.
func (s *Service) readItem(ctx context.Context, h *host.Host, ref string, plan *approval.Plan) (atlassian.Item, error) {
	fieldIDs := slices.Concat(plan.SharedFieldIDs(), plan.BoundFields)
	slices.Sort(fieldIDs)
	return s.deps.Site(h).Item(ctx, ref, slices.Compact(fieldIDs))
}

// rereadItem returns the approval's item as it is now. A bound field that has vanished reads as empty.
func (s *Service) rereadItem(ctx context.Context, h *host.Host, a *approval.Approval) (approval.ContentSeen, error) {
	item, err := s.readItem(ctx, h, a.Item.RefID, &a.Plan)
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

// CheckContent reads the item again, and outdates or restarts the approval if a bound field has changed.
func (s *Service) CheckContent(ctx context.Context, h *host.Host, a *approval.Approval) error {
	if !a.WatchesContent() && !a.Item.Deleted {
		return nil
	}
	seen, err := s.rereadItem(ctx, h, a)
	if isGone(err) && a.Item.Deleted {
		return nil // The event was a late one, from before the deletion.
	} else if err != nil {
		return err
	}
	return s.recordContent(ctx, h, a, seen)
}

func (s *Service) recordContent(ctx context.Context, h *host.Host, before *approval.Approval, seen approval.ContentSeen) error {
	_, err := s.deps.Ledger.Change(ctx, h.ID, before.ID, func(a *approval.Approval) error {
		if a.Content.Digest != before.Content.Digest {
			// Someone else's reading came first and may be the newer one, so look once more.
			return a.Apply(s.deps.Ledger.Env(h), approval.RequestContentCheck{})
		}
		return a.Apply(s.deps.Ledger.Env(h), seen)
	})
	return err
}

// confirmContent lets a decision through only if the bound fields are as the approver was
// shown them. Change events can be lost, so it asks Atlassian.
func (s *Service) confirmContent(ctx context.Context, ballot *Ballot) error {
	h, a := ballot.Host, ballot.Approval
	if len(a.Plan.BoundFields) == 0 {
		return nil
	}
	readCtx, cancel := context.WithTimeout(ctx, confirmTimeout)
	defer cancel()
	seen, err := s.rereadItem(readCtx, h, a)
	switch {
	case isGone(err):
		return errItemGone(h)
	case err != nil:
		return unreachable(h, err)
	case seen.Content.Digest == a.Content.Digest:
		return nil
	}
	if err := s.recordContent(ctx, h, a, seen); err != nil {
		return notRecorded(err)
	}
	outcome := "the approval is outdated"
	if a.Plan.OnChange == approval.RestartOnChange {
		outcome = "the approval starts again with the new content"
	}
	return fault.New(fault.Conflict, "This %s was changed after the approval began, so nothing was recorded and %s.", h.Product.ItemNoun(), outcome)
}

func errItemGone(h *host.Host) error {
	return fault.New(fault.Conflict, "This %s was deleted or is hidden from Countersign, so nothing was recorded.", h.Product.ItemNoun())
}
