package approval_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"testing/iotest"

	. "github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/platform/fault"
)

func TestStepsRunInOrder(t *testing.T) {
	t.Parallel()
	tr := start(t, user("ada"), StepSpec{Type: EmailStep, Email: " Olga+Buy@Example.com ", Mode: ConsentMode})
	equal(t, "invited", tr.invited(), []string{"ada"})
	equal(t, "awaited", tr.Parties(Awaited), []Person{person("ada")})
	equal(t, "queued", tr.Parties(Queued), []Person{person("olga+buy@example.com")})
	equal(t, "involved", tr.Parties(Involved), []Person{requester})
	tr.refuses(decision(tr.step(1), as("olga+buy@example.com"), Consent), fault.Conflict, "not started")

	tr.decide(tr.step(0), "ada", Approve)
	equal(t, "comments", len(tr.pending(CommentEffect)), 1)
	equal(t, "properties", len(tr.pending(PropertyEffect)), 0)
	equal(t, "invited", tr.invited(), []string{"olga+buy@example.com"})
	equal(t, "actions", tr.step(1).Actions(tr.env.Policy), []Action{Consent, Reject, Abstain})
	tr.refuses(decision(tr.step(1), as("olga@example.com"), Consent), fault.Forbidden, "not an approver")
	tr.refuses(decision(tr.step(1), as("olga+buy@example.com"), Approve), fault.Invalid, "does not offer")

	tr.decide(tr.step(1), "olga+buy@example.com", Consent)
	equal(t, "status", tr.Status, Approved)
	equal(t, "events", tr.eventTypes(), []EventType{
		ApprovalStarted, StepStarted, DecisionRecorded, StepFinished, StepStarted, DecisionRecorded, StepFinished, ApprovalApproved,
	})
	equal(t, "comments", len(tr.pending(CommentEffect)), 2)
	equal(t, "properties", len(tr.pending(PropertyEffect)), 1)
	equal(t, "the result mail's event", tr.Event(tr.pending(ResultMailEffect)[0].EventSeq).Hash, tr.Head())
	tr.checkChain()
}

func TestARejectedStepRejectsTheApproval(t *testing.T) {
	t.Parallel()
	tr := start(t, group(1, 1, "ada", "ben"), user("cyd"))
	tr.decide(tr.step(0), "ada", Reject)
	equal(t, "status", tr.Status, Rejected)
	equal(t, "the later step", tr.step(1).Status, StepSkipped)
	equal(t, "invitations left", tr.invited(), nil)
	tr.refuses(decision(tr.step(0), as("ben"), Approve), fault.Conflict, "already been rejected")
	tr.refuses(decision(tr.step(1), as("cyd"), Approve), fault.Conflict, "was rejected")
	tr.refuses(decision(&Step{ID: "other"}, as("cyd"), Approve), fault.NotFound, "no such step")
}

func TestDecisionsAreFinal(t *testing.T) {
	t.Parallel()
	tr := start(t, group(2, 2, "ada", "ben"))
	for _, who := range []string{"ada", "ben"} {
		tr.decide(tr.step(0), who, Approve)
		tr.ignores(decision(tr.step(0), as(who), Approve))
		tr.refuses(decision(tr.step(0), as(who), Reject), fault.Conflict, "You have already approved")
	}
	place, err := tr.Eligibility(tr.step(0), as("ada"), tr.env.Policy)
	if err != nil || place.Decided == nil || place.Decided.Action != Approve {
		t.Fatalf("Eligibility on a finished step = %+v, %v; want the decision", place, err)
	}
}

