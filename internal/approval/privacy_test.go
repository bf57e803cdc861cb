package approval_test

import (
	"strings"
	"testing"

	. "github.com/countersign/countersign/internal/approval"
)

var zoe = Identity{AccountID: "zoe-id", Emails: []string{"zoe@example.com"}, Name: "Zoë Sample"}

func TestErasureLeavesNoTraceAndKeepsTheChain(t *testing.T) {
	t.Parallel()
	tr := startPlan(t, newEnv(), Plan{BoundFields: []string{"summary"}, Steps: []StepSpec{
		{Type: EmailStep, Email: "zoe@example.com"},
		group(2, 1, "zoe-id", "ben", "cyd"),
		with(vote("zoe-id", "ben"), func(s *StepSpec) { s.When = `assignee == "zoe-id"` }),
	}})
	own := decision(tr.step(0), Claim{Identity: zoe}, Approve)
	own.Comment = "My private opinion"
	tr.do(own)
	tr.do(delegate(person("cyd"), person("zoe@example.com")))
	other := decision(tr.step(1), as("dan", "zoe-id"), Approve)
	other.Comment = "As Zoë Sample asked, unlike Zoë Sampler."
	tr.do(other)
	edited := summary("Tablets")
	edited.Bound[0].Text = "Tablets for @Zoë Sample"
	tr.do(Restart{Seen: ContentSeen{Content: edited}})
	head, salt := tr.Head(), tr.Event(3).Salts["actor.email"]

	tr.do(ErasePerson{Person: person("zoe-id")})
	tr.ignores(ErasePerson{Person: person("zoe-id")})
	for _, trace := range []string{"zoe", "Zoë Sample ", `Zoë Sample"`, "private opinion", salt} {
		if strings.Contains(tr.stored(), trace) {
			t.Errorf("the record still holds %q", trace)
		}
	}
	equal(t, "another's comment", tr.Rounds[0].Steps[1].Decisions[0].Comment, "As Erased user asked, unlike Zoë Sampler.")
	equal(t, "people", tr.People(), []Person{requester, person("ben"), person("cyd"), person("dan")})
	equal(t, "the old head", tr.Event(len(tr.Events)-1).Hash, head)
	contains(t, tr.step(0).Hold.String(), "erased")
	equal(t, "invited", tr.invited(), nil)
	tr.checkChain()
}

func TestAnErasedPersonsDecisionStillCounts(t *testing.T) {
	t.Parallel()
	tr := start(t, group(2, 1, "ada", "ben", "cyd"), user("cyd"))
	tr.decide(tr.step(0), "ada", Approve)
	tr.do(ErasePerson{Person: person("ada")})
	tr.do(ErasePerson{Person: person("cyd")})
	equal(t, "hold", tr.step(0).Hold.String(), "")
	tr.decide(tr.step(0), "ben", Approve)
	equal(t, "first step", tr.step(0).Status, StepApproved)
	contains(t, tr.step(1).Hold.String(), "erased")
}

func TestARefreshReplacesAnOldNameAndKeepsTheChain(t *testing.T) {
	t.Parallel()
	tr := start(t, user("zoe-id"))
	tr.do(decision(tr.step(0), Claim{Identity: zoe}, Approve))
	renamed := RefreshPerson{Person: Person{AccountID: "zoe-id", Email: "new@example.com", Name: "Zoë Example"}}
	tr.do(renamed)
	tr.ignores(renamed)
	equal(t, "actor", tr.Event(3).Actor, Person{AccountID: "zoe-id", Name: "Zoë Example"})
	equal(t, "holds the old name", strings.Contains(tr.stored(), zoe.Name), false)
	equal(t, "still proven", tr.Event(3).Disclosures()["actor.accountId"].Text, "zoe-id")
	tr.checkChain()

	tr.do(ErasePerson{Person: person("zoe-id")})
	equal(t, "holds the new name", strings.Contains(tr.stored(), "Zoë"), false)
	tr.checkChain()
}

func TestErasureClearsDetailsAndWhatAConditionRead(t *testing.T) {
	t.Parallel()
	tr := start(t, user("zoe-id"), with(user("ben"), func(s *StepSpec) { s.When = "customfield_1 > 5" }))
	tr.do(decision(tr.step(0), Claim{Identity: zoe}, Approve))
	field := FieldValue{ID: "description", Text: "Ask Zoë Sample", Detail: FieldDetail{Long: "Ask Zoë Sample today", Hidden: "id: zoe-id"}}
	tr.Content = Content{Shared: []FieldValue{field}, Bound: []FieldValue{field}}
	tr.Changes = []Change{{Before: field, After: field}}
	tr.step(1).Unmet = &UnmetCondition{Fields: []FieldValue{field}, Values: map[string]string{
		"assignee":    `{"accountId":"zoe-id","active":true,"displayName":"Zoë Sample"}`,
		"environment": `["Owner:\nZoë Sample",12]`,
	}}
	tr.do(ErasePerson{Person: Person{AccountID: zoe.AccountID, Name: zoe.Name}})
	if stored := tr.stored(); strings.Contains(stored, "Zoë") || strings.Contains(stored, "zoe") {
		t.Errorf("the record still names her: %s", stored)
	}
	equal(t, "what is left", tr.step(1).Unmet.Values["environment"], `["Owner:\nErased user",12]`)
}
