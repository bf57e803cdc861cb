package web

import (
	"cmp"
	"slices"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/messages"
)

// Abstention says what abstaining would do to the step now. It is empty if abstaining is not among the actions.
func Abstention(step *approval.Step, actions []approval.Action) string {
	if !slices.Contains(actions, approval.Abstain) {
		return ""
	}
	others := len(step.Awaited()) - 1
	missing := *cmp.Or(step.Spec.ApprovalsToPass, new(1))
	for i := range step.Decisions {
		if action := step.Decisions[i].Action; action == approval.Approve || action == approval.Consent {
			missing--
		}
	}
	neutral := step.Spec.AbstainCounts == approval.AbstainNeutral
	switch {
	case step.Spec.Type == approval.VoteStep:
		return messages.Text("abstaining_casts_no_vote")
	case len(step.OpenGroups) > 0, neutral && others >= missing:
		return messages.Text("abstaining_is_neutral")
	case neutral:
		return messages.Text("abstaining_rejects")
	case others == 0:
		return messages.Text("abstaining_passes")
	}
	return messages.Text("abstaining_counts_later")
}
