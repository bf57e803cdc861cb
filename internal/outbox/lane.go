package outbox

import (
	"slices"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/store/ledger"
)

const (
	// serialBatch is small because, after a kill, each counted comment costs a call to see whether it arrived.
	serialBatch   = 10
	parallelBatch = 100
	parallelWidth = 8
)

// lane holds the attempts that a run has counted for one lane of its approval, until they end.
type lane struct {
	ledger.Lane
	queued  []*Attempt
	running []*Attempt
}

func (l *lane) isIdle() bool { return len(l.queued)+len(l.running) == 0 }

// room is how many more attempts may be counted now.
func (l *lane) room() int {
	switch {
	case l.Parallel():
		return parallelBatch - len(l.queued)
	case l.isIdle():
		return serialBatch
	}
	return 0
}

// next takes the attempt that may start now, or returns nil. In a parallel lane, one that is slow holds up no other.
func (l *lane) next() *Attempt {
	quick := 0
	for _, attempt := range l.running {
		if time.Since(attempt.startedAt) < slowCall {
			quick++
		}
	}
	if len(l.queued) == 0 || quick >= parallelWidth || len(l.running) >= parallelBatch || !l.Parallel() && len(l.running) > 0 {
		return nil
	}
	attempt := l.queued[0]
	attempt.startedAt = time.Now()
	l.queued, l.running = l.queued[1:], append(l.running, attempt)
	return attempt
}

// giveBack empties the queue, and returns its attempts marked as untried.
func (l *lane) giveBack() []*Attempt {
	untried := l.queued
	l.queued = nil
	for _, attempt := range untried {
		attempt.untried = true
	}
	return untried
}

// lanes are a run's lanes that have work.
type lanes map[ledger.Lane]*lane

func (all lanes) of(effect approval.Effect) *lane {
	key := ledger.LaneOf(effect)
	if all[key] == nil {
		all[key] = &lane{Lane: key}
	}
	return all[key]
}

func (all lanes) areIdle() bool {
	for _, l := range all {
		if !l.isIdle() {
			return false
		}
	}
	return true
}

// claim counts an attempt on the due effects that the lanes have room for. The count is stored before the
// attempt is made, so that after a crash the next worker knows that it may have got through.
func (all lanes) claim(a *approval.Approval, now time.Time) (claimed []approval.Effect) {
	held := map[string]bool{}
	for _, l := range all {
		for _, attempt := range slices.Concat(l.queued, l.running) {
			held[attempt.Effect.ID] = true
		}
	}
	taken := map[*lane]int{}
	ledger.EachPending(a, func(effect *approval.Effect, from time.Time) {
		l := all.of(*effect)
		if !from.After(now) && !held[effect.ID] && taken[l] < l.room() {
			taken[l]++
			effect.Attempts++
			claimed = append(claimed, *effect)
		}
	})
	return claimed
}

// dropStale forgets the queued attempts whose effect the rules have dropped, or another worker has tried.
func (all lanes) dropStale(a *approval.Approval) {
	counts := make(map[string]int, len(a.Effects))
	for _, effect := range a.Effects {
		counts[effect.ID] = effect.Attempts
	}
	for _, l := range all {
		l.queued = slices.DeleteFunc(l.queued, func(t *Attempt) bool { return counts[t.Effect.ID] != t.Effect.Attempts })
	}
}
