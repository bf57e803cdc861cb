package retryafter_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/platform/retryafter"
)

func TestReadsSecondsAndDatesAndNothingElse(t *testing.T) {
	t.Parallel()
	now := time.Date(2030, 1, 1, 12, 0, 0, 0, time.UTC)
	for text, want := range map[string]struct {
		wait  time.Duration
		asked bool
	}{
		"120":                           {2 * time.Minute, true},
		"0":                             {0, true},
		"Tue, 01 Jan 2030 12:05:00 GMT": {5 * time.Minute, true},
		"Tue, 01 Jan 2030 11:00:00 GMT": {0, true},
		"":                              {},
		"-5":                            {},
		"soon":                          {},
		"99999999999999":                {},
	} {
		if wait, asked := retryafter.Wait(http.Header{"Retry-After": {text}}, now); wait != want.wait || asked != want.asked {
			t.Errorf("%q gives %v, %t, want %+v", text, wait, asked, want)
		}
	}
}
