package model

// This file is the oracle. It knows plans, humans and presses, and nothing of the service.

import (
	"slices"

	"github.com/countersign/countersign/internal/demo/fakeatlassian"
)

// press is a decision that the service said it took, with the truth of that moment.
type press struct {
	by     *human
	step   *step
	action string
	saw    content
	// seats are all who were asked in the role that the action belongs to.
	seats       []name
	delegations []*delegation
	// barred are those whom an excluded field has named.
	barred []*human
	// admitted are those who can see the issue or, while Atlassian does not say, once could.
	admitted     []*human
	selfApproval bool
}

// delegation lets one name decide for another.
type delegation struct{ from, to name }

func isMembersVote(s *step, action string) bool {
	return s.Type == "vote" && (action == "vote" || action == "abstain")
}

// holders returns those in whose place the press may stand: whoever pressed, or someone who delegated to them.
func (p *plan) holders(pressed *press) []*human {
	s := pressed.step
	noRequester := p.ExcludeRequester || s.ExcludeRequester || s.parent != nil && s.parent.ExcludeRequester || !pressed.selfApproval
	isBarred := func(h *human) bool { return noRequester && h == p.requester || slices.Contains(pressed.barred, h) }
	hasAccess := func(n name) bool { return !n.isAccount() || slices.Contains(pressed.admitted, n.human) }

	var holders []*human
	for _, seat := range pressed.seats {
		entitled := seat.human == pressed.by && hasAccess(seat)
		for _, d := range pressed.delegations {
			if d.from.human == seat.human && d.to.human == pressed.by && pressed.by != p.requester {
				// A delegate who is named by address has the holder's access.
				entitled = entitled || hasAccess(d.to) && (d.to.isAccount() || hasAccess(seat))
			}
		}
		if entitled && !isBarred(pressed.by) && !isBarred(seat.human) && !slices.Contains(holders, seat.human) {
			holders = append(holders, seat.human)
		}
	}
	return holders
}

// voice is a press, taken as made for one holder.
type voice struct {
	*press
	holder *human
}

// clash reports whether the two would let one human count twice.
func (p *plan) clash(a, b voice) bool {
	shared := a.by == b.by || a.by == b.holder || a.holder == b.by || a.holder == b.holder
	siblings := a.step.parent != nil && a.step.parent == b.step.parent
	switch {
	case a.step == b.step:
		return shared && isMembersVote(a.step, a.action) == isMembersVote(b.step, b.action)
	case p.DistinctApprovers, siblings && a.step.parent.ApprovalsToPass > 1:
		return shared
	}
	return siblings && a.by == b.by && (a.by != a.holder || b.by != b.holder)
}

// anyReading reports whether some way to give each press a holder, with no clash, is accepted.
// The model does not ask the service for whom a delegate acted. With skip, presses may be left out.
func (p *plan) anyReading(presses []*press, chosen []voice, skip bool, accept func([]voice) bool) bool {
	if len(presses) == 0 {
		return accept(chosen)
	}
	for _, holder := range p.holders(presses[0]) {
		next := voice{presses[0], holder}
		clashes := slices.ContainsFunc(chosen, func(earlier voice) bool { return p.clash(earlier, next) })
		if !clashes && p.anyReading(presses[1:], append(chosen, next), skip, accept) {
			return true
		}
	}
	return skip && p.anyReading(presses[1:], chosen, skip, accept)
}

// allows reports whether all the presses of one round can have been in order.
func (p *plan) allows(presses []*press) bool {
	return p.anyReading(presses, nil, false, func([]voice) bool { return true })
}

// isEarned reports whether enough distinct eligible humans approved this content in one round.
func (p *plan) isEarned(presses []*press, now content) bool {
	current := filter(presses, func(pressed *press) bool { return p.bindsAlike(pressed.saw, now) })
	return p.anyReading(current, nil, true, func(voices []voice) bool {
		return !slices.ContainsFunc(p.Steps, func(s *step) bool { return s.isNeeded(now) && !s.passes(voices, presses, now) })
	})
}

func (p *plan) bindsAlike(a, b content) bool {
	return (a.title == b.title || !slices.Contains(p.BoundFields, "summary")) &&
		(a.amount == b.amount || !slices.Contains(p.BoundFields, fakeatlassian.AmountField))
}

func (s *step) isNeeded(now content) bool { return s.appliesTo(now) && !s.onlyTells() }

// passes counts the voices for the step. Every rejection counts against it, also one that a reading leaves out.
func (s *step) passes(voices []voice, all []*press, now content) bool {
	if s.Type == "parallel" {
		passed := filter(s.Steps, func(inner *step) bool { return inner.passes(voices, all, now) })
		needed := filter(s.Steps, func(inner *step) bool { return inner.isNeeded(now) })
		if s.ApprovalsToPass > 0 {
			return len(passed) >= min(s.ApprovalsToPass, len(needed))
		}
		return !slices.ContainsFunc(needed, func(inner *step) bool { return !slices.Contains(passed, inner) })
	}
	count := func(actions ...string) int {
		return len(filter(voices, func(v voice) bool { return v.step == s && slices.Contains(actions, v.action) }))
	}
	rejections := filter(all, func(pressed *press) bool { return pressed.step == s && pressed.action == "reject" })
	switch {
	case len(rejections) >= max(s.RejectionsToFail, 1):
		return false
	case s.Type == "vote":
		return count("approve") > 0 && count("vote", "abstain") > 0
	case s.AbstainCounts == "neutral":
		return count("approve", "consent") >= max(s.ApprovalsToPass, 1)
	}
	return count("approve", "consent", "abstain") >= max(s.ApprovalsToPass, 1)
}
