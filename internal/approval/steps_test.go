package approval_test

import (
	"testing"
	"time"

	. "github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/platform/fault"
)

func vote(moderator string, members ...string) StepSpec {
	return StepSpec{Type: VoteStep, AccountIDs: members, Moderator: moderator, Options: []string{"Red", "Green", "Blue"}}
}

func due(span Span) func(*StepSpec) { return func(s *StepSpec) { s.Deadline = span } }

func notifying(s *StepSpec) { s.Mode = NotificationMode }

var webhook = StepSpec{Type: WebhookStep, URL: "https://ci.example.com/gate"}

func TestMembersAreFixedWhenTheStepStarts(t *testing.T) {
	t.Parallel()
	tr := start(t, StepSpec{Type: GroupStep, GroupID: "finance", AccountIDs: []string{"ada", "ada"}, Emails: []string{"ben@example.com"}})
	equal(t, "open effects", len(tr.pending(OpenStepEffect)), 1)
	tr.do(OpenStep{StepID: tr.step(0).ID, Members: []Person{person("ada"), {AccountID: "ben", Email: "Ben@example.com"}}})
	equal(t, "open effects", len(tr.pending(OpenStepEffect)), 0)
	equal(t, "invited", tr.invited(), []string{"ada", "benben@example.com"})
	tr.ignores(OpenStep{StepID: tr.step(0).ID, Members: []Person{person("cyd")}})
}

func TestAStepThatCannotBeResolvedHoldsAndSaysWhy(t *testing.T) {
	t.Parallel()
	finance := StepSpec{Type: GroupStep, GroupID: "finance"}
	var crowd []Person
	for _, id := range accounts(MaxApprovers + 1) {
		crowd = append(crowd, person(id))
	}
	for reason, c := range map[string]struct {
		step StepSpec
		open OpenStep
	}{
		"no active members":        {finance, OpenStep{}},
		"field that names":         {StepSpec{Type: FieldStep, FieldID: "customfield_1"}, OpenStep{}},
		"apart from the requester": {with(finance, func(s *StepSpec) { s.ExcludeRequester = true }), OpenStep{Members: []Person{requester}}},
		"needs 2 approvals":        {with(finance, func(s *StepSpec) { s.ApprovalsToPass = new(2) }), OpenStep{Members: crowd[:1]}},
		"1,000 approvers":          {finance, OpenStep{Members: crowd}},
		"only a deadline":          {with(vote("mo"), func(s *StepSpec) { s.GroupID = "finance" }), OpenStep{OpenGroups: []string{"finance"}}},
		"does not have":            {with(user("ada"), func(s *StepSpec) { s.When = "amount > 5" }), OpenStep{}},
	} {
		t.Run(reason, func(t *testing.T) {
			t.Parallel()
			tr := start(t, c.step)
			c.open.StepID = tr.step(0).ID
			tr.do(c.open)
			tr.do(c.open)
			contains(t, tr.step(0).Hold.String(), reason)
			equal(t, "step", tr.step(0).Status, StepQueued)
			equal(t, "events", tr.eventTypes(), []EventType{ApprovalStarted, StepHeld})
			equal(t, "open effects", len(tr.pending(OpenStepEffect)), 1)

			tr.do(OpenStep{StepID: c.open.StepID, Members: crowd[:2], Seen: &ContentSeen{Content: tr.Content, Values: map[string]any{"amount": 6.0}}})
			equal(t, "step once mended", tr.step(0).Status, StepActive)
			equal(t, "hold once mended", tr.step(0).Hold.String(), "")
		})
	}
}

func TestAHoldIsRecordedOnlyWhenItsReasonChanges(t *testing.T) {
	t.Parallel()
	tr := start(t, StepSpec{Type: GroupStep, GroupID: "finance"}, user("ada"))
	tr.do(HoldStep{StepID: tr.step(0).ID, Reason: messages.Stored("Jira is away.")})
	tr.ignores(HoldStep{StepID: tr.step(0).ID, Reason: messages.Stored("Jira is away.")})
	tr.ignores(HoldStep{StepID: tr.step(1).ID, Reason: messages.Stored("It is not its turn.")})
	tr.do(HoldStep{StepID: tr.step(0).ID, Reason: messages.Stored("The group is gone.")})
	equal(t, "events", tr.eventTypes(), []EventType{ApprovalStarted, StepHeld, StepHeld})
}

