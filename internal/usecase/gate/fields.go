package gate

import (
	"context"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/store/ledger"
	"github.com/countersign/countersign/internal/usecase/internal/base"
)

// The keys of the read-only fields in the Forge manifest.
const (
	stateField = "approval-state"
	// FieldKey is that of the field which conditions read.
	FieldKey = "approval-gate"
)

const maxWrites = 4

// WriteFields brings the read-only fields of some issues up to date. It does nothing where the app has none.
func (s *Service) WriteFields(ctx context.Context, h *host.Host, refIDs ...string) error {
	return s.writeFields(ctx, s.deps.Ledger.OnItem, h, refIDs)
}

// WriteFieldsAfter is WriteFields for the issue of an approval that has changed.
// It reads every record only if that change could open the gate of the approval's definition.
func (s *Service) WriteFieldsAfter(ctx context.Context, h *host.Host, changed *approval.Approval) error {
	alone := approval.StateOf([]*approval.Approval{changed})
	if changed.DefinitionID != "" && (alone.OpensGate() || !alone.Blocks()) {
		return s.WriteFields(ctx, h, changed.Item.RefID)
	}
	return s.writeFields(ctx, s.deps.Ledger.GlanceAtItem, h, []string{changed.Item.RefID})
}

func (s *Service) writeFields(ctx context.Context, read ledger.ItemReader, h *host.Host, refIDs []string) error {
	if err := s.write(ctx, read, h, FieldKey, refIDs, marksOf); err != nil {
		return err
	}
	return s.write(ctx, read, h, stateField, refIDs, func(_ string, all []*approval.Approval) string {
		if state := (Rule{}).stateOf(all); state.Leading != nil {
			return string(state.Leading.Status)
		}
		return ""
	})
}

// write looks again after writing, because another writer may be at the same issue: the last write is always checked.
func (s *Service) write(
	ctx context.Context, read ledger.ItemReader, h *host.Host, key string, refIDs []string,
	valueOf func(string, []*approval.Approval) string,
) error {
	target, err := s.field(ctx, h, key)
	if target.id == "" {
		return err
	}
	written := map[string]string{}
	for range maxWrites {
		stale := map[string]string{}
		for _, refID := range refIDs {
			all, err := approvalsOn(ctx, read, h, refID)
			if err != nil {
				return err
			}
			if key == FieldKey && isFirstRun(all) {
				continue
			}
			value := valueOf(refID, all)
			if last, done := written[refID]; !done || last != value {
				stale[refID], written[refID] = value, value
			}
		}
		if len(stale) == 0 {
			return nil
		}
		if err := target.jira.SetAppField(ctx, target.id, stale, key == stateField); err != nil {
			return err
		}
	}
	return fault.New(fault.Unavailable, "The issue's approvals kept changing.")
}

// isFirstRun reports whether the issue's only approval has yet to pass for the first time.
// The gate field then holds nothing that opens, and writing it would only spend the quota.
func isFirstRun(all []*approval.Approval) bool {
	return len(all) == 1 && all[0].Status == approval.InProgress && len(all[0].Rounds) == 0 && !all[0].HasBegunToMove()
}

// IssueCreated takes from a clone the values that Jira may have copied into its read-only fields.
func (s *Service) IssueCreated(ctx context.Context, h *host.Host, refID string) error {
	err := s.clearCopy(ctx, h, refID)
	if err == nil || base.IsGone(err) {
		return nil
	}
	return base.Unreachable(h, err) // Forge sends the event again.
}

func (s *Service) clearCopy(ctx context.Context, h *host.Host, refID string) error {
	state, err := s.field(ctx, h, stateField)
	if state.id == "" {
		return err
	}
	issue, err := state.jira.Item(ctx, refID, []string{state.id})
	if value := string(issue.Fields[state.id].Value); err != nil || value == "" || value == "null" {
		return err
	}
	return s.WriteFields(ctx, h, refID)
}
