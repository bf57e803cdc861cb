package delivery

import (
	"strings"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/messages"
)

// maxNamedInSummary keeps the comment far below Jira's 32,767 characters.
const maxNamedInSummary = 10

// summaryComment takes the place of a large step's comments. It counts the decisions, and names only the
// rejections and the requester's own: the certificate has them all.
func (j *job) summaryComment(event *approval.Event, reference string) atlassian.Comment {
	step, _ := j.approval.Step(event.StepID)
	counts := map[approval.Action]int{}
	var named []string
	for i := range step.Decisions {
		decision := &step.Decisions[i]
		counts[decision.Action]++
		if j.approval.IsRequester(decision.Actor) {
			named = append(named, messages.Text("summary_requester_decided", "Person", decision.Actor.Label()))
		}
		if decision.Action == approval.Reject && counts[approval.Reject] <= maxNamedInSummary {
			named = append(named, strings.TrimSpace(messages.Text("summary_rejected_by", "Person", decision.Actor.Label(), "Comment", decision.Comment)))
		}
	}
	var tally []string
	for _, action := range []approval.Action{approval.Approve, approval.Consent, approval.Vote, approval.Reject, approval.Abstain} {
		if counts[action] > 0 {
			tally = append(tally, messages.Text("summary_count_"+string(action), "Count", counts[action]))
		}
	}
	paragraphs := []string{
		messages.Text("summary_step_"+string(event.Outcome), "Step", event.StepName, "Name", j.approval.Plan.Name),
		messages.Text("summary_tally", "Decided", len(step.Decisions), "Asked", len(step.Seats), "Tally", messages.AllOf(tally)),
	}
	return atlassian.Comment{Paragraphs: append(paragraphs, named...), Footer: reference}
}
