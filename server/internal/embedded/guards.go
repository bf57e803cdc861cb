package embedded

import (
	"cmp"
	"context"

	"github.com/countersign/countersign/internal/usecase/permissions"
)

func askHost[T any](r *request, ask func(context.Context) (T, error)) (T, error) {
	return permissions.Ask(r.ctx, r.Host, ask)
}

// anyUser admits everyone who is logged in to the site. Its routes act on the caller's own things
// alone, or, for a decision, leave eligibility to the use case.
func anyUser(*request) error { return nil }

func isAdmin(r *request) error { return r.user.RequireAdmin(r.ctx) }

// checkItem makes the request one about an item that the caller must be able to see.
func (r *request) checkItem(refID string) error {
	r.RefID = refID
	return r.user.RequireView(r.ctx, refID)
}

func mayStart(r *request) error { return r.user.RequireStart(r.ctx, r.settleItem()) }

func mayStartOneOff(r *request) error { return r.user.RequireOneOff(r.ctx, r.settleItem()) }

// settleItem sets and returns the item that the request is about.
func (r *request) settleItem() string {
	r.RefID = cmp.Or(r.value("refId"), r.RefID)
	return r.RefID
}

func (p *pages) mayRead(r *request) error {
	if err := p.loadApproval(r); err != nil {
		return err
	}
	return r.checkItem(r.approval.Item.RefID)
}

// mayLook is mayRead for what the panel itself shows.
func (p *pages) mayLook(r *request) error {
	if err := p.loadApproval(r); err != nil {
		return err
	}
	return p.admitToPanel(r)
}

func (p *pages) mayManage(r *request) error {
	if err := p.loadApproval(r); err != nil {
		return err
	}
	return r.user.RequireManager(r.ctx, r.approval)
}

// mayAudit lets an admin read any approval of the site, as an API key of their making could.
// The record of a deleted item can be read in no other way.
func (p *pages) mayAudit(r *request) error {
	if err := isAdmin(r); err != nil {
		return err
	}
	return p.loadApproval(r)
}

// loadApproval makes the request one about the approval's own item, whichever item it names.
func (p *pages) loadApproval(r *request) (err error) {
	if r.approval, err = p.UseCases.Approvals.Get(r.ctx, r.Host, r.value("approvalId")); err == nil {
		r.RefID = r.approval.Item.RefID
	}
	return err
}

func (p *pages) ownsDelegation(r *request) error {
	delegation, err := p.UseCases.Delegations.Get(r.ctx, r.Host, r.value("delegationId"))
	if err != nil {
		return err
	}
	return r.user.RequireOwner(delegation)
}