func TestANotificationTellsAndPasses(t *testing.T) {
	t.Parallel()
	tr := start(t, with(user("ada"), notifying))
	equal(t, "status", tr.Status, Approved)
	equal(t, "invited", tr.invited(), []string{"ada"})
	tr.refuses(decision(tr.step(0), as("ada"), Reject), fault.Conflict, "already been approved")
}

func TestAutomaticSteps(t *testing.T) {
	t.Parallel()
	tr := start(t, with(webhook, notifying), StepSpec{Type: TransitionStep, To: "Done"}, webhook)
	equal(t, "calls", len(tr.pending(CallWebhookEffect)), 1)
	equal(t, "steps for people", len(tr.ActiveSteps()), 0)
	tr.refuses(decision(tr.step(0), as("rita"), Approve), fault.Conflict, "automatic")
	tr.refuses(Remind{}, fault.Conflict, "nobody to remind")
	tr.ignores(FinishAutomatic{StepID: tr.step(1).ID, Passed: true})

	tr.do(FinishAutomatic{StepID: tr.step(0).ID, Detail: messages.Stored("It answered 404.")})
	equal(t, "calls", len(tr.pending(CallWebhookEffect)), 0)
	equal(t, "transitions", len(tr.pending(TransitionEffect)), 1)
	tr.do(FinishAutomatic{StepID: tr.step(1).ID, Passed: true})
	tr.do(FinishAutomatic{StepID: tr.step(2).ID, Detail: messages.Stored("It answered 403.")})
	equal(t, "status", tr.Status, Rejected)
	equal(t, "note", tr.step(2).Note.String(), "It answered 403.")
}

func TestAPersonsStepCannotBeFinishedAutomatically(t *testing.T) {
	t.Parallel()
	tr := start(t, user("ada"))
	tr.ignores(FinishAutomatic{StepID: tr.step(0).ID, Passed: true})
}

func TestTheModeratorDecidesOnceAllHaveVoted(t *testing.T) {
	t.Parallel()
	tr := start(t, vote("ada", "ada", "ben"))
	equal(t, "invited", tr.invited(), []string{"ada", "ben"})
	equal(t, "actions", tr.step(0).Actions(tr.env.Policy), []Action{Vote, Abstain})
	tr.refuses(decision(tr.step(0), as("ada"), Approve), fault.Conflict, "still open")
	tr.refuses(decision(tr.step(0), as("ben"), Approve), fault.Invalid, "does not offer")
	tr.refuses(decision(tr.step(0), as("ben"), Vote), fault.Invalid, "Choose an option")
	tr.refuses(decision(tr.step(0), as("ben"), Vote, "Pink"), fault.Invalid, "not one of")
	tr.refuses(decision(tr.step(0), as("ben"), Vote, "Red", "Blue"), fault.Invalid, "one option only")
	tr.refuses(decision(tr.step(0), as("ben"), Abstain, "Red"), fault.Invalid, "Only a vote")

	tr.decide(tr.step(0), "ada", Vote, "Red")
	tr.decide(tr.step(0), "ben", Abstain)
	equal(t, "invited", tr.invited(), []string{"ada"})
	tr.ignores(decision(tr.step(0), as("ada"), Vote, "Red"))
	tr.refuses(decision(tr.step(0), as("ada"), Vote, "Blue"), fault.Conflict, "already voted")
	tr.refuses(decision(tr.step(0), as("ben"), Approve), fault.Conflict, "already abstained")
	place, _ := tr.Eligibility(tr.step(0), as("ada"), tr.env.Policy)
	equal(t, "the moderator's actions", tr.step(0).ActionsFor(place, tr.env.Policy), []Action{Approve, Reject})

	tr.decide(tr.step(0), "ada", Reject)
	equal(t, "status", tr.Status, Rejected)
}

