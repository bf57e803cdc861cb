package embedded

import (
	"slices"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/usecase/approvals"
	"github.com/countersign/countersign/internal/usecase/items"
	"github.com/countersign/countersign/internal/usecase/permissions"
	"github.com/countersign/countersign/internal/usecase/visibility"
	"github.com/countersign/countersign/server/internal/web"
)

const approvalsPerPanelPage = 10

type panelView struct {
	*request
	MayStart bool
	Cards    []card
	Next     string
	// Working is set while the service itself is about to move an approval on.
	Working bool
}

// card is one approval as a panel or the admin's page draws it.
type card struct {
	*approval.Approval
	Area           string
	Open           bool
	Requester      string
	Timeline       []web.TimelineStep
	Ballots        []ballotView
	Diffs          []fieldDiff
	DeliveryErrors []delivery
	// Ending is the event that cancelled the approval or let it expire.
	Ending *approval.Event

	permissions.Actions
}

// openPanel also looks whether the item has changed. Atlassian's answers are kept, so a repeated view costs no quota.
func (p *pages) openPanel(r *request) (reply, error) {
	if r.itemIsBare {
		// Whether they may start one is asked when they try.
		return p.renderList(r, "panel", panelView{request: r, MayStart: true})
	}
	return p.drawPanel(r, !r.Unchecked)
}

// panel follows a change, which has read the item if it needed to.
func (p *pages) panel(r *request) (reply, error) { return p.drawPanel(r, false) }

func (p *pages) drawPanel(r *request, recheck bool) (reply, error) {
	page, err := p.UseCases.Approvals.List(r.ctx, r.Host, approvals.Filter{Ref: r.RefID, OpenFirst: true}, r.paging(approvalsPerPanelPage))
	if err != nil {
		return reply{}, err
	}
	r.passOver(page.Damaged...)
	view := panelView{request: r, MayStart: r.user.MayStart(), Next: page.Next}
	if recheck {
		page.Items = p.UseCases.Items.Recheck(r.ctx, r.Host, items.ForPanel, r.AccountID, page.Items...)
	}
	names := r.namesFor(page.Items...)
	for i, a := range page.Items {
		drawn := r.cardOf(a, names)
		drawn.Open = a.Status == approval.InProgress || i == 0 && r.value("cursor") == "" || a.ID == r.value("approvalId")
		if err := p.offerActions(r, &drawn); fault.Is(err, fault.Unavailable) && r.hasToken() {
			r.Unchecked = true
		} else if err != nil {
			return reply{}, err
		}
		view.Cards = append(view.Cards, drawn)
		view.Working = view.Working || slices.ContainsFunc(a.Effects, movesApprovalOn)
	}
	addDiffs(view.Cards)
	return p.renderList(r, "panel", view)
}

func movesApprovalOn(effect approval.Effect) bool {
	runsStep := slices.ContainsFunc(approval.Kinds(), func(kind approval.Kind) bool { return kind.Effect == effect.Kind })
	return !effect.Failed && (runsStep || effect.Kind == approval.OpenStepEffect || effect.Kind == approval.CheckContentEffect)
}

func (r *request) cardOf(a *approval.Approval, names *names) card {
	reader := visibility.Insider(a, r.identity())
	drawn := card{
		Approval: a, Area: r.Area, Requester: reader.Name(a.RequestedBy), Timeline: web.Timeline(a.Steps, reader),
		DeliveryErrors: deliveryErrorsOf(a),
	}
	sayWhoIsNext(drawn.Timeline, a.Steps, names)
	if a.Status == approval.Cancelled || a.Status == approval.Expired {
		drawn.Ending = a.Event(len(a.Events))
	}
	return drawn
}

// sayWhoIsNext adds to each step that has not started whom it will ask.
func sayWhoIsNext(drawn []web.TimelineStep, steps []approval.Step, names *names) {
	for i := range steps {
		if steps[i].Status == approval.StepQueued && drawn[i].Note == "" {
			drawn[i].Note = names.whoDecides(&steps[i].Spec)
		}
		sayWhoIsNext(drawn[i].Steps, steps[i].Steps, names)
	}
}

// namesFor looks up the people of steps that have not started. It also names, in the loaded
// approvals, those who were seated a moment ago: the outbox stores their names as it invites them.
func (r *request) namesFor(approvals ...*approval.Approval) *names {
	var specs []approval.StepSpec
	var unnamed []*approval.Person
	for _, a := range approvals {
		for step := range a.AllSteps() {
			if step.Status == approval.StepQueued {
				specs = append(specs, step.Spec)
			}
		}
		for _, step := range a.ActiveSteps() {
			for i := range min(len(step.Seats), maxNamesShown) {
				if holder := &step.Seats[i].Holder; holder.Name == "" {
					specs, unnamed = append(specs, approval.StepSpec{AccountID: holder.AccountID}), append(unnamed, holder)
				}
			}
		}
	}
	names := r.namesIn(specs, maxNamesShown)
	for _, holder := range unnamed {
		holder.Name = names.users[holder.AccountID]
	}
	return names
}

func (p *pages) offerActions(r *request, drawn *card) error {
	a := drawn.Approval
	if a.Status == approval.Approved {
		return nil
	}
	tasks, err := p.UseCases.Decisions.Tasks(r.ctx, r.Host, a, r.identity())
	if err != nil {
		return err
	}
	drawn.Ballots = r.ballotsOf(a, tasks)
	if !r.Unchecked {
		drawn.Actions, err = r.user.Actions(r.ctx, a)
	}
	return err
}

func (p *pages) rounds(r *request) (reply, error) {
	type roundView struct {
		approval.Round
		Timeline []web.TimelineStep
	}
	var rounds []roundView
	for _, round := range r.approval.Rounds {
		rounds = append(rounds, roundView{round, web.Timeline(round.Steps, visibility.Insider(r.approval, r.identity()))})
	}
	return p.render("rounds", rounds)
}

func (p *pages) remind(r *request) (reply, error) {
	if _, err := p.UseCases.Approvals.Remind(r.ctx, r.Host, r.approval.ID, r.origin()); err != nil {
		return reply{}, err
	}
	return p.done(r, p.panel, "%s", messages.Text("page_reminder_with_fresh_links_on_way"))
}

func (p *pages) cancel(r *request) (reply, error) {
	if _, err := p.UseCases.Approvals.Cancel(r.ctx, r.Host, r.approval.ID, r.value("reason"), r.origin()); err != nil {
		return reply{}, err
	}
	return p.done(r, p.panel, "%s", messages.Text("page_the_approval_is_cancelled"))
}

func (p *pages) restart(r *request) (reply, error) {
	if _, err := p.UseCases.Approvals.Restart(r.ctx, r.Host, r.approval.ID, r.origin()); err != nil {
		return reply{}, err
	}
	return p.done(r, p.panel, "%s", messages.Text("page_approval_started_again_from_first_step"))
}
