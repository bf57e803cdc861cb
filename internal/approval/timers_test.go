package approval_test

import (
	"testing"
	"time"

	. "github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/platform/fault"
)

func TestDeadlinesAsPeopleWriteThem(t *testing.T) {
	t.Parallel()
	for span, hours := range map[Span]float64{
		"36h": 36, "3d": 72, "P3D": 72, " p1dt12h ": 36, "PT90M": 1.5, "1d 12h": 36, "1.5h": 1.5, "2 weeks": 336, "P1W": 168,
		"72h0m0s": 72, "2030-01-08T13:00:00+01:00": 24,
	} {
		tr := start(t, with(user("ada"), due(span)))
		equal(t, string(span), tr.NextTimer().Sub(noon).Hours(), hours)
	}
	for _, span := range []Span{"3", "-1h", "0h", "P", "PT", "P1M", "P1Y", "soon", "2030-01-08", "999999999w", "0001-01-01T00:00:00Z"} {
		equal(t, string(span), badPaths(Plan{Name: "N", Deadline: span, Steps: []StepSpec{user("ada")}}, true), []string{"deadline"})
	}
}

func TestAFixedDeadlineInThePastIsRefusedAtTheStart(t *testing.T) {
	t.Parallel()
	_, err := Start(newEnv(), Draft{Plan: Plan{Steps: []StepSpec{user("ada"), with(user("ben"), due("2029-01-01T00:00:00Z"))}}})
	equal(t, "fields", fault.From(err).Fields, []fault.Field{{Path: "steps[1].deadline", Message: "is in the past"}})
}

func TestAStepsDeadlineRunsFromItsStartAndExpiresTheApproval(t *testing.T) {
	t.Parallel()
	tr := start(t, user("ada"), with(user("ben"), due("2h")))
	tr.wait(5 * time.Hour)
	tr.decide(tr.step(0), "ada", Approve)
	tr.wait(2*time.Hour - time.Millisecond)
	tr.ignores(Tick{})
	tr.wait(time.Millisecond)
	tr.refuses(decision(tr.step(1), as("ben"), Approve), fault.Conflict, "expired")
	tr.ignores(decision(tr.step(0), as("ada"), Approve))
	tr.do(Tick{})
	equal(t, "status", tr.Status, Expired)
	equal(t, "timer", tr.NextTimer(), time.Time{})
}

func TestTheApprovalsDeadlineComesBeforeALateAnswer(t *testing.T) {
	t.Parallel()
	for _, spec := range []StepSpec{webhook, {Type: GroupStep, GroupID: "finance"}} {
		tr := startPlan(t, newEnv(), Plan{Deadline: "1d", Steps: []StepSpec{spec}})
		tr.wait(25 * time.Hour)
		if spec.Type == WebhookStep {
			tr.do(FinishAutomatic{StepID: tr.step(0).ID, Passed: true})
		} else {
			tr.do(OpenStep{StepID: tr.step(0).ID, Members: []Person{person("ada")}})
		}
		equal(t, "status", tr.Status, Expired)
		equal(t, "invited", tr.invited(), nil)
	}
}

func TestALapsedParallelStepExpiresTheApprovalOnlyWhenItWasNeeded(t *testing.T) {
	t.Parallel()
	for pass, want := range map[int]Status{1: InProgress, 2: Expired} {
		tr := start(t, parallel(pass, with(user("ada"), due("1h")), user("ben")))
		tr.wait(time.Hour)
		tr.do(Tick{})
		equal(t, "status", tr.Status, want)
		tr.refuses(decision(tr.step(0, 0), as("ada"), Approve), fault.Conflict, "deadline passed")
	}
}