func TestQuorums(t *testing.T) {
	t.Parallel()
	three := []string{"ada", "ben", "cyd"}
	neutral := func(s *StepSpec) { s.AbstainCounts = AbstainNeutral }
	for name, c := range map[string]struct {
		step    StepSpec
		actions []Action
		want    Status
	}{
		"one approval passes by default":          {StepSpec{Type: GroupStep, AccountIDs: three}, []Action{Approve}, Approved},
		"one rejection fails by default":          {StepSpec{Type: GroupStep, AccountIDs: three}, []Action{Reject}, Rejected},
		"passes as soon as the count is reached":  {group(2, 3, three...), []Action{Approve, Approve}, Approved},
		"fails as soon as the count is reached":   {group(1, 2, three...), []Action{Reject, Reject}, Rejected},
		"fails once passing is out of reach":      {group(2, 3, three...), []Action{Reject, Reject}, Rejected},
		"a split at pass 2, fail 2":               {group(2, 2, three...), []Action{Approve, Reject, Abstain}, Approved},
		"a split at pass 3, fail 2":               {group(3, 2, three...), []Action{Approve, Abstain, Reject}, Rejected},
		"at pass 3 the rejection settles it":      {group(3, 2, three...), []Action{Approve, Reject}, Rejected},
		"a neutral split at pass 2, fail 2":       {with(group(2, 2, three...), neutral), []Action{Approve, Reject, Abstain}, Rejected},
		"abstentions wait until all have decided": {group(2, 2, three...), []Action{Approve, Abstain}, InProgress},
		"a lone abstainer passes":                 {user("ada"), []Action{Abstain}, Approved},
		"a lone neutral abstainer fails":          {with(user("ada"), neutral), []Action{Abstain}, Rejected},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			tr := start(t, c.step)
			for i, action := range c.actions {
				tr.decide(tr.step(0), three[i], action)
			}
			equal(t, "status", tr.Status, c.want)
		})
	}
}

func TestAbstainingNeedsTheSiteAndTheStep(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		site bool
		step *bool
		want bool
	}{{true, nil, true}, {true, new(true), true}, {true, new(false), false}, {false, nil, false}, {false, new(true), false}} {
		tr := start(t, with(user("ada"), func(s *StepSpec) { s.AllowAbstain = c.step }))
		tr.env.Policy.AbstainEnabled = c.site
		equal(t, fmt.Sprint(c), tr.try(decision(tr.step(0), as("ada"), Abstain)) == nil, c.want)
	}
}

func TestComments(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		action          Action
		comment, stored string
		refusal         string
	}{
		"the step requires one":      {action: Reject, refusal: "Write a comment"},
		"the site requires one":      {action: Abstain, refusal: "Write a comment"},
		"neither requires one":       {action: Approve},
		"white space is empty":       {action: Reject, comment: " \t\r\n\u00a0\u3000", refusal: "Write a comment"},
		"a full stop is not":         {action: Reject, comment: " . ", stored: "."},
		"characters are not bytes":   {action: Reject, comment: strings.Repeat("😀", 1000), stored: strings.Repeat("😀", 1000)},
		"one character too many":     {action: Approve, comment: strings.Repeat("é", 1001), refusal: "1001 characters"},
		"CRLF is one character":      {action: Reject, comment: strings.Repeat("a\r\n", 499) + "bb", stored: strings.Repeat("a\n", 499) + "bb"},
		"bad bytes survive a reload": {action: Reject, comment: "a\xff\xfeb", stored: "a\uFFFDb"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			tr := start(t, with(user("ada"), func(s *StepSpec) { s.CommentRequired = []Action{Reject} }))
			tr.env.Policy.CommentRequired = []Action{Abstain}
			command := decision(tr.step(0), as("ada"), c.action)
			command.Comment = c.comment
			if c.refusal != "" {
				tr.refuses(command, fault.Invalid, c.refusal)
				return
			}
			tr.do(command)
			equal(t, "comment", tr.step(0).Decisions[0].Comment, c.stored)
			tr.checkChain()
		})
	}
}

