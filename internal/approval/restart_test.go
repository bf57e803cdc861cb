package approval_test

import (
	"errors"
	"fmt"
	"testing"
	"time"

	. "github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/platform/fault"
)

func startBound(t *testing.T, onChange OnChange) *trial {
	t.Helper()
	return startPlan(t, newEnv(), Plan{BoundFields: []string{"summary"}, OnChange: onChange, Steps: []StepSpec{user("ada")}})
}

func TestCancel(t *testing.T) {
	t.Parallel()
	tr := start(t, parallel(0, user("ada"), webhook))
	tr.do(Cancel{Origin: Origin{Actor: requester, Channel: ViaPanel}, Reason: " No budget. "})
	equal(t, "status", tr.Status, Cancelled)
	equal(t, "reason", tr.Event(len(tr.Events)).Comment, "No budget.")
	equal(t, "work left", len(tr.pending(InviteEffect))+len(tr.pending(CallWebhookEffect)), 0)
	tr.refuses(decision(tr.step(0, 0), as("ada"), Approve), fault.Conflict, "was cancelled")
	tr.refuses(Cancel{}, fault.Conflict, "was cancelled")
}

func TestADeletedItemCancelsWhatRunsAndIsNotWrittenTo(t *testing.T) {
	t.Parallel()
	running, approved := start(t, user("ada")), start(t, user("ada"))
	approved.decide(approved.step(0), "ada", Approve)
	for tr, want := range map[*trial]Status{running: Cancelled, approved: Approved} {
		tr.do(Cancel{ItemDeleted: true})
		tr.ignores(Cancel{ItemDeleted: true})
		equal(t, "status", tr.Status, want)
		equal(t, "effects", tr.Effects, tr.pending(ResultMailEffect))
	}
	running.refuses(Restart{}, fault.Conflict, "deleted")
}

func TestARestartBeginsANewRoundWithNewSteps(t *testing.T) {
	t.Parallel()
	tr := startPlan(t, newEnv(), Plan{Deadline: "1d", Steps: []StepSpec{user("ada"), user("ben")}})
	tr.decide(tr.step(0), "ada", Approve)
	old := tr.step(1)
	tr.wait(time.Hour)
	tr.do(Restart{Seen: ContentSeen{Item: Item{Title: "Tablets"}}})
	equal(t, "invited", tr.invited(), []string{"ada"})
	equal(t, "item", tr.Item, Item{RefID: "10001", Key: "BUY-1", Title: "Tablets"})
	equal(t, "deadline", tr.DeadlineAt, tr.env.Now.Add(24*time.Hour))
	equal(t, "earlier decisions", len(tr.Rounds[0].Steps[0].Decisions), 1)
	tr.refuses(decision(old, as("ben"), Approve), fault.Conflict, "restarted")

	tr.decide(tr.step(0), "ada", Reject)
	tr.do(Restart{})
	equal(t, "rounds", []Status{tr.Rounds[0].Status, tr.Rounds[1].Status}, []Status{Cancelled, Rejected})
	equal(t, "finished", tr.FinishedAt, time.Time{})
	tr.decide(tr.step(0), "ada", Approve)
	tr.decide(tr.step(1), "ben", Approve)
	tr.refuses(Restart{}, fault.Conflict, "result stands")
	tr.checkChain()
}

func TestAChangedBoundFieldOutdatesTheApprovalDuringOrAfter(t *testing.T) {
	t.Parallel()
	during, after := startBound(t, ""), startBound(t, "")
	after.decide(after.step(0), "ada", Approve)
	for _, tr := range []*trial{during, after} {
		tr.ignores(ContentSeen{Item: tr.Item, Content: summary("Laptops")})
		tr.Effects = nil
		tr.do(ContentSeen{Content: summary("Yachts")})
		equal(t, "status", tr.Status, Outdated)
		equal(t, "changes", tr.Changes, []Change{{Before: summary("Laptops").Bound[0], After: summary("Yachts").Bound[0]}})
		equal(t, "snapshot", tr.Content, summary("Laptops"))
		equal(t, "properties", len(tr.pending(PropertyEffect)), 1)
		event := tr.Event(len(tr.Events))
		equal(t, "digests", []string{event.ContentDigest, event.SeenDigest}, []string{"all:Laptops", "all:Yachts"})
		tr.ignores(ContentSeen{Content: summary("Laptops")})
		tr.ignores(RequestContentCheck{})
	}
	during.refuses(decision(during.step(0), as("ada"), Approve), fault.Conflict, "outdated")
}

