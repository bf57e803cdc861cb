package embedded

import (
	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/usecase/approvals"
	"github.com/countersign/countersign/internal/usecase/visibility"
)

const (
	rowsPerPage      = 25
	maxRetriedAtOnce = 500
)

// delivery is an effect that has failed, or is waiting after an error.
type delivery struct {
	approval.Effect
	What string
}

func deliveryErrorsOf(a *approval.Approval) []delivery {
	var troubles []delivery
	for _, effect := range a.Effects {
		if effect.LastError == "" {
			continue
		}
		what := messages.Text("trouble_of_" + string(effect.Kind))
		if step, _ := a.Step(effect.StepID); step != nil && effect.RecipientID != "" {
			if person, _, known := step.Recipient(effect.RecipientID); known {
				what = messages.Text("trouble_with_recipient", "What", what, "Person", visibility.Reader{}.Name(person))
			}
		}
		troubles = append(troubles, delivery{Effect: effect, What: what})
	}
	return troubles
}

func (p *pages) deliveries(r *request) (reply, error) {
	type row struct {
		*approval.Approval
		DeliveryErrors []delivery
	}
	filter := approvals.Filter{WithDeliveryErrors: true, OpenFirst: true}
	page, err := p.UseCases.Approvals.List(r.ctx, r.Host, filter, r.paging(rowsPerPage))
	if err != nil {
		return reply{}, err
	}
	r.passOver(page.Damaged...)
	var rows []row
	for _, a := range page.Items {
		rows = append(rows, row{a, deliveryErrorsOf(a)})
	}
	return p.renderList(r, "deliveries", listView[row]{tabView: p.adminView(r, "deliveries"), Rows: rows, Next: page.Next})
}

func (p *pages) retryDelivery(r *request) (reply, error) {
	if err := p.UseCases.Deliveries.Retry(r.ctx, r.Host, r.value("approvalId"), r.value("effectId")); err != nil {
		return reply{}, err
	}
	return p.done(r, p.deliveries, "It is being tried again, and leaves this list once it gets through.")
}

// retryFailed is for after a common cause has been mended, such as a wrong SMTP password.
func (p *pages) retryFailed(r *request) (reply, error) {
	retried := 0
	for a, err := range store.SkipDamaged(p.UseCases.Approvals.Each(r.ctx, r.Host, approvals.Filter{WithDeliveryErrors: true})) {
		if err != nil {
			return reply{}, err
		}
		for _, effect := range a.Effects {
			if !effect.Failed {
				continue
			}
			if err := p.UseCases.Deliveries.Retry(r.ctx, r.Host, a.ID, effect.ID); err != nil && !fault.Is(err, fault.NotFound) {
				return reply{}, err
			}
			retried++
		}
		if retried >= maxRetriedAtOnce {
			return p.done(r, p.deliveries, "The first %d are being tried again. Press the button again for more.", retried)
		}
	}
	return p.done(r, p.deliveries, "Everything that had failed is being tried again.")
}
