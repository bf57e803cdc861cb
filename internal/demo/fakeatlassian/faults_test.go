package fakeatlassian_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/demo/fakeatlassian"
)

func TestAFaultStrikesBeforeOrAfterTheWrite(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		fault            fakeatlassian.Fault
		status, comments int
	}{
		"refused":                 {fakeatlassian.Fault{Status: 503}, 503, 0},
		"refused after the write": {fakeatlassian.Fault{Status: 502, AfterWrite: true}, 502, 1},
		"dropped":                 {fakeatlassian.Fault{Drop: true}, 0, 0},
		"dropped after the write": {fakeatlassian.Fault{Drop: true, AfterWrite: true}, 0, 1},
		"slow":                    {fakeatlassian.Fault{Delay: time.Millisecond}, 201, 1},
		"meant for another call":  {fakeatlassian.Fault{Status: 503, Operation: "getIssue"}, 201, 1},
	} {
		r := newRig(t)
		c.fault.Times = 1
		r.Inject(c.fault)
		line := "POST /rest/api/3/issue/" + r.issue.ID + "/comment"
		r.expect(name, r.call(r.site.Jira, line, commentBody), c.status)
		if got := len(r.issue.Comments()); got != c.comments {
			t.Errorf("%s: %d comments, want %d", name, got, c.comments)
		}
		r.expect(name+", then again", r.call(r.site.Jira, line, commentBody), http.StatusCreated)
	}
}

func TestARateLimitSaysWhyAndForHowLongUntilLifted(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	lift := r.Inject(fakeatlassian.Fault{Site: r.site, Status: 429, RetryAfter: 7 * time.Second, Reason: "jira-burst-based"})
	for range 2 {
		header := r.expect("limited", r.call(r.site.Jira, "/rest/api/3/myself", ""), 429).header
		if header.Get("Retry-After") != "7" || header.Get("RateLimit-Reason") != "jira-burst-based" {
			t.Errorf("headers = %v", header)
		}
	}
	lift()
	r.expect("lifted", r.call(r.site.Jira, "/rest/api/3/myself", ""), 200)
}

func TestAHangingCallIsTakenButNeverAnswered(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.Inject(fakeatlassian.Fault{Delay: fakeatlassian.Forever, AfterWrite: true})
	go func() {
		for len(r.issue.Comments()) == 0 && t.Context().Err() == nil {
			time.Sleep(time.Millisecond)
		}
		r.Close()
	}()
	r.expect("until the stand-in closes", r.call(r.site.Jira, "POST /rest/api/3/issue/OPS-1/comment", commentBody), 0)
}
