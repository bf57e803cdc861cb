package model

import (
	"flag"
	"fmt"
	"maps"
	"slices"
	"testing"
)

var (
	firstSeed = flag.Uint64("seed", 1, "the seed of the first run; the next runs count up from it")
	runs      = flag.Uint64("runs", usualRuns, "how many stories to play")
)

const (
	usualRuns = 60
	// runsPerWorld keeps the store and the mailbox small.
	runsPerWorld = usualRuns
)

// leastPercent is the share of runs that must reach each thing. Stories that go nowhere would pass any check.
var leastPercent = map[string]int{
	"approved": 25, "outdated": 6, "held": 15, "rejected": 4, "decided by a delegate": 3,
	"decided by mail link": 20, "decided by API link": 5, "decided by dashboard": 5, "decided by panel": 10,
}

func TestApprovedIsEarnedAndWaitingIsNeverSilent(t *testing.T) {
	reached, played := map[string]int{}, 0
	end := *firstSeed + *runs
	for first := *firstSeed; first < end; first += runsPerWorld {
		t.Run(fmt.Sprint("from seed ", first), func(t *testing.T) {
			w := newWorld(t)
			for seed := first; seed < min(first+runsPerWorld, end); seed++ {
				played++
				for thing := range w.playSeed(seed) {
					reached[thing]++
				}
			}
		})
	}
	t.Logf("of %d runs, so many reached: %v", played, reached)
	for _, thing := range slices.Sorted(maps.Keys(leastPercent)) {
		if played >= usualRuns && reached[thing]*100 < leastPercent[thing]*played {
			t.Errorf("only %d of %d runs reached %q, want %d%%", reached[thing], played, thing, leastPercent[thing])
		}
	}
}

// playSeed tells the story if a check fails, if the rig ends the test, or if it is the only one.
func (w *world) playSeed(seed uint64) (reached map[string]bool) {
	r, finished := w.newRun(seed), false
	defer func() {
		if !finished || len(r.faults) > 0 {
			w.T.Error(r.report(seed))
		} else if *runs == 1 {
			w.T.Log(r.report(seed))
		}
	}()
	r.play()
	finished = true
	return r.reached
}