func TestAChangeRestartsTheApprovalUpToTheLimit(t *testing.T) {
	t.Parallel()
	tr := startBound(t, RestartOnChange)
	tr.decide(tr.step(0), "ada", Approve)
	for i := range MaxRounds {
		tr.do(ContentSeen{Content: summary(fmt.Sprint("Edit ", i))})
		equal(t, "status", tr.Status, InProgress)
		equal(t, "snapshot", tr.Content.Bound[0], tr.Changes[0].After)
	}
	tr.do(ContentSeen{Content: summary("One too many")})
	equal(t, "status", tr.Status, Outdated)
	tr.refuses(Restart{}, fault.Conflict, "20 times")
}

func TestChangesLeaveUnboundAndRejectedApprovalsAlone(t *testing.T) {
	t.Parallel()
	unbound, rejected := start(t, user("ada")), startBound(t, RestartOnChange)
	rejected.decide(rejected.step(0), "ada", Reject)
	for tr, want := range map[*trial]Status{unbound: InProgress, rejected: Rejected} {
		tr.ignores(RequestContentCheck{})
		tr.do(ContentSeen{Item: Item{Key: "OPS-7"}, Content: summary("Yachts")})
		equal(t, "status", tr.Status, want)
		equal(t, "key", tr.Item.Key, "OPS-7")
	}
}

func TestAContentCheckJoinsAnUntriedOneAndReplacesATriedOne(t *testing.T) {
	t.Parallel()
	tr := startBound(t, "")
	tr.do(RequestContentCheck{})
	tr.ignores(RequestContentCheck{})
	tr.Effects[len(tr.Effects)-1].Attempts++
	tr.do(RequestContentCheck{})
	checks := tr.pending(CheckContentEffect)
	equal(t, "checks", len(checks), 1)
	equal(t, "attempts of the one that is left", checks[0].Attempts, 0)
}

func TestOnlyAReadingMadeAfterTheDeletionRestoresAnItem(t *testing.T) {
	t.Parallel()
	tr := startBound(t, "")
	tr.decide(tr.step(0), "ada", Approve)
	tr.do(Cancel{ItemDeleted: true})
	tr.ignores(ContentSeen{Content: summary("Yachts")})
	tr.do(RequestContentCheck{})
	equal(t, "checks", len(tr.drain(CheckContentEffect)), 1)

	tr.do(ContentSeen{Content: summary("Laptops"), Restored: true})
	equal(t, "status", tr.Status, Approved)
	equal(t, "properties", len(tr.pending(PropertyEffect)), 1)
	tr.do(ContentSeen{Content: summary("Yachts")})
	equal(t, "status", tr.Status, Outdated)
}

func TestAnAutomaticLastStepEndsABoundApprovalOnlyAfterAFreshReading(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]Status{"Laptops": Approved, "Yachts": Outdated} {
		hook := StepSpec{Type: WebhookStep, URL: "https://ci.example.com/check"}
		tr := startPlan(t, newEnv(), Plan{BoundFields: []string{"summary"}, Deadline: "1h", Steps: []StepSpec{hook}})
		tr.do(FinishAutomatic{StepID: tr.step(0).ID, Passed: true})
		equal(t, "hold", tr.Held().Code, "hold_confirming")
		equal(t, "readings asked for", len(tr.pending(CheckContentEffect)), 1)

		tr.wait(2 * time.Hour) // The steps passed in time, however long the reading takes.
		tr.do(ContentSeen{Content: summary(text)})
		equal(t, "status", tr.Status, want)
	}
}

func TestASkipOfFormat1IsCheckedBeforeItsApprovalEnds(t *testing.T) {
	t.Parallel()
	for amount, want := range map[float64]Status{950: InProgress, 90000: Outdated} {
		tr := start(t, with(user("ada"), func(s *StepSpec) { s.When = "amount > 10000" }), user("ben"))
		tr.do(OpenStep{StepID: tr.step(0).ID, Seen: &ContentSeen{Values: map[string]any{"amount": 900.0}}})
		tr.step(0).Unmet, tr.step(0).Note = nil, messages.Stored("The condition was not met.")
		if err := tr.try(ContentSeen{Values: map[string]any{"amount": amount}}); err != nil && !errors.Is(err, ErrNoChange) {
			t.Fatal(err)
		}
		equal(t, "status", tr.Status, want)
	}
}