func TestAutomaticRemindersGoToThoseStillAwaited(t *testing.T) {
	t.Parallel()
	env := newEnv()
	env.Policy.RemindEvery = 24 * time.Hour
	tr := startPlan(t, env, Plan{Steps: []StepSpec{group(2, 1, "ada", "ben")}})
	tr.do(delegate(person("ben"), person("dan")))
	tr.decide(tr.step(0), "ada", Approve)
	tr.invited()

	tr.wait(100 * time.Hour)
	tr.do(Tick{})
	equal(t, "marked as a reminder", tr.pending(InviteEffect)[0].Reminder, true)
	equal(t, "reminded once for the whole outage", tr.invited(), []string{"ben", "dan"})
	equal(t, "timer", tr.NextTimer(), tr.env.Now.Add(24*time.Hour))

	tr.env.Policy.RemindEvery = 0
	tr.wait(24 * time.Hour)
	tr.do(Tick{})
	equal(t, "reminded after the site turned them off", tr.invited(), nil)
	equal(t, "timer", tr.NextTimer(), time.Time{})
}

func TestAPlansRemindersOverrideTheSitesAndEnd(t *testing.T) {
	t.Parallel()
	env := newEnv()
	env.Policy.RemindEvery = time.Hour
	silent := startPlan(t, env, Plan{RemindEvery: "never", Steps: []StepSpec{user("ada")}})
	equal(t, "timer", silent.NextTimer(), time.Time{})

	tr := startPlan(t, env, Plan{RemindEvery: "2d", Steps: []StepSpec{user("ada")}})
	for ; !tr.NextTimer().IsZero(); tr.do(Tick{}) {
		tr.env.Now = tr.NextTimer()
	}
	equal(t, "days of reminders", tr.env.Now.Sub(noon).Hours()/24, 60)
}

func TestManualRemindersAndFreshLinks(t *testing.T) {
	t.Parallel()
	tr := start(t, group(2, 1, "ada", "ben"))
	tr.Effects[1].Failed = true
	tr.do(Remind{Origin: Origin{Actor: requester, Channel: ViaPanel}})
	equal(t, "who reminded", tr.Event(len(tr.Events)).Actor, requester)
	equal(t, "invited, with the failed one replaced", tr.invited(), []string{"ben", "ada"})

	fresh := Reinvite{StepID: tr.step(0).ID, RecipientID: tr.step(0).Seats[0].ID}
	tr.do(fresh)
	tr.ignores(fresh)
	equal(t, "invited", tr.invited(), []string{"ada"})
	tr.decide(tr.step(0), "ada", Approve)
	tr.refuses(fresh, fault.Conflict, "not waiting")
	tr.decide(tr.step(0), "ben", Approve)
	tr.refuses(Remind{}, fault.Conflict, "was approved")
}

func TestRemindersDoNotPileUpWhileMailIsDown(t *testing.T) {
	t.Parallel()
	tr := start(t, group(2, 1, "ada", "ben"))
	for range 5 {
		for i := range tr.Effects {
			tr.Effects[i].Attempts++
		}
		tr.do(Remind{})
	}
	equal(t, "invited", tr.invited(), []string{"ada", "ben"})
}

func TestAStepIsDueAtTheNearerDeadlineThatBindsIt(t *testing.T) {
	t.Parallel()
	soon := time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
	late, never := soon.Add(time.Hour), time.Time{}
	for name, row := range map[string]struct {
		whole time.Time
		step  Step
		want  time.Time
	}{
		"neither has one":      {never, Step{}, never},
		"the approval's alone": {late, Step{}, late},
		"the step's alone":     {never, Step{DeadlineAt: late}, late},
		"the step's is nearer": {late, Step{DeadlineAt: soon}, soon},
		"the step's is later":  {soon, Step{DeadlineAt: late}, soon},
		"the vote has closed":  {late, Step{DeadlineAt: soon, VotingClosed: true}, late},
	} {
		if got := (&Approval{DeadlineAt: row.whole}).DueAt(&row.step); !got.Equal(row.want) {
			t.Errorf("%s: due at %v, want %v", name, got, row.want)
		}
	}
}
