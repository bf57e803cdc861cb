package embedded

import (
	"net/url"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/usecase/approvals"
	"github.com/countersign/countersign/internal/usecase/items"
)

// filterNames are the fields of the forms that choose approvals.
var filterNames = []string{"text", "status", "containerId", "from", "to"}

func (r *request) filter() (approvals.Filter, error) {
	var bad fault.Fields
	filter := approvals.Filter{
		Text: r.value("text"), Status: approval.Status(r.value("status")), ContainerID: r.value("containerId"),
		From: r.moment("from", &bad), To: r.moment("to", &bad),
	}
	if len(filter.Text) > maxQueryLength {
		bad.Add("text", "must be at most %d characters", maxQueryLength)
	}
	if !filter.To.IsZero() && !filter.To.After(filter.From) {
		bad.Add("to", "must not be before the first day")
	}
	return filter, bad.Err("These filters cannot be used.")
}

func (r *request) filterValues() url.Values {
	values := url.Values{}
	for _, name := range filterNames {
		if value := r.value(name); value != "" {
			values.Set(name, value)
		}
	}
	return values
}

type matchesView struct {
	listView[*approval.Approval]
	// Filter is sent again for the next page.
	Filter string
}

type auditView struct {
	R    *request
	Card card
	URL  string
}

func (p *pages) searchPage(r *request) (reply, error) {
	return p.renderMatches(r, "approvals", p.adminView(r, "approvals"))
}

func (p *pages) search(r *request) (reply, error) {
	return p.renderMatches(r, "approvals-rows", tabView{R: r})
}

func (p *pages) renderMatches(r *request, name string, tab tabView) (reply, error) {
	filter, err := r.filter()
	if err != nil {
		return reply{}, err
	}
	filter.OpenFirst = true
	page, err := p.UseCases.Approvals.List(r.ctx, r.Host, filter, r.paging(rowsPerPage))
	if err != nil {
		return reply{}, err
	}
	r.passOver(page.Damaged...)
	list := listView[*approval.Approval]{tabView: tab, Form: r.form(nil), Rows: page.Items, Next: page.Next}
	return p.render(name, matchesView{listView: list, Filter: r.filterValues().Encode()})
}

func (p *pages) auditApproval(r *request) (reply, error) {
	r.approval = p.UseCases.Items.Recheck(r.ctx, r.Host, items.ForPanel, "", r.approval)[0]
	drawn := r.cardOf(r.approval, r.namesFor(r.approval))
	drawn.Diffs = diffsOf(r.approval.Changes)
	return p.render("audit", auditView{R: r, Card: drawn, URL: r.Host.ItemURL(r.approval.Item)})
}
