package atlassian

import (
	"net/http"
	"testing"
	"time"
)

func TestRetryAfterIsReadInEveryForm(t *testing.T) {
	t.Parallel()
	now := time.Date(2026, 12, 20, 10, 0, 0, 0, time.UTC)
	for _, row := range []struct {
		status      int
		name, value string
		want        time.Duration
	}{
		{429, "Retry-After", "90", 90 * time.Second},
		{503, "Retry-After", "Sun, 20 Dec 2026 10:02:00 GMT", 2 * time.Minute},
		{429, "Retry-After", "4000000000", time.Hour},
		{429, "Retry-After", "-5", defaultPause},
		{429, "X-RateLimit-Reset", "2026-12-20T10:03:00Z", 3 * time.Minute},
		{429, "X-RateLimit-Reset", "2026-12-20T10:04Z", 4 * time.Minute},
		{429, "X-RateLimit-Reset", "1797761100", 5 * time.Minute},
		{429, "X-RateLimit-Reset", "2026-12-20T09:00:00Z", defaultPause},
		{500, "X-RateLimit-Reset", "2026-12-20T10:03:00Z", 0},
	} {
		answer := reply{status: row.status, header: http.Header{}}
		answer.header.Set(row.name, row.value)
		if got := retryAfter(answer, now); got != row.want {
			t.Errorf("%d with %s: %s: got %s, want %s", row.status, row.name, row.value, got, row.want)
		}
	}
}

func TestCyclePeriodIsReadAsDaysOrSeconds(t *testing.T) {
	t.Parallel()
	const day = 24 * time.Hour
	for header, want := range map[string]time.Duration{"": 0, "soon": 0, "-1": 0, "15": 15 * day, "P3D": 3 * day, "1209600": 14 * day, "4000000000": 366 * day} {
		if got := cyclePeriod(header); got != want {
			t.Errorf("%q: got %s, want %s", header, got, want)
		}
	}
}
