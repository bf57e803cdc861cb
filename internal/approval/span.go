package approval

import (
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/countersign/countersign/internal/fault"
)

const (
	day     = 24 * time.Hour
	maxSpan = 3650 * day
)

// Both forms capture weeks, days, hours, minutes and seconds.
var (
	spanUnits = []time.Duration{7 * day, day, time.Hour, time.Minute, time.Second}
	spanForms = []*regexp.Regexp{
		regexp.MustCompile(strings.ReplaceAll(`^(?:#w(?:eeks?)?)?(?:#d(?:ays?)?)?(?:#h(?:ours?)?)?(?:#m(?:in(?:ute)?s?)?)?(?:#s(?:econds?)?)?$`, "#", spanNumber)),
		regexp.MustCompile(strings.ReplaceAll(`^p(?:#w)?(?:#d)?(?:t(?:#h)?(?:#m)?(?:#s)?)?$`, "#", spanNumber)),
	}
)

const spanNumber = `(\d{1,9}(?:\.\d{1,3})?)`

// length reads the span as a length of time, of at most maxSpan.
func (s Span) length() (time.Duration, bool) {
	if s == "" {
		return 0, false
	}
	text := strings.ToLower(strings.Join(strings.Fields(string(s)), ""))
	if text == "0" || text == "never" {
		return 0, true
	}
	for _, form := range spanForms {
		parts := form.FindStringSubmatch(text)
		if parts == nil || strings.Join(parts[1:], "") == "" {
			continue
		}
		var total float64
		for i, unit := range spanUnits {
			if count, err := strconv.ParseFloat(parts[i+1], 64); err == nil {
				total += count * float64(unit)
			}
		}
		return time.Duration(min(total, float64(maxSpan))), total <= float64(maxSpan)
	}
	return 0, false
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
