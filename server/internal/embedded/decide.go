package embedded

import (
	"cmp"
	"slices"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/usecase/decisions"
	"github.com/countersign/countersign/internal/usecase/visibility"
	"github.com/countersign/countersign/server/internal/web"
)

// ballotView is the form with which the caller decides one step.
type ballotView struct {
	Area, ApprovalID string
	Step             *approval.Step
	OnBehalfOf       string
	Actions          []approval.Action
	// CommentFor lists the actions that need a comment.
	CommentFor []string
	Voting     bool
	Tally      []string
	// Abstention says what abstaining would do, where it is offered.
	Abstention string
}

func (r *request) ballotsOf(a *approval.Approval, tasks []decisions.Task) []ballotView {
	var ballots []ballotView
	for _, task := range tasks {
		needComment := slices.DeleteFunc(slices.Clone(task.Actions), func(action approval.Action) bool {
			return !task.Step.NeedsComment(action, r.Host.Policy())
		})
		ballots = append(ballots, ballotView{
			Area: r.Area, ApprovalID: a.ID, Step: task.Step, Actions: task.Actions,
			OnBehalfOf: visibility.Reader{}.Name(r.named(task.Eligibility.OnBehalfOf)),
			CommentFor: untyped(needComment),
			Voting:     slices.Contains(task.Actions, approval.Vote),
			Abstention: web.Abstention(task.Step, task.Actions),
			Tally:      web.Tally(task.Step, visibility.Reader{}),
		})
	}
	return ballots
}

func (p *pages) decideInPanel(r *request) (reply, error) {
	return p.decide(r, func(r *request) (reply, error) {
		r.RefID = r.approval.Item.RefID
		if err := p.admitToPanel(r); err != nil {
			return reply{}, err
		}
		return p.panel(r)
	})
}

func (p *pages) decideInInbox(r *request) (reply, error) { return p.decide(r, p.inbox) }

// decide leaves the question of access to the use case, which goes on through an outage of Atlassian.
func (p *pages) decide(r *request, next func(*request) (reply, error)) (reply, error) {
	ballot, err := p.UseCases.Decisions.Locate(r.ctx, decisions.StepRef{HostID: r.Host.ID, ApprovalID: r.value("approvalId"), StepID: r.value("stepId")})
	if err != nil {
		return reply{}, err
	}
	r.approval = ballot.Approval
	visitor := decisions.Visitor{Identity: r.identity(), Channel: approval.ViaPanel, Proof: approval.ProofHostToken, OpenedOn: r.openedOn}
	if err := p.UseCases.Decisions.Authorize(r.ctx, ballot, visitor); fault.Is(err, fault.Conflict) {
		// This refusal tells how the step ended, which is for those who can see the item.
		return reply{}, cmp.Or(r.checkItem(ballot.Approval.Item.RefID), err)
	} else if err != nil {
		return reply{}, err
	}
	chosen := decisions.Choice{Action: approval.Action(r.value("action")), Comment: r.values.Get("comment")}
	if chosen.Action == approval.Vote {
		chosen.Options = r.values["options"]
	}
	if err := p.UseCases.Decisions.Decide(r.ctx, ballot, chosen); err != nil {
		return reply{}, err
	}
	if ballot.Repeated {
		return p.done(r, next, "%s", messages.Text("page_decision_had_already_recorded"))
	}
	return p.done(r, next, "%s", messages.Text("page_panel_done_"+string(chosen.Action)))
}
