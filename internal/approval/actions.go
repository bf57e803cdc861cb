package approval

import (
	"slices"

	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/platform/fault"
)

// Known reports whether the action is one of the five.
func (a Action) Known() bool {
	return slices.Contains([]Action{Approve, Reject, Abstain, Consent, Vote}, a)
}

// Label is the action as a button says it. It is empty for an unknown action.
func (a Action) Label() string {
	if !a.Known() {
		return ""
	}
	return messages.Text("action_label_" + string(a))
}

// Past is the action as in "Ada approved". It is empty for an unknown action.
func (a Action) Past() string {
	if !a.Known() {
		return ""
	}
	return messages.Text("action_past_" + string(a))
}

// Actions lists what anyone can do in the step now.
func (s *Step) Actions(policy Policy) []Action {
	if s.Status != StepActive || !s.Spec.decidedByPeople() {
		return nil
	}
	actions := []Action{Approve, Reject}
	if s.Spec.Mode == ConsentMode {
		actions[0] = Consent
	}
	if s.VotingClosed {
		return actions
	}
	if s.Spec.Type == VoteStep {
		actions = []Action{Vote}
	}
	if policy.AbstainEnabled && (s.Spec.AllowAbstain == nil || *s.Spec.AllowAbstain) {
		actions = append(actions, Abstain)
	}
	return actions
}

// ActionsFor lists what someone in that place can do in the step now.
func (s *Step) ActionsFor(place Eligibility, policy Policy) []Action {
	if place.Decided != nil || place.moderates() != s.VotingClosed {
		return nil
	}
	return s.Actions(policy)
}

// NeedsComment reports whether the step or the site asks for a comment with the action.
func (s *Step) NeedsComment(action Action, policy Policy) bool {
	return slices.Contains(s.Spec.CommentRequired, action) || slices.Contains(policy.CommentRequired, action)
}

func (e Eligibility) moderates() bool { return e.Seat != nil && e.Seat.Moderator }

// CheckTurn refuses a vote's moderator while it is open, and its members once it has closed.
func (s *Step) CheckTurn(place Eligibility) error {
	switch {
	case place.moderates() && !s.VotingClosed:
		return messages.Refusal(fault.Conflict, "vote_still_open")
	case !place.moderates() && s.VotingClosed:
		return messages.Refusal(fault.Conflict, "vote_has_closed")
	}
	return nil
}

func (s *Step) checkAction(place Eligibility, action Action, policy Policy) error {
	if err := s.CheckTurn(place); err != nil {
		return err
	}
	switch {
	case slices.Contains(s.ActionsFor(place, policy), action):
		return nil
	case !action.Known():
		return badField(messages.New("action_unknown"), "action", "must be approve, reject, abstain, consent or vote")
	}
	return badField(messages.New("action_not_in_step", "Action", action.Label()), "action", "is not offered by this step")
}
