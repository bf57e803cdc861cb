package delivery

import (
	"context"
	"slices"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/outbox"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/store/ledger"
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
	Approvals []summary `json:"approvals"`
}

type summary struct {
	State      approval.Status `json:"state"`
	ApprovalID string          `json:"approvalId"`
	Name       string          `json:"name"`
}

// precedence makes an item "approved" only if nothing on it is running or has failed.
var precedence = []approval.Status{
	approval.InProgress, approval.Rejected, approval.Outdated, approval.Expired, approval.Approved, approval.Cancelled,
}

// syncProperty writes the item's present state. Another approval of the item may be writing at
// the same moment, so each writer looks again afterwards: the last write is always checked.
func (j *job) syncProperty(ctx context.Context) error {
	var written []summary
	for range maxSyncRounds + 1 {
		current, err := j.summarise(ctx)
		if err != nil || slices.Equal(current, written) {
			return err
		}
		if err := j.site.SetProperty(ctx, j.approval.Item.RefID, propertyKey, propertyOf(current)); err != nil {
			return err
		}
		written = current
	}
	return &outbox.Failure{Reason: "The item's approvals kept changing.", Retry: outbox.UntilDone}
}

// summarise lists the item's approvals that still count, the last started or restarted first. A finished one is
// superseded by a later one of the same definition or name, unless that was cancelled.
func (j *job) summarise(ctx context.Context) ([]summary, error) {
	all, err := store.Collect(j.Ledger.All(ctx, store.Query{Scope: j.host.ID, Key: ledger.ByRef + j.approval.Item.RefID, Descending: true}))
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(all, func(a, b *approval.Approval) int { return b.RoundStartedAt().Compare(a.RoundStartedAt()) })
	var summaries []summary
	superseded := map[string]bool{}
	for _, a := range all {
		series := a.DefinitionID
		if series == "" {
			series = "name/" + a.Plan.Name
		}
		if !superseded[series] || a.Status == approval.InProgress {
			summaries = append(summaries, summary{State: a.Status, ApprovalID: a.ID, Name: a.Plan.Name})
		}
		superseded[series] = superseded[series] || a.Status != approval.Cancelled
	}
	return summaries, nil
}

func propertyOf(summaries []summary) property {
	leading := slices.MinFunc(summaries, func(a, b summary) int {
		return slices.Index(precedence, a.State) - slices.Index(precedence, b.State)
	})
	return property{summary: leading, Approvals: summaries[:min(len(summaries), maxSummarised)]}
}
