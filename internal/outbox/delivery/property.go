package delivery

import (
	"context"
	"errors"
	"reflect"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/outbox"
)

const (
	propertyKey = "countersign"
	// maxSummarised keeps the property far below Atlassian's 32,768 characters.
	maxSummarised = 20
	maxSyncRounds = 3
)

// property is an item's approvals in brief, for JQL and the workflow condition.
type property struct {
	summary
	byline
	Approvals []summary `json:"approvals"`
}

type summary struct {
	State       approval.Status `json:"state"`
	ApprovalID  string          `json:"approvalId"`
	Name        string          `json:"name"`
	NotRequired bool            `json:"notRequired,omitempty"`
}

// syncProperty writes the item's present state to each place that shows it. A failure in one holds up no other.
func (j *job) syncProperty(ctx context.Context) error {
	if err := j.noteChange(ctx); err != nil {
		return err
	}
	return errors.Join(j.Service.Gate.WriteFieldsAfter(ctx, j.host, j.approval), j.writeProperty(ctx))
}

func (j *job) noteChange(ctx context.Context) error {
	return j.Ledger.NoteChange(ctx, j.host.ID, j.approval.Item.RefID, j.approval.ID)
}

// writeProperty writes the entity property. Another approval of the item may be writing at
// the same moment, so each writer looks again afterwards: the last write is always checked.
func (j *job) writeProperty(ctx context.Context) error {
	var written property
	for range maxSyncRounds + 1 {
		current, err := j.summarise(ctx)
		if err != nil || reflect.DeepEqual(current, written) {
			return err
		}
		if err := j.site.SetProperty(ctx, j.approval.Item.RefID, propertyKey, current); err != nil {
			return err
		}
		written = current
	}
	return &outbox.Failure{Reason: "The item's approvals kept changing.", Retry: outbox.UntilDone}
}

// openCondition writes the fields and the property before a transition step, if that opens a workflow condition to it.
// Where one cannot be written, the transition may well have no condition on it.
func (j *job) openCondition(ctx context.Context) error {
	refID := j.approval.Item.RefID
	if err := j.noteChange(ctx); err != nil {
		return err
	}
	if err := unlessFinal(j.Service.Gate.WriteFields(ctx, j.host, refID)); err != nil {
		return err
	}
	state, err := j.Service.Items.State(ctx, j.host, refID)
	if err != nil || !state.OpensGate() {
		return err
	}
	return unlessFinal(j.writeProperty(ctx))
}

func unlessFinal(err error) error {
	if refusal, ok := errors.AsType[*atlassian.Error](err); ok && !refusal.Temporary {
		return nil
	}
	return err
}

func (j *job) summarise(ctx context.Context) (property, error) {
	state, err := j.Service.Items.State(ctx, j.host, j.approval.Item.RefID)
	if err != nil || state.Leading == nil {
		return property{}, err
	}
	current := property{summary: summaryOf(state.Leading)}
	if state.OpensGate() {
		// Conditions in saved workflows read nothing but this, and must let the approval's own transition step through.
		current.State = approval.Approved
	}
	if j.host.Forge != nil && j.host.Product == host.Confluence {
		current.byline = bylineOf(current.summary)
	}
	for _, a := range state.Counted[:min(len(state.Counted), maxSummarised)] {
		current.Approvals = append(current.Approvals, summaryOf(a))
	}
	return current, nil
}

func summaryOf(a *approval.Approval) summary {
	return summary{State: a.Status, ApprovalID: a.ID, Name: a.Plan.Name, NotRequired: a.NotRequired()}
}
