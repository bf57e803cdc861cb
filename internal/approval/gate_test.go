package approval_test

import (
	"testing"
	"time"

	. "github.com/countersign/countersign/internal/approval"
)

var moveToDone = StepSpec{Type: TransitionStep, To: "Done"}

func (tr *trial) opensGate() bool { return StateOf([]*Approval{tr.Approval}).OpensGate() }

func TestAnOutvotedRejectionDoesNotShutOutTheTransition(t *testing.T) {
	t.Parallel()
	tr := start(t, parallel(1, user("ada"), user("ben")), moveToDone)
	tr.decide(tr.step(0, 0), "ada", Reject)
	equal(t, "open before the step has passed", tr.opensGate(), false)
	tr.decide(tr.step(0, 1), "ben", Approve)
	equal(t, "open", tr.opensGate(), true)
}

func TestAMissedDeadlineOpensNoGate(t *testing.T) {
	t.Parallel()
	tr := start(t, parallel(1, with(user("ada"), func(s *StepSpec) { s.Deadline = "1h" }), moveToDone))
	tr.wait(time.Hour)
	tr.do(Tick{})
	equal(t, "status", tr.Status, InProgress)
	equal(t, "open", tr.opensGate(), false)
}

func TestAGateThatWasOpenToATransitionIsWrittenAgainWhenItShuts(t *testing.T) {
	t.Parallel()
	for name, command := range map[string]Command{
		"cancelled":             Cancel{},
		"archived":              Cancel{ItemDeleted: true, Archived: true},
		"restarted":             Restart{Seen: ContentSeen{Content: summary("Laptops")}},
		"edited":                ContentSeen{Content: summary("Yachts")},
		"one human found twice": ContentSeen{Content: summary("Laptops"), Known: owns("ada", "ada@example.com")},
	} {
		tr := startPlan(t, newEnv(), Plan{DistinctApprovers: true, BoundFields: []string{"summary"}, Steps: []StepSpec{
			user("ada"), {Type: EmailStep, Email: "ada@example.com"}, moveToDone,
		}})
		tr.decide(tr.step(0), "ada", Approve)
		tr.decide(tr.step(1), "ada@example.com", Approve)
		equal(t, "open at first", tr.opensGate(), true)
		tr.Effects = nil
		tr.do(command)
		equal(t, name+": open", tr.opensGate(), false)
		equal(t, name+": properties", len(tr.pending(PropertyEffect)), 1)
	}
}
