package approver

import (
	"slices"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/usecase/decisions"
	"github.com/countersign/countersign/server/internal/web"
)

// ballotForm is the form that decides one step, on a link's page or on the dashboard.
type ballotForm struct {
	decisions.StepRef
	Title string
	// For is the person whose delegate the reader is.
	For     string
	DueAt   time.Time
	Actions []approval.Action
	// CommentFor lists the actions that need a comment.
	CommentFor []string
	Options    []voteOption
	Multiple   bool
	// Abstention says what abstaining would do, where it is offered.
	Abstention string

	Comment, Problem string
	BadComment       bool
}

type voteOption struct {
	Text   string
	Chosen bool
}

func newBallotForm(h *host.Host, a *approval.Approval, step *approval.Step, actions []approval.Action) ballotForm {
	f := ballotForm{
		StepRef: decisions.StepRef{HostID: h.ID, ApprovalID: a.ID, StepID: step.ID},
		Title:   step.Title(), DueAt: a.DueAt(step), Actions: actions, Multiple: step.Spec.Multiple,
		Abstention: web.Abstention(step, actions),
	}
	for _, action := range actions {
		if step.NeedsComment(action, h.Policy()) {
			f.CommentFor = append(f.CommentFor, string(action))
		}
	}
	if slices.Contains(actions, approval.Vote) {
		for _, option := range step.Spec.Options {
			f.Options = append(f.Options, voteOption{Text: option})
		}
	}
	return f
}

// CommentRequired reports whether no button works without a comment.
func (f ballotForm) CommentRequired() bool { return len(f.CommentFor) == len(f.Actions) }

// refill puts back what was sent, with the reason that it was refused.
func (f *ballotForm) refill(choice decisions.Choice, refusal *fault.Error) {
	f.Comment, f.Problem = choice.Comment, refusal.Message
	f.BadComment = slices.ContainsFunc(refusal.Fields, func(field fault.Field) bool { return field.Path == "comment" })
	for i := range f.Options {
		f.Options[i].Chosen = slices.Contains(choice.Options, f.Options[i].Text)
	}
}
