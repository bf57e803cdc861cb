// Package timespan reads lengths of time as people write them, such as "36h", "3d" or "P3D".
package timespan

import (
	"errors"
	"regexp"
	"strconv"
	"strings"
	"time"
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

// ErrNotALength is the error for a text in none of the known forms.
var ErrNotALength = errors.New("not a length of time")

// unclear lists the spellings that people read in two ways.
var unclear = []struct {
	spelling *regexp.Regexp
	problem  error
}{
	{
		// After hours, or after the T of ISO 8601, a capital M can only be minutes.
		regexp.MustCompile(`^[^hHtT]*\d\s*M\s*(?:\d|$)`),
		errors.New("is ambiguous, since M could mean months or minutes: write days such as 90d, or minutes such as 3min"),
	},
	{
		regexp.MustCompile(`(?:^|[^\d.,])[1-9]\d{0,2}[.,]\d{3}\s*[wdhmsWDHMS]`),
		errors.New("is ambiguous, since its separator could mark thousands or decimals: write such as 1500h or 1.5h"),
	},
	{
		regexp.MustCompile(`^[^:]*\d\.?\s+\.?\d[\d.\s]*[wdhmsWDHMS]`),
		errors.New("is ambiguous, since it has a space inside a number: give each number its unit, such as 1d 12h"),
	},
	{
		regexp.MustCompile(`\d\.(?:[1-4]0|15|45)\s*[hH]`),
		errors.New("is ambiguous, since what follows the point could be minutes or part of an hour: write such as 1h 30m or 1.5h"),
	},
}

// Parse reads a length of up to ten years. "0" and "never" are zero. Any error but ErrNotALength
// says what is wrong, in words that follow the value's path.
func Parse(s string) (time.Duration, error) {
	spaced := strings.Join(strings.Fields(s), " ")
	for _, each := range unclear {
		if each.spelling.MatchString(spaced) {
			return 0, each.problem
		}
	}
	return ParseStored(s)
}

// ParseStored is Parse for a length that was accepted earlier. It keeps the meaning that an
// ambiguous one had then: "3M" is three minutes.
func ParseStored(s string) (time.Duration, error) {
	if s == "" {
		return 0, ErrNotALength
	}
	text := strings.ToLower(strings.Join(strings.Fields(s), ""))
	if text == "0" || text == "never" {
		return 0, nil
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
		if total > float64(maxSpan) {
			return 0, ErrNotALength
		}
		return time.Duration(total), nil
	}
	return 0, ErrNotALength
}
