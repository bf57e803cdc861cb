package web

import (
	"fmt"
	"slices"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/usecase/visibility"
)

const (
	maxAwaitedNames = 8
	// maxDecisionsDrawn is per step. Rejections, and the reader's and the requester's own decisions, are drawn beyond it.
	maxDecisionsDrawn = approval.MaxSeatsCommented
)

// TimelineStep is one step as the "timeline" template draws it.
type TimelineStep struct {
	Title string
	// Status is the step's own, or "held".
	Status string
	// Rule says what it takes to pass, where that is not obvious.
	Rule       string
	Hold, Note string
	Decisions  []TimelineDecision
	// NotDrawn counts the earlier decisions of a large step.
	NotDrawn int
	Tally    []string
	Awaited  string
	DueAt    time.Time
	Steps    []TimelineStep
}

// TimelineDecision is who decided what, and when.
type TimelineDecision struct {
	Name, OnBehalfOf string
	Action           approval.Action
	Options          []string
	Comment          string
	At               time.Time
	ByRequester      bool
}

// Timeline returns the path of one round as the reader may see it.
func Timeline(steps []approval.Step, reader visibility.Reader) []TimelineStep {
	drawn := make([]TimelineStep, len(steps))
	for i := range steps {
		step := &steps[i]
		drawn[i] = TimelineStep{
			Title: step.Title(), Status: string(step.Status), Rule: ruleOf(step), Tally: Tally(step, reader),
			Awaited: awaitedBy(step, reader), Steps: Timeline(step.Steps, reader),
		}
		if !step.Hold.IsZero() {
			drawn[i].Status = "held"
		}
		drawn[i].Hold, drawn[i].Note = reader.Remarks(step.Hold), reader.Remarks(step.Note)
		if step.Status == approval.StepActive && !step.VotingClosed {
			drawn[i].DueAt = step.DeadlineAt
		}
		for j := range step.Decisions {
			d := &step.Decisions[j]
			if !reader.Sees(d.At, d.Actor, d.OnBehalfOf) {
				continue
			}
			isRecent := j >= len(step.Decisions)-maxDecisionsDrawn
			if !isRecent && d.Action != approval.Reject && !reader.Is(d.Actor) && !reader.IsRequester(d.Actor) {
				drawn[i].NotDrawn++
				continue
			}
			drawn[i].Decisions = append(drawn[i].Decisions, TimelineDecision{
				Name: reader.Name(d.Actor), OnBehalfOf: reader.Name(d.OnBehalfOf), Action: d.Action,
				Options: d.Options, Comment: reader.Comment(d.Comment, d.Actor, d.OnBehalfOf), At: d.At,
				ByRequester: reader.IsRequester(d.Actor),
			})
		}
	}
	return drawn
}

func ruleOf(step *approval.Step) string {
	needed := 1
	if step.Spec.ApprovalsToPass != nil {
		needed = *step.Spec.ApprovalsToPass
	}
	switch spec := &step.Spec; {
	case spec.Mode == approval.NotificationMode:
		return ""
	case spec.Type == approval.ParallelStep && spec.ApprovalsToPass == nil:
		return messages.Text("page_all_these_must_pass")
	case spec.Type == approval.ParallelStep:
		return messages.Text("page_some_must_pass", "Count", needed, "Total", len(step.Steps))
	case spec.Type == approval.VoteStep:
		return messages.Text("page_vote_rule")
	case needed > 1:
		return messages.Text("page_needs_in_favour", "Count", needed)
	case len(step.Seats) > 1 || len(step.OpenGroups) > 0:
		return messages.Text("page_needs_in_favour", "Count", 1)
	}
	return ""
}

// Tally lists the options that have votes, as in "Blue (2)".
func Tally(step *approval.Step, reader visibility.Reader) []string {
	var tally []string
	for _, option := range step.Spec.Options {
		votes := 0
		for i := range step.Decisions {
			if d := &step.Decisions[i]; slices.Contains(d.Options, option) && reader.Sees(d.At, d.Actor, d.OnBehalfOf) {
				votes++
			}
		}
		if votes > 0 {
			tally = append(tally, fmt.Sprintf("%s (%d)", option, votes))
		}
	}
	return tally
}

// awaitedBy lists who can decide now, as in "Ada, Grace and 3 others".
func awaitedBy(step *approval.Step, reader visibility.Reader) string {
	var names []string
	others := 0
	for _, seat := range step.Awaited() {
		switch holder := seat.Holder; {
		case reader.Is(holder):
			names = slices.Insert(names, 0, messages.Text("page_awaited_you"))
		case len(names) < maxAwaitedNames && (holder.Email == "" && holder.Name != "" || holder.Email != "" && !reader.Outsider):
			names = append(names, reader.Name(holder))
		default:
			others++
		}
	}
	if others > 0 && len(names) > 0 {
		names = append(names, messages.Text("page_awaited_others", "Count", others))
	} else if others > 0 {
		names = append(names, messages.Text("page_awaited_approvers", "Count", others))
	}
	if step.Status == approval.StepActive && len(step.OpenGroups) > 0 && !step.VotingClosed {
		names = append(names, messages.Text("page_awaited_group"))
	}
	return messages.AllOf(names)
}
