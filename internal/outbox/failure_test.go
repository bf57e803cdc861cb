package outbox

import (
	"testing"
	"time"

	"github.com/countersign/countersign/internal/approval"
)

var noon = time.Date(2030, 1, 7, 12, 0, 0, 0, time.UTC)

func TestWaitsDoubleUpToTheirCaps(t *testing.T) {
	t.Parallel()
	const day = 24 * time.Hour
	for name, c := range map[string]struct {
		failure     Failure
		attempts    int
		age         time.Duration
		least, most time.Duration
	}{
		"a first failure":             {Failure{Retry: UntilDone}, 1, 0, time.Second / 2, time.Second},
		"a fourth":                    {Failure{Retry: UntilDone}, 4, 0, 4 * time.Second, 8 * time.Second},
		"a long outage of Atlassian":  {Failure{Retry: UntilDone}, 1e6, 30 * day, 22 * time.Second, 45 * time.Second},
		"a server gone for an hour":   {Failure{Retry: ForDays}, 50, time.Hour, 3 * time.Minute, 6 * time.Minute},
		"a server gone for days":      {Failure{Retry: ForDays}, 200, 2 * day, 30 * time.Minute, time.Hour},
		"what a person must mend":     {Failure{Retry: Slowly}, 1, 0, 15 * time.Second, 30 * time.Second},
		"and has not for long":        {Failure{Retry: Slowly}, 1e6, 30 * day, 12 * time.Hour, day},
		"a Retry-After":               {Failure{Retry: UntilDone, NotBefore: time.Hour}, 1, 0, time.Hour, time.Hour + time.Second},
		"a Retry-After beyond reason": {Failure{Retry: ForDays, NotBefore: 400 * day}, 1, 0, day, day + time.Second},
	} {
		for range 100 {
			if got := c.failure.delay(&approval.Effect{Attempts: c.attempts, CreatedAt: noon}, noon.Add(c.age)); got < c.least || got > c.most {
				t.Fatalf("%s: waits %v, want %v to %v", name, got, c.least, c.most)
			}
		}
	}
}

func TestOnlyOtherPeoplesServersAreGivenUpOnAfterThreeDays(t *testing.T) {
	t.Parallel()
	for retry, want := range map[Retry][2]bool{Never: {true, true}, ForDays: {false, true}, UntilDone: {}, Slowly: {}} {
		failure, effect := Failure{Retry: retry}, &approval.Effect{CreatedAt: noon}
		if got := [2]bool{failure.IsFinal(effect, noon.Add(71*time.Hour)), failure.IsFinal(effect, noon.Add(73*time.Hour))}; got != want {
			t.Errorf("retry %d: final after 71 and 73 hours is %v, want %v", retry, got, want)
		}
	}
}

func TestAnEffectWokenDuringItsAttemptWaitsOnlyAsLongAsItMust(t *testing.T) {
	t.Parallel()
	for _, least := range []time.Duration{0, 5 * time.Second} {
		claimed := approval.Effect{ID: "e", Attempts: 20, DueAt: noon}
		a := &approval.Approval{Effects: []approval.Effect{claimed}}
		a.Effects[0].MakeDue(noon.Add(time.Second))
		ended := noon.Add(2 * time.Second)
		(&Attempt{Effect: claimed, failure: &Failure{Retry: Slowly, NotBefore: least}}).record(a, ended)
		if got := a.Effects[0].DueAt.Sub(ended); got != least {
			t.Errorf("it waits %v, want %v", got, least)
		}
	}
}
