package condition

import (
	"errors"
	"regexp"
	"strings"
	"time"

	"github.com/countersign/countersign/internal/platform/timespan"
)

// moment is a date or a time. One that names no zone is kept as if it were in UTC.
type moment struct {
	time.Time
	wholeDay bool
	zoned    bool
	// fromClock marks now(), and what is worked out from it.
	fromClock bool
}

var (
	// These leave no doubt about which part is the day. Go reads parts of a second without being told.
	dayLayouts = []string{
		"2006-1-2", "2006/1/2", "2 Jan 2006", "2 January 2006", "Jan 2, 2006", "January 2, 2006", "2/Jan/2006",
	}
	localLayouts = []string{
		"2006-1-2T15:04:05", "2006-1-2T15:04", "2006-1-2 15:04:05", "2006-1-2 15:04", "2006/1/2 15:04:05", "2006/1/2 15:04",
	}
	zonedLayouts = []string{
		"2006-01-02T15:04:05Z0700", time.RFC3339, "2006-01-02T15:04Z07:00", "2006-01-02T15:04Z0700",
		"2006-01-02 15:04:05Z07:00", "2006-01-02 15:04Z07:00", "2006-01-02 15:04:05 Z0700", "2006-01-02 15:04 Z0700",
	}
	// namedZoneLayouts count only with UTC or GMT, since Go takes any name that it does not know for UTC.
	namedZoneLayouts = []string{time.RFC822, time.RFC850, time.RFC1123, "2006-01-02 15:04 MST", "2006-01-02 15:04:05 MST"}

	// dateLike matches what someone may have meant as a date.
	dateLike = regexp.MustCompile(`(?i)^(?:\d{1,4}[./ -]+\d{1,2}(?:[./ -]+\d{1,4}|$)|\d{1,2}[./-]\d{4}$|\d{4}$|\d{8}$|\d+年|` +
		`\d{1,2}(?:st|nd|rd|th)?[./ -]+\pL{3,}[.,/ -]+\d{2,4}|(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\pL*\.? \d|` +
		`[+-]?\d+[dwmy]$|(?:today|tomorrow|yesterday|now|(?:start|end)of\w+)(?:\(.*\))?$)`)
)

// readMoment reads a date or a time in a spelling that has one meaning.
func readMoment(text string) (moment, bool) {
	text = brief(text)
	if !strings.ContainsAny(text, "0123456789") {
		return moment{}, false
	}
	text = strings.ToUpper(clean(text))
	if t, ok := parseTime(text, dayLayouts); ok {
		return moment{Time: t, wholeDay: true}, true
	}
	if t, ok := parseTime(text, zonedLayouts); ok {
		return moment{Time: t, zoned: true}, true
	}
	if strings.HasSuffix(text, " UTC") || strings.HasSuffix(text, " GMT") {
		t, ok := parseTime(text, namedZoneLayouts)
		return moment{Time: t, zoned: true}, ok
	}
	t, ok := parseTime(text, localLayouts)
	return moment{Time: t}, ok
}

func parseTime(text string, layouts []string) (time.Time, bool) {
	for _, layout := range layouts {
		if t, err := time.ParseInLocation(layout, text, time.UTC); err == nil {
			return t, true
		}
	}
	return time.Time{}, false
}

// in returns the moment as a time, placing one that names no zone in the given zone.
func (m moment) in(zone *time.Location) time.Time {
	if m.zoned {
		return m.Time
	}
	return time.Date(m.Year(), m.Month(), m.Day(), m.Hour(), m.Minute(), m.Second(), m.Nanosecond(), zone)
}

// day returns the date that the moment has in its own zone.
func (m moment) day() time.Time { return time.Date(m.Year(), m.Month(), m.Day(), 0, 0, 0, 0, time.UTC) }

// readLength reads a length as deadlines are written, with a sign if need be, or as Go writes one.
func readLength(text string) (time.Duration, error) {
	text = clean(brief(text))
	unsigned, negative := strings.CutPrefix(strings.TrimPrefix(text, "+"), "-")
	length, err := timespan.Parse(unsigned)
	switch {
	case strings.EqualFold(unsigned, "never"):
		return 0, timespan.ErrNotALength
	case errors.Is(err, timespan.ErrNotALength):
		if length, goErr := time.ParseDuration(text); goErr == nil {
			return length, nil
		}
	case negative:
		length = -length
	}
	return length, err
}
