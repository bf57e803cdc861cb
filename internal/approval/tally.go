package approval

import (
	"cmp"

	"github.com/countersign/countersign/internal/messages"
)

var (
	holdErased          = messages.New("hold_approver_erased")
	holdNoAccess        = messages.New("hold_no_access")
	holdAccessUnknown   = messages.New("hold_access_unknown")
	holdAllBarred       = messages.New("hold_all_barred")
	holdModeratorBarred = messages.New("hold_moderator_barred")
)

// tally counts humans: those who have decided a step, and those who are still awaited.
type tally struct {
	approvals, rejections, abstentions int
	// awaited includes the unable, who cannot decide for the reason given.
	awaited, unable int
	reason          messages.Message
}

func (r *revision) tally(step *Step) tally {
	var t tally
	heard := make(humanSet, len(step.Decisions))
	for i := range step.Decisions {
		decision := &step.Decisions[i]
		isMembersVote := step.Spec.Type == VoteStep && !step.closesVote(decision.Action)
		// Two names may turn out to be one human's after both have decided. The first decision counts.
		if isMembersVote || heard[r.humanOf(decision.Actor)] || heard[r.humanOf(decision.OnBehalfOf)] {
			continue
		}
		r.addVoices(heard, decision)
		switch decision.Action {
		case Approve, Consent:
			t.approvals++
		case Reject:
			t.rejections++
		case Abstain, Vote:
			t.abstentions++
		}
	}
	r.countAwaited(step, &t)
	return t
}

// countAwaited counts a human with several seats once, and as able if any of those seats can be filled.
func (r *revision) countAwaited(step *Step, t *tally) {
	awaited := step.awaited()
	able := make(map[human]bool, len(awaited))
	for _, seat := range awaited {
		h := cmp.Or(r.humanOf(seat.Holder), human(seat.ID))
		reason := seat.obstacle()
		able[h] = able[h] || reason.IsZero()
		if !reason.IsZero() && t.reason.Code != holdNoAccess.Code {
			t.reason = reason
		}
	}
	t.awaited = len(able)
	for _, can := range able {
		if !can {
			t.unable++
		}
	}
}

// obstacle says why nobody can fill the seat now, or nothing if someone can.
func (s *Seat) obstacle() messages.Message {
	switch {
	case s.Holder.Key() == "":
		return holdErased
	case !s.Access.blocks(), len(s.reachable()) > 0:
		return none
	case s.Access == AccessUnknown:
		return holdAccessUnknown
	}
	return holdNoAccess
}

func (t tally) humans() int { return t.approvals + t.rejections + t.abstentions + t.awaited }

// holdIf explains a step that is stuck on people who cannot decide.
func (t tally) holdIf(stuck bool) messages.Message {
	if !stuck || t.unable == 0 {
		return none
	}
	return t.reason
}