func TestAVotesDeadlineHandsItToTheModerator(t *testing.T) {
	t.Parallel()
	tr := start(t, with(vote("mo", "ada", "ben"), func(s *StepSpec) { s.Deadline, s.Multiple = "1d", true }))
	tr.decide(tr.step(0), "ada", Vote, "Blue", "Red", "Blue")
	equal(t, "options", tr.step(0).Decisions[0].Options, []string{"Red", "Blue"})
	tr.wait(24 * time.Hour)
	tr.refuses(decision(tr.step(0), as("ben"), Vote, "Red"), fault.Conflict, "has closed")
	tr.do(Tick{})
	equal(t, "invited", tr.invited(), []string{"mo"})
	equal(t, "timer", tr.NextTimer(), time.Time{})
	tr.decide(tr.step(0), "mo", Approve)
	equal(t, "status", tr.Status, Approved)
}

func TestParallelSteps(t *testing.T) {
	t.Parallel()
	names := []string{"ada", "ben", "cyd"}
	for name, c := range map[string]struct {
		pass    int
		actions []Action
		want    Status
		last    StepStatus
	}{
		"all are needed by default":  {0, []Action{Approve, Approve}, InProgress, StepActive},
		"all have passed":            {0, []Action{Approve, Approve, Approve}, Approved, StepApproved},
		"one rejection is too many":  {0, []Action{Reject}, Rejected, StepSkipped},
		"enough have passed":         {2, []Action{Approve, Approve}, Approved, StepSkipped},
		"a rejection can be made up": {2, []Action{Reject, Approve, Approve}, Approved, StepApproved},
		"passing is out of reach":    {2, []Action{Reject, Reject}, Rejected, StepSkipped},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			tr := start(t, parallel(c.pass, user("ada"), user("ben"), user("cyd")))
			equal(t, "active steps", len(tr.ActiveSteps()), 3)
			tr.refuses(decision(tr.step(0), as("ada"), Approve), fault.Conflict, "steps inside")
			for i, action := range c.actions {
				tr.decide(tr.step(0, i), names[i], action)
			}
			equal(t, "status", tr.Status, c.want)
			equal(t, "the last step", tr.step(0, 2).Status, c.last)
			equal(t, "invitations left", len(tr.invited()), len(tr.ActiveSteps()))
		})
	}
}

func TestANotificationNeverPassesAParallelStepForThePeopleInIt(t *testing.T) {
	t.Parallel()
	tr := start(t, parallel(1, with(user("ada"), notifying), user("ben")))
	equal(t, "status", tr.Status, InProgress)
	tr.decide(tr.step(0, 1), "ben", Reject)
	equal(t, "status", tr.Status, Rejected)
}

func TestAParallelStepWaitsForItsNotificationsToGoOut(t *testing.T) {
	t.Parallel()
	tr := start(t, parallel(0, StepSpec{Type: GroupStep, GroupID: "staff", Mode: NotificationMode}, user("ben")))
	tr.decide(tr.step(0, 1), "ben", Approve)
	tr.do(OpenStep{StepID: tr.step(0, 0).ID, Members: []Person{person("ada")}})
	equal(t, "status", tr.Status, Approved)
	equal(t, "invited", tr.invited(), []string{"ada"})
}

func TestAStepWhoseConditionIsNotMetIsNeitherNeededNorCounted(t *testing.T) {
	t.Parallel()
	for pass := range 3 {
		tr := start(t, parallel(pass, with(user("ada"), func(s *StepSpec) { s.When = "false" }), user("ben")))
		tr.do(OpenStep{StepID: tr.step(0, 0).ID})
		equal(t, "note", tr.step(0, 0).Note.String(), "The condition was not met.")
		equal(t, "status", tr.Status, InProgress)
		tr.decide(tr.step(0, 1), "ben", Approve)
		equal(t, "status", tr.Status, Approved)
	}
}

func TestStepsInsideAParallelStepInheritItsSettings(t *testing.T) {
	t.Parallel()
	tr := start(t, with(parallel(0, user("ada")), func(s *StepSpec) {
		s.Mode, s.AllowAbstain, s.CommentRequired = ConsentMode, new(false), []Action{Reject}
	}))
	equal(t, "actions", tr.step(0, 0).Actions(tr.env.Policy), []Action{Consent, Reject})
	equal(t, "needs a comment", tr.step(0, 0).NeedsComment(Reject, tr.env.Policy), true)
}
