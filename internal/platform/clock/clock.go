// Package clock tells the times that were set while a clock was wrongly ahead.
package clock

import "time"

// Slack is how far the clocks of replicas may differ without being taken for wrong.
const Slack = 30 * time.Second

// IsBeyond reports whether t is further from now than the longest wait that a right clock could have set.
func IsBeyond(t, now time.Time, longest time.Duration) bool { return t.Sub(now) > longest+Slack }

// HasEnded reports whether a wait of at most longest is over, or was set by a clock that was ahead.
func HasEnded(until, now time.Time, longest time.Duration) bool {
	return !now.Before(until) || IsBeyond(until, now, longest)
}
