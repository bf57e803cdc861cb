package report

import (
	"maps"
	"math"
	"slices"
	"time"
)

// Spread describes a set of durations. The percentiles are by nearest rank, and at most 2% too high.
type Spread struct {
	Count   int
	Mean    time.Duration
	Median  time.Duration
	P90     time.Duration
	Longest time.Duration
}

// binRatio is how much longer each bin's durations are than those of the bin before.
const binRatio = 1.02

// sketch counts durations in bins that grow in width, so that about a thousand span ten years.
type sketch struct {
	bins    map[int]bin
	count   int
	seconds float64
}

type bin struct {
	count   int
	longest time.Duration
}

func (s *sketch) add(d time.Duration) {
	// Replicas' clocks can differ enough to make a short wait negative.
	d = max(d, 0)
	if s.bins == nil {
		s.bins = map[int]bin{}
	}
	i := int(math.Log(max(d.Seconds(), 1)) / math.Log(binRatio))
	s.bins[i] = bin{count: s.bins[i].count + 1, longest: max(s.bins[i].longest, d)}
	s.count++
	s.seconds += d.Seconds()
}

func (s *sketch) spread() Spread {
	if s.count == 0 {
		return Spread{}
	}
	return Spread{
		Count: s.count, Mean: time.Duration(s.seconds / float64(s.count) * float64(time.Second)),
		Median: s.percentile(50), P90: s.percentile(90), Longest: s.percentile(100),
	}
}

func (s *sketch) percentile(percent int) time.Duration {
	seen := 0
	for _, i := range slices.Sorted(maps.Keys(s.bins)) {
		if seen += s.bins[i].count; seen*100 >= s.count*percent {
			return s.bins[i].longest
		}
	}
	return 0
}
