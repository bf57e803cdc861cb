package embedded

import (
	"github.com/countersign/countersign/internal/usecase"
	"github.com/countersign/countersign/internal/usecase/approvals"
)

// tabView begins the data of a view that is one of several tabs.
type tabView struct {
	R   *request
	Tab string
	// HasDeliveryErrors marks the admin's tab of deliveries.
	HasDeliveryErrors bool
}

// listView is a tab with one page of a list, and perhaps a form above it.
type listView[Row any] struct {
	tabView
	Form form
	Rows []Row
	// Next is the cursor of the next page.
	Next string
}

// adminView starts the data of one of the admin's tabs.
func (p *pages) adminView(r *request, tab string) tabView {
	// The mark is only a hint, and the tab that it leads to reports its own errors.
	failing, _ := p.UseCases.Approvals.List(r.ctx, r.Host, approvals.Filter{WithDeliveryErrors: true}, usecase.Paging{Limit: 1})
	return tabView{R: r, Tab: tab, HasDeliveryErrors: len(failing.Items) > 0}
}

func (p *pages) adopt(r *request) (reply, error) {
	if err := p.Lifecycle.Adopt(r.ctx, r.Host, r.value("hostId")); err != nil {
		return reply{}, err
	}
	return p.done(r, p.onHost(r.value("hostId"), p.definitions), "The earlier data is adopted. Links that were already sent work again.")
}

// onHost draws a view from the host's record as it is after a change.
func (p *pages) onHost(id string, view func(*request) (reply, error)) func(*request) (reply, error) {
	return func(r *request) (answer reply, err error) {
		if r.Host, err = p.Hosts.Get(r.ctx, id); err != nil {
			return reply{}, err
		}
		return view(r)
	}
}
