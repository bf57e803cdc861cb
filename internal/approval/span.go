package approval

import (
	"strings"
	"time"

	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/platform/timespan"
)

// length reads the span as a length of time. An ambiguous one, which only an older approval holds, keeps its meaning.
func (s Span) length() (time.Duration, bool) {
	length, err := timespan.ParseStored(string(s))
	return length, err == nil
}

// fixed reads the span as a point in time.
func (s Span) fixed() (time.Time, bool) {
	if s == "" {
		return never, false
	}
	t, err := time.Parse(time.RFC3339, strings.ToUpper(string(s)))
	// The bounds keep the time apart from "never" and within what JSON can store.
	return t.UTC(), err == nil && t.Year() > 1 && t.Year() < 9999
}

// after returns the deadline of something that starts at start, or never.
func (s Span) after(start time.Time) time.Time {
	if t, ok := s.fixed(); ok {
		return t
	}
	if length, ok := s.length(); ok && length > 0 {
		return start.Add(length)
	}
	return never
}

// pastDeadlines names the fixed deadlines that have passed.
func (p *Plan) pastDeadlines(now time.Time) fault.Fields {
	var past fault.Fields
	check := func(path string, deadline Span) {
		if t, ok := deadline.fixed(); ok && !now.Before(t) {
			past.Add(path, "is in the past")
		}
	}
	check("deadline", p.Deadline)
	for path, spec := range p.specs() {
		check(path+".deadline", spec.Deadline)
	}
	return past
}
