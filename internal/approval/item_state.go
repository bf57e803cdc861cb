package approval

import (
	"slices"
	"time"
)

// ItemState is what an item's approvals add up to.
type ItemState struct {
	// Leading is the approval whose status is the item's. It is nil for an item without approvals.
	Leading *Approval
	// Counted are the approvals that no later one has superseded, the last started or restarted first.
	Counted []*Approval
}

// precedence makes an item approved only if nothing on it is running or has failed.
var precedence = []Status{InProgress, Rejected, Outdated, Expired, Approved, Cancelled}

// StateOf sums up the approvals of one item, given newest first.
func StateOf(all []*Approval) ItemState {
	all = slices.Clone(all)
	slices.SortStableFunc(all, func(a, b *Approval) int { return b.RoundStartedAt().Compare(a.RoundStartedAt()) })
	results := make([]result, len(all))
	// rivals holds, for each series, the places of the results that could supersede another.
	rivals := make(map[series][]int, len(all))
	for i, a := range all {
		results[i] = a.lastResult()
		results[i].age = i
		if results[i].status != Cancelled {
			rivals[a.series()] = append(rivals[a.series()], i)
		}
	}
	var state ItemState
	leading := len(precedence)
	for i, a := range all {
		supersedes := func(other int) bool { return results[i].supersededBy(results[other]) }
		if results[i].status != InProgress && slices.ContainsFunc(rivals[a.series()], supersedes) {
			continue
		}
		state.Counted = append(state.Counted, a)
		if rank := slices.Index(precedence, results[i].status); rank < leading {
			state.Leading, leading = a, rank
		}
	}
	return state
}

// series is shared by the approvals that ask the same question: those of one definition, or one-offs of one name.
type series struct{ definitionID, name string }

func (a *Approval) series() series {
	if a.DefinitionID != "" {
		return series{definitionID: a.DefinitionID}
	}
	return series{name: a.Plan.Name}
}

// result is how one round stands.
type result struct {
	status         Status
	began, decided time.Time
	// age breaks a tie in began. The newest approval has 0.
	age int
}

// lastResult looks past cancelled rounds, since cancelling takes back no rejection and no other failure.
func (a *Approval) lastResult() result {
	round := Round{Status: a.Status, Steps: a.Steps, EndedAt: a.FinishedAt}
	for i := len(a.Rounds); i >= 0; i-- {
		if i < len(a.Rounds) {
			round = a.Rounds[i]
		}
		last := result{status: round.Status, began: a.CreatedAt, decided: round.EndedAt}
		if i > 0 {
			last.began = a.Rounds[i-1].EndedAt
		}
		if rejectedAt := lastRejection(round.Steps); !rejectedAt.IsZero() && (round.Status == Cancelled || round.Status == Rejected) {
			last.status, last.decided = Rejected, rejectedAt
		}
		if last.status != Cancelled {
			return last
		}
	}
	return result{status: Cancelled, began: a.RoundStartedAt()}
}

func lastRejection(steps []Step) (at time.Time) {
	for step := range walk(steps) {
		for i := range step.Decisions {
			if decision := &step.Decisions[i]; decision.Action == Reject && decision.At.After(at) {
				at = decision.At
			}
		}
	}
	return at
}

// supersededBy reports whether a later round of the same series has the last word. A rejection that came after it keeps that word.
func (r result) supersededBy(other result) bool {
	isLater := other.began.After(r.began) || other.began.Equal(r.began) && other.age < r.age
	rejectedSince := r.status == Rejected && other.status == Approved && r.decided.After(other.decided)
	return isLater && !rejectedSince
}
