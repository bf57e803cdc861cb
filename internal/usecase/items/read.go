package items

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/content"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/usecase/internal/base"
)

// Read reads the item for a new approval. A restricted page is read in the requester's name.
func (s *Service) Read(ctx context.Context, h *host.Host, ref string, plan *approval.Plan, requester string) (atlassian.Item, error) {
	return s.deps.Site(h).Through(requester).Item(ctx, ref, fieldsOf(plan, nil))
}

// fieldsOf lists every field that the plan shares, binds, tests or takes people from.
func fieldsOf(plan *approval.Plan, more []string) []string {
	fieldIDs := slices.Concat(plan.SharedFieldIDs(), plan.BoundFields, plan.ExcludeFields, plan.ConditionFields(), more)
	slices.Sort(fieldIDs)
	return slices.Compact(fieldIDs)
}

// reread returns the approval's item as it is now. A reply that lacks a bound or needed field is no answer:
// Jira leaves out a field that it failed to load.
func (s *Service) reread(ctx context.Context, h *host.Host, a *approval.Approval, needed []string, how look) (approval.ContentSeen, error) {
	more := how.fieldIDs
	how.fieldIDs = fieldsOf(&a.Plan, more)
	item, err := s.fetch(ctx, h, a, how)
	if err != nil {
		return approval.ContentSeen{}, err
	}
	for _, id := range slices.Concat(a.Plan.BoundFields, needed) {
		if _, given := item.Fields[id]; !given {
			_, err := s.deps.Ledger.Apply(ctx, h, a.ID, approval.ItemUnreadable{})
			refusal := messages.Refusal(fault.Unavailable, "field_not_given", "Product", h.Product.Title(), "Field", id)
			return approval.ContentSeen{}, cmp.Or[error](err, refusal)
		}
	}
	seen := approval.ContentSeen{Item: item.Item, Restored: a.Item.Deleted, KeptFromRequester: keptFromRequester(a, item)}
	if seen.Content, err = content.Recapture(&a.Plan, item.Fields, a.Content); err != nil {
		return seen, err
	}
	if seen.Snapshots, err = content.Snapshot(a.Plan.ConditionFields(), item.Fields); err != nil {
		return seen, err
	}
	if seen.Values, err = valuesOf(item, slices.Concat(a.Plan.ConditionFields(), more)); err != nil {
		return seen, err
	}
	if a.Status == approval.Approved && a.Plan.OnChange != approval.RestartOnChange {
		return seen, nil
	}
	seen.Known, err = s.Excluded(ctx, h, &a.Plan, item)
	if a.Status == approval.Approved && err != nil && !fault.Is(err, fault.Internal) {
		// An edit must withdraw the approval even if it cannot start again.
		seen.ExcludedUnknown, err = true, nil
	}
	return seen, err
}

// valuesOf decodes those of the fields that the item has.
func valuesOf(item atlassian.Item, fieldIDs []string) (map[string]any, error) {
	values := make(map[string]any, len(fieldIDs))
	for _, id := range fieldIDs {
		field, given := item.Fields[id]
		if !given {
			continue
		}
		var value any
		if err := json.Unmarshal(field.Value, &value); err != nil {
			return nil, fmt.Errorf("read the field %s: %w", id, err)
		}
		values[id] = value
	}
	return values, nil
}

// Excluded returns whom the plan's excludeFields name on the item.
func (s *Service) Excluded(ctx context.Context, h *host.Host, plan *approval.Plan, item atlassian.Item) (approval.Knowledge, error) {
	values, err := valuesOf(item, plan.ExcludeFields)
	if err != nil {
		return approval.Knowledge{}, err
	}
	var named fieldApprovers
	var missing fault.Fields
	for i, id := range plan.ExcludeFields {
		value, given := values[id]
		if !given {
			missing.Add(fmt.Sprintf("excludeFields[%d]", i), "names the field %s, which this item does not have", id)
		}
		// A page gives its author and owner as bare account ids.
		if accountID, isText := value.(string); isText && h.Product == host.Confluence {
			named.people = append(named.people, approval.Person{AccountID: accountID})
		} else {
			named.collect(value)
		}
	}
	if err := missing.Err("Nobody can be excluded by a field that the item does not have."); err != nil {
		return approval.Knowledge{}, err
	}
	excluded, unlisted, err := s.listMembers(ctx, h, named)
	return approval.Knowledge{Excluded: excluded, ExcludedGroups: unlisted}, err
}

// listMembers returns the people who are named, directly or by a group, and the groups that cannot be listed.
func (s *Service) listMembers(ctx context.Context, h *host.Host, named fieldApprovers) (people []approval.Person, unlisted []string, err error) {
	people = named.people
	for _, groupID := range named.groupIDs {
		members, err := s.deps.Site(h).GroupMembers(ctx, groupID, approval.MaxApprovers)
		switch {
		case errors.Is(err, atlassian.ErrNotListable):
			unlisted = append(unlisted, groupID)
		case base.IsGone(err):
			return nil, nil, messages.Refusal(fault.NotFound, "hold_group_missing", "Group", groupID)
		case err != nil:
			return nil, nil, err
		case len(members) > approval.MaxApprovers:
			unlisted = append(unlisted, groupID) // The list was cut short.
		}
		for _, member := range members {
			people = append(people, approval.Person{AccountID: member.AccountID, Name: member.Name})
		}
	}
	return people, unlisted, nil
}