func TestAccessIsCheckedAtTheDecision(t *testing.T) {
	t.Parallel()
	tr := start(t, group(2, 1, "ada", "ben"))
	command := decision(tr.step(0), as("ada"), Approve)
	command.Access = AccessDenied
	tr.refuses(command, fault.Forbidden, "cannot see")

	tr.do(Learn{AccountID: "ada", Access: AccessDenied})
	contains(t, tr.step(0).Hold.String(), "cannot see this item")
	command.Access = AccessAssumed
	tr.refuses(command, fault.Forbidden, "cannot see")

	tr.do(Learn{AccountID: "ada", Name: "Ada Sample", Access: AccessGranted})
	equal(t, "hold", tr.step(0).Hold.String(), "")
	tr.ignores(Learn{AccountID: "ada", Access: AccessAssumed})
	tr.do(command)
	event := tr.Event(len(tr.Events))
	equal(t, "actor", event.Actor, Person{AccountID: "ada", Name: "Ada Sample"})
	equal(t, "access", event.Access, AccessAssumed)
	contains(t, event.Detail, "last known answer")
}

func TestADeniedMemberHoldsNothingWhileOthersSuffice(t *testing.T) {
	t.Parallel()
	tr := start(t, group(1, 2, "ada", "ben"))
	tr.do(Learn{AccountID: "ada", Access: AccessDenied})
	equal(t, "hold", tr.step(0).Hold.String(), "")
	tr.decide(tr.step(0), "ben", Reject)
	contains(t, tr.step(0).Hold.String(), "cannot pass")
}

func TestEffectsFollowThePolicy(t *testing.T) {
	t.Parallel()
	env := newEnv()
	env.Policy = Policy{Subscribers: []Subscriber{{ID: "all"}, {ID: "results", Events: []EventType{ApprovalApproved}}}}
	tr := startPlan(t, env, Plan{Steps: []StepSpec{user("ada")}})
	tr.decide(tr.step(0), "ada", Approve)
	published := map[string]int{}
	for _, effect := range tr.pending(PublishEffect) {
		published[effect.SubscriberID]++
	}
	equal(t, "published", published, map[string]int{"all": len(tr.Events), "results": 1})
	equal(t, "comments", len(tr.pending(CommentEffect)), 0)
	equal(t, "untried properties", len(tr.pending(PropertyEffect)), 1)
}

func TestATriedPropertyEffectDoesNotStandInForANewOne(t *testing.T) {
	t.Parallel()
	tr := start(t, user("ada"))
	for i := range tr.Effects {
		tr.Effects[i].Attempts = 1
	}
	tr.decide(tr.step(0), "ada", Approve)
	properties := tr.pending(PropertyEffect)
	equal(t, "properties", len(properties), 1)
	equal(t, "attempts of the one that is left", properties[0].Attempts, 0)
}

func TestABrokenRandomSourceFailsTheCommand(t *testing.T) {
	t.Parallel()
	tr := start(t, user("ada"))
	tr.env.Random = iotest.ErrReader(iotest.ErrTimeout)
	tr.refuses(decision(tr.step(0), as("ada"), Approve), fault.Internal, "random")
}

func accounts(count int) (ids []string) {
	for i := range count {
		ids = append(ids, fmt.Sprint("user-", i))
	}
	return ids
}

func BenchmarkDecide(b *testing.B) {
	for _, seats := range []int{1, MaxApprovers} {
		b.Run(fmt.Sprint(seats, " seats"), func(b *testing.B) {
			tr := start(b, group(seats, 1, accounts(seats)...))
			for _, id := range accounts(seats)[1:] {
				if err := tr.Apply(tr.env, decision(tr.step(0), as(id), Approve)); err != nil {
					b.Fatal(err)
				}
			}
			tr.Effects = nil
			stored, command := []byte(tr.stored()), decision(tr.step(0), as("user-0"), Approve)
			for b.Loop() {
				b.StopTimer()
				var a Approval
				if err := json.Unmarshal(stored, &a); err != nil {
					b.Fatal(err)
				}
				b.StartTimer()
				if err := a.Apply(tr.env, command); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(len(stored)), "stored-B")
		})
	}
}
