package timespan_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/platform/timespan"
)

const day = 24 * time.Hour

func TestClearLengthsAreRead(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]time.Duration{
		"90m": 90 * time.Minute, "3 MIN": 3 * time.Minute, "PT3M": 3 * time.Minute, "1H30M": 90 * time.Minute,
		"1d 12h": 36 * time.Hour, "3D": 3 * day, "2 weeks": 14 * day, "P3D": 3 * day, "1.5h": 90 * time.Minute,
		"1.25h": 75 * time.Minute, "0.125d": 3 * time.Hour, "1000h": 1000 * time.Hour, "never": 0, "0": 0,
	} {
		if got, err := timespan.Parse(text); got != want || err != nil {
			t.Errorf("%q is %v, %v; want %v", text, got, err, want)
		}
	}
	for _, text := range []string{"", "soon", "3", "1y", "3 months", "4000d", "-1h", "2030-01-31 17:00"} {
		if _, err := timespan.Parse(text); !errors.Is(err, timespan.ErrNotALength) {
			t.Errorf("%q gives %v", text, err)
		}
	}
}

func TestAmbiguousLengthsAreRefusedButKeepTheirStoredMeaning(t *testing.T) {
	t.Parallel()
	for text, stored := range map[string]time.Duration{
		"3M": 3 * time.Minute, " 3\u00a0M ": 3 * time.Minute, "1w 2M": 7*day + 2*time.Minute, "1.000h": time.Hour,
		"1d 1.500h": day + 90*time.Minute, "1 2h": 12 * time.Hour, "1. 5d": 36 * time.Hour, "1.30h": 78 * time.Minute,
		"P3M": 0, "1M 2d": 0, "1,000h": 0,
	} {
		if _, err := timespan.Parse(text); err == nil || !strings.Contains(err.Error(), "ambiguous") {
			t.Errorf("%q gives %v", text, err)
		}
		if got, _ := timespan.ParseStored(text); got != stored {
			t.Errorf("the stored %q is %v, want %v", text, got, stored)
		}
	}
}
