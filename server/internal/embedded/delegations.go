package embedded

import (
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/usecase/visibility"
)

type delegationRow struct {
	*approval.Delegation
	FromName, ToName string
	// State is "in_force", "planned" or "ended".
	State     string
	MayDelete bool
}

// delegations lists everyone's for an admin, and in My approvals those from and to the caller.
func (p *pages) delegations(r *request) (reply, error) {
	tab, of := tabView{R: r, Tab: "delegations"}, approval.Person{AccountID: r.AccountID}
	if r.Area == adminArea {
		tab, of = p.adminView(r, "delegations"), approval.Person{}
	}
	page, err := p.UseCases.Delegations.List(r.ctx, r.Host, of, r.paging(rowsPerPage))
	if err != nil {
		return reply{}, err
	}
	r.passOver(page.Damaged...)
	var rows []delegationRow
	reader := visibility.Reader{Identity: r.identity()}
	for _, d := range page.Items {
		rows = append(rows, delegationRow{
			Delegation: d, FromName: reader.Name(d.From), ToName: reader.Name(d.To), State: stateOf(d, p.Now()),
			MayDelete: r.Area == adminArea || r.user.Owns(d),
		})
	}
	return p.renderList(r, "delegations", listView[delegationRow]{tabView: tab, Form: r.form(nil), Rows: rows, Next: page.Next})
}

func stateOf(d *approval.Delegation, now time.Time) string {
	switch {
	case d.Covers(now):
		return "in_force"
	case now.Before(d.StartsAt):
		return "planned"
	}
	return "ended"
}

func (p *pages) saveDelegation(r *request) (reply, error) {
	var bad fault.Fields
	delegation := approval.Delegation{
		From: approval.Person{AccountID: r.AccountID}, To: picked(r.value("to")),
		StartsAt: r.moment("startsAt", &bad), EndsAt: r.moment("endsAt", &bad),
	}
	if r.Area == adminArea {
		delegation.From = picked(r.value("from"))
	}
	if delegation.From.Key() == "" {
		bad.Add("from", "%s", messages.Text("problem_required"))
	}
	if delegation.To.Key() == "" {
		bad.Add("to", "%s", messages.Text("problem_required"))
	}
	if r.value("endsAt") == "" {
		bad.Add("endsAt", "%s", messages.Text("problem_required"))
	} else if !delegation.EndsAt.IsZero() && delegation.EndsAt.Before(p.Now()) {
		bad.Add("endsAt", "%s", messages.Text("problem_in_past"))
	}
	if err := bad.Err(messages.Text("page_delegation_not_saved")); err != nil {
		return reply{}, err
	}
	if _, err := p.UseCases.Delegations.Save(r.ctx, r.Host, delegation); err != nil {
		return reply{}, err
	}
	return p.done(r, p.delegations, "%s", messages.Text("page_the_delegation_is_saved"))
}

func (p *pages) deleteDelegation(r *request) (reply, error) {
	if err := p.UseCases.Delegations.Delete(r.ctx, r.Host, r.value("delegationId")); err != nil {
		return reply{}, err
	}
	return p.done(r, p.delegations, "%s", messages.Text("page_delegation_removed_decisions"))
}
