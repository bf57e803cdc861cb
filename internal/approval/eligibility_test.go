package approval_test

import (
	"testing"

	. "github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/platform/fault"
)

func TestADelegateDecidesAndTheTrailNamesBoth(t *testing.T) {
	t.Parallel()
	tr := start(t, StepSpec{Type: EmailStep, Email: "olga@example.com"})
	tr.invited()
	invitation := delegate(person("olga@example.com"), person("dan@example.com"))
	tr.do(invitation)
	tr.ignores(invitation)
	equal(t, "invited", tr.invited(), []string{"dan@example.com"})
	tr.refuses(decision(tr.step(0), as("dan@example.com"), Approve), fault.Forbidden, "not an approver")

	tr.do(decision(tr.step(0), as("dan@example.com", "olga@example.com"), Approve))
	event := tr.Event(3)
	equal(t, "names", []Person{event.Actor, event.OnBehalfOf}, []Person{person("dan@example.com"), person("olga@example.com")})
	tr.ignores(decision(tr.step(0), as("olga@example.com"), Approve))
	tr.refuses(decision(tr.step(0), as("olga@example.com"), Reject), fault.Conflict, "dan@example.com has already approved")
	tr.refuses(decision(tr.step(0), as("eve@example.com", "olga@example.com"), Reject), fault.Conflict, "Someone else has already approved")
}

func TestTheDelegatorCanStillAct(t *testing.T) {
	t.Parallel()
	tr := start(t, group(2, 1, "ada", "ben"))
	tr.do(delegate(person("ada"), person("dan")))
	tr.decide(tr.step(0), "ada", Approve)
	equal(t, "invitations left", tr.invited(), []string{"ben"})
	tr.refuses(decision(tr.step(0), as("dan", "ada"), Reject), fault.Conflict, "already approved")
}

func TestDelegationDoesNotChain(t *testing.T) {
	t.Parallel()
	tr := start(t, user("ada"))
	tr.do(delegate(person("ada"), person("dan")))
	tr.ignores(delegate(person("dan"), person("eve")))
	tr.refuses(decision(tr.step(0), as("eve", "dan"), Approve), fault.Forbidden, "not an approver")
}

func TestOnePersonFillsOneSeat(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		claim      Claim
		onBehalfOf Person
	}{
		"their own before a delegator's": {as("cyd", "ada"), Person{}},
		"one of two delegators'":         {as("dan", "ada", "ben"), person("ada")},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			tr := start(t, group(2, 1, "ada", "ben", "cyd"))
			tr.do(decision(tr.step(0), c.claim, Approve))
			tr.ignores(decision(tr.step(0), c.claim, Approve))
			equal(t, "on behalf of", tr.step(0).Decisions[0].OnBehalfOf, c.onBehalfOf)
			equal(t, "status", tr.Status, InProgress)
		})
	}
}

func twoNames(pass int) StepSpec {
	return with(group(pass, 3, "ada", "ben"), func(s *StepSpec) { s.Emails = []string{"ada@example.com"} })
}

var (
	adaLoggedIn = Claim{Identity: Identity{AccountID: "ada", Emails: []string{"ada@example.com"}}}
	adaByMail   = Claim{Identity: person("ada@example.com").Identity(), Known: owns("ada", "ada@example.com")}
)

func TestAnAccountAndAnAddressOfOneHumanCountOnce(t *testing.T) {
	t.Parallel()
	for _, claims := range [][2]Claim{{adaLoggedIn, adaByMail}, {adaByMail, adaLoggedIn}} {
		tr := start(t, twoNames(2))
		tr.do(decision(tr.step(0), claims[0], Approve))
		tr.ignores(decision(tr.step(0), claims[1], Approve))
		equal(t, "awaited", tr.Parties(Awaited), []Person{person("ben")})
		tr.decide(tr.step(0), "ben", Reject)
		equal(t, "status", tr.Status, Rejected)
	}
}

