package embedded

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/platform/fault"
)

// hostTimeout bounds one question to Atlassian, well inside the 25 seconds that Forge waits for us.
const hostTimeout = 8 * time.Second

// errNoToken has to explain the whole situation, since without a token no page can check who is asking.
var errNoToken = fault.New(fault.Unavailable, "Countersign has no valid token from Forge, so it cannot check your permissions. "+
	"Comments and other calls to Atlassian are waiting too, and none is lost. Forge sends a new token every hour, and with each "+
	"edit of an issue or page. If this lasts, check that Forge can reach the service.")

// askHost runs a call to Atlassian. Without an answer the request is refused: nothing is assumed.
func askHost[T any](r *request, ask func(context.Context) (T, error)) (T, error) {
	ctx, cancel := context.WithTimeout(r.ctx, hostTimeout)
	defer cancel()
	answer, err := ask(ctx)
	if err == nil || errors.Is(err, atlassian.ErrNotFound) {
		return answer, nil
	}
	var none T
	if errors.Is(err, atlassian.ErrNoToken) {
		return none, errNoToken.Because(err)
	}
	reason := ""
	if failure, ok := errors.AsType[*atlassian.Error](err); ok {
		reason = " " + failure.Message
	}
	return none, fault.New(fault.Unavailable, "Countersign could not get an answer from %s, so nothing was changed. Try again in a moment.%s",
		r.Host.Product.Title(), reason).Because(err)
}

// anyUser admits everyone who is logged in to the site. Its routes act on the caller's own things
// alone, or, for a decision, leave eligibility to the use case.
func anyUser(*request) error { return nil }

func isAdmin(r *request) error {
	admin, err := r.isAdmin()
	if err == nil && !admin {
		return fault.New(fault.Forbidden, "Only %s admins can do this. Ask one of them.", r.Host.Product.Title())
	}
	return err
}

func (r *request) isAdmin() (bool, error) {
	return askHost(r, func(ctx context.Context) (bool, error) { return r.site.IsAdmin(ctx, r.AccountID) })
}

// mayView settles which item the request is about, and asks the host whether the caller can see it.
func mayView(r *request) error {
	return r.checkItem(cmp.Or(r.value("refId"), r.RefID))
}

func (r *request) checkItem(refID string) (err error) {
	if refID == "" {
		return fault.New(fault.Malformed, "The request names no %s. Open Countersign from one.", r.Host.Product.ItemNoun())
	}
	r.RefID = refID
	r.rights, err = askHost(r, func(ctx context.Context) (atlassian.Rights, error) { return r.site.Rights(ctx, r.AccountID, refID) })
	if err == nil && !r.rights.View {
		return fault.New(fault.Forbidden, "This %s does not exist, or you do not have access to it.", r.Host.Product.ItemNoun())
	}
	return err
}

func mayStart(r *request) error {
	err := mayView(r)
	if err == nil && !r.rights.Edit {
		return fault.New(fault.Forbidden, "Only people who can edit this %s can start an approval on it.", r.Host.Product.ItemNoun())
	}
	return err
}

// mayRead judges an approval by its own item, whichever item the request names.
func (p *pages) mayRead(r *request) error {
	if err := p.loadApproval(r); err != nil {
		return err
	}
	return r.checkItem(r.approval.Item.RefID)
}

func (p *pages) mayManage(r *request) error {
	if err := p.mayRead(r); err != nil {
		return err
	}
	allowed, err := r.manages(r.approval)
	if err == nil && !allowed {
		return fault.New(fault.Forbidden, "Only the person who requested this approval, or an admin, can do this.")
	}
	return err
}

// manages needs the rights on the approval's item.
func (r *request) manages(a *approval.Approval) (bool, error) {
	if a.RequestedBy.AccountID == r.AccountID || r.rights.Administer {
		return true, nil
	}
	return r.isAdmin()
}

// mayAudit lets an admin read any approval of the site, as an API key of their making could.
// The record of a deleted item can be read in no other way.
func (p *pages) mayAudit(r *request) error {
	if err := isAdmin(r); err != nil {
		return err
	}
	return p.loadApproval(r)
}

func (p *pages) loadApproval(r *request) (err error) {
	r.approval, err = p.UseCases.Approvals.Get(r.ctx, r.Host, r.value("approvalId"))
	return err
}

func (p *pages) ownsDelegation(r *request) error {
	delegation, err := p.UseCases.Delegations.Get(r.ctx, r.Host, r.value("delegationId"))
	if err == nil && delegation.From.AccountID != r.AccountID {
		return fault.New(fault.Forbidden, "Only the person who delegated, or an admin, can end a delegation.")
	}
	return err
}
