package embedded

import (
	"context"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/usecase"
	"github.com/countersign/countersign/internal/usecase/approvals"
)

// panelPatience is how long a panel waits for an answer about someone whose token could take its place.
const panelPatience = 4 * time.Second

// hasToken reports whether the host signed the caller's token for the item that the request is about.
// It does so only for someone who could see that item.
func (r *request) hasToken() bool { return r.openedOn != "" && r.openedOn == r.RefID }

// mayOpenPanel asks Atlassian nothing about an item without approvals, which most items are.
func (p *pages) mayOpenPanel(r *request) error {
	r.settleItem()
	if r.hasToken() && !p.UseCases.People.WasDenied(r.Host, r.RefID, r.AccountID) {
		first, err := p.UseCases.Approvals.List(r.ctx, r.Host, approvals.Filter{Ref: r.RefID}, usecase.Paging{Limit: 1})
		r.itemIsBare = len(first.Items)+len(first.Damaged) == 0
		if err != nil || r.itemIsBare {
			return err
		}
	}
	return p.admitToPanel(r)
}

// admitToPanel refuses a caller who cannot see the item. While Atlassian gives no answer,
// their token for it is enough, unless the last answer was no.
func (p *pages) admitToPanel(r *request) error {
	ctx := r.ctx
	if r.hasToken() {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, panelPatience)
		defer cancel()
	}
	refusal := r.user.RequireView(ctx, r.RefID)
	switch {
	case !r.hasToken():
	case refusal == nil:
		p.UseCases.People.NoteAccess(r.Host, r.RefID, r.AccountID, approval.AccessGranted)
	case fault.Is(refusal, fault.Forbidden):
		p.UseCases.People.NoteAccess(r.Host, r.RefID, r.AccountID, approval.AccessDenied)
	case fault.Is(refusal, fault.Unavailable):
		all, err := store.Collect(store.SkipDamaged(p.UseCases.Approvals.Each(r.ctx, r.Host, approvals.Filter{Ref: r.RefID})))
		if err != nil || !p.UseCases.People.WasDenied(r.Host, r.RefID, r.AccountID, all...) {
			r.Unchecked = true
			return err
		}
	}
	return refusal
}