func TestASecondNameLearntLaterStopsBeingAwaited(t *testing.T) {
	t.Parallel()
	tr := start(t, twoNames(2))
	tr.decide(tr.step(0), "ada@example.com", Abstain)
	tr.decide(tr.step(0), "ben", Approve)
	tr.do(decision(tr.step(0), adaLoggedIn, Abstain))
	equal(t, "decisions", len(tr.step(0).Decisions), 2)
	equal(t, "status", tr.Status, Approved)
}

func TestAnAliasGrantsNothing(t *testing.T) {
	t.Parallel()
	tr := start(t, group(2, 1, "ada", "ben"))
	tr.refuses(decision(tr.step(0), adaByMail, Approve), fault.Forbidden, "not an approver")
	asDelegate := delegatedBy(adaByMail, person("ben"))
	tr.refuses(decision(tr.step(0), asDelegate, Approve), fault.Forbidden, "another name")
}

func TestAnAddressIsRecordedOnlyWhereTheStepAskedForIt(t *testing.T) {
	t.Parallel()
	tr := start(t, user("ada"), StepSpec{Type: EmailStep, Email: "ada@example.com"})
	tr.do(decision(tr.step(0), adaLoggedIn, Approve))
	tr.do(decision(tr.step(1), adaLoggedIn, Approve))
	equal(t, "user step", tr.step(0).Decisions[0].Actor, person("ada"))
	equal(t, "email step", tr.step(1).Decisions[0].Actor, Person{AccountID: "ada", Email: "ada@example.com"})
}

func TestAnExcludedRequesterCannotActInAnyWay(t *testing.T) {
	t.Parallel()
	tr := start(t, StepSpec{Type: GroupStep, GroupID: "finance", AccountIDs: []string{"rita", "ada"}, Emails: []string{"rita@example.com"}, ExcludeRequester: true})
	equal(t, "queued", tr.Parties(Queued), []Person{person("ada")})
	tr.do(OpenStep{StepID: tr.step(0).ID, OpenGroups: []string{"finance"}})
	equal(t, "invited", tr.invited(), []string{"ada", ""})
	tr.do(delegate(person("ada"), requester))
	equal(t, "invited as a delegate", tr.invited(), nil)

	inFinance := map[string][]string{"rita": {"finance"}}
	for _, claim := range []Claim{
		as("rita"),
		as("rita", "ada"),
		{Identity: requester.Identity(), Groups: inFinance},
		as("rita@example.com"),
		delegatedBy(Claim{Identity: person("rita.home@example.com").Identity(), Known: owns("rita", "rita.home@example.com")}, person("ada")),
	} {
		tr.refuses(decision(tr.step(0), claim, Approve), fault.Forbidden, "excludes the requester")
	}
	forRita := delegatedBy(Claim{Identity: person("dan").Identity(), Groups: inFinance}, requester)
	tr.refuses(decision(tr.step(0), forRita, Approve), fault.Forbidden, "not an approver")
}

func TestMembersOfAnUnlistedGroupGetASeatAsTheyDecide(t *testing.T) {
	t.Parallel()
	tr := start(t, StepSpec{Type: GroupStep, GroupID: "finance", ApprovalsToPass: new(3)})
	tr.do(OpenStep{StepID: tr.step(0).ID, OpenGroups: []string{"finance"}})
	equal(t, "groups", tr.AwaitedGroups(), []string{"finance"})
	approve := func(who string, delegators ...string) Decide {
		claim := as(who, delegators...)
		claim.Groups = map[string][]string{"ada": {"finance"}, "ben": {"finance"}, "cyd": {"finance"}, "dan": {"sales"}}
		return decision(tr.step(0), claim, Approve)
	}
	tr.refuses(approve("dan"), fault.Forbidden, "not an approver")
	tr.do(approve("ada"))
	tr.ignores(approve("ada", "ben"))
	tr.ignores(approve("dan", "ada"))
	tr.do(approve("dan", "ada", "ben"))
	tr.ignores(approve("ben"))
	equal(t, "status", tr.Status, InProgress)
	tr.do(approve("cyd"))
	equal(t, "status", tr.Status, Approved)
}
