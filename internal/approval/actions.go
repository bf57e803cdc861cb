package approval

import (
	"slices"

	"github.com/countersign/countersign/internal/platform/fault"
)

var actionWords = map[Action]struct{ label, past string }{
	Approve: {"Approve", "approved"},
	Reject:  {"Reject", "rejected"},
	Abstain: {"Abstain", "abstained"},
	Consent: {"Consent", "consented"},
	Vote:    {"Vote", "voted"},
}

// Label is the action as a button says it. It is empty for an unknown action.
func (a Action) Label() string { return actionWords[a].label }

// Past is the action as in "Ada approved".
func (a Action) Past() string { return actionWords[a].past }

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

// ActionsFor lists what someone with that standing can do in the step now.
func (s *Step) ActionsFor(standing Standing, policy Policy) []Action {
	if standing.Decided != nil || standing.moderates() != s.VotingClosed {
		return nil
	}
	return s.Actions(policy)
}

// NeedsComment reports whether the step or the site asks for a comment with the action.
func (s *Step) NeedsComment(action Action, policy Policy) bool {
	return slices.Contains(s.Spec.CommentRequired, action) || slices.Contains(policy.CommentRequired, action)
}

func (s Standing) moderates() bool { return s.Seat != nil && s.Seat.Moderator }

// CheckTurn refuses a vote's moderator while it is open, and its members once it has closed.
func (s *Step) CheckTurn(standing Standing) error {
	switch {
	case standing.moderates() && !s.VotingClosed:
		return fault.New(fault.Conflict, "The vote is still open. The moderator decides once everyone has voted or the deadline has passed.")
	case !standing.moderates() && s.VotingClosed:
		return fault.New(fault.Conflict, "The vote has closed, and the moderator now decides.")
	}
	return nil
}

func (s *Step) checkAction(standing Standing, action Action, policy Policy) error {
	if err := s.CheckTurn(standing); err != nil {
		return err
	}
	switch {
	case slices.Contains(s.ActionsFor(standing, policy), action):
		return nil
	case action.Label() == "":
		return fault.BadField("That is not a known action.", "action", "must be approve, reject, abstain, consent or vote")
	}
	return fault.BadField("This step does not offer “"+action.Label()+"”.", "action", "is not offered by this step")
}
