package approval_test

import (
	"encoding/json"
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	. "github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/platform/fault"
)

// tester is what *testing.T, *testing.B and *rapid.T share.
type tester interface {
	Helper()
	Fatalf(format string, args ...any)
}

// trial drives one approval as the service does: each command works on a copy read from stored JSON.
type trial struct {
	*Approval
	t   tester
	env Env
}

var (
	noon      = time.Date(2030, 1, 7, 12, 0, 0, 0, time.UTC)
	requester = Person{AccountID: "rita", Name: "Rita Sample"}
)

func newEnv() Env {
	return Env{Now: noon, Random: rand.NewChaCha8([32]byte{}), Policy: Policy{AbstainEnabled: true, PostComments: true}}
}

func start(t tester, steps ...StepSpec) *trial {
	t.Helper()
	return startPlan(t, newEnv(), Plan{Steps: steps})
}

func startPlan(t tester, env Env, plan Plan) *trial {
	t.Helper()
	// A copy, since Normalize writes to lists that parallel tests share.
	plan = plan.Clone()
	plan.Name = "Purchase"
	plan.Normalize()
	if err := plan.Validate(true); err != nil {
		t.Fatalf("Validate: %v", err)
	}
	draft := Draft{ID: "A1", HostID: "H1", Item: Item{RefID: "10001", Key: "BUY-1", Title: "Laptops"}, Plan: plan, RequestedBy: requester}
	draft.Known = owns("rita", "rita@example.com")
	if len(plan.BoundFields) > 0 {
		draft.Content = summary("Laptops")
	}
	a, err := Start(env, draft)
	if err != nil {
		t.Fatalf("Start: %v", err)
	}
	return &trial{Approval: a, t: t, env: env}
}

func summary(text string) Content {
	return Content{Bound: []FieldValue{{ID: "summary", Name: "Summary", Text: text, Digest: "field:" + text}}, Digest: "all:" + text}
}

func user(id string) StepSpec { return StepSpec{Type: UserStep, AccountID: id} }

func group(pass, fail int, ids ...string) StepSpec {
	return StepSpec{Type: GroupStep, AccountIDs: ids, ApprovalsToPass: &pass, RejectionsToFail: &fail}
}

func parallel(pass int, steps ...StepSpec) StepSpec {
	spec := StepSpec{Type: ParallelStep, Steps: steps}
	if pass > 0 {
		spec.ApprovalsToPass = &pass
	}
	return spec
}

func with(spec StepSpec, change func(*StepSpec)) StepSpec {
	change(&spec)
	return spec
}

func person(who string) Person {
	if strings.Contains(who, "@") {
		return Person{Email: who}
	}
	return Person{AccountID: who}
}

// as returns the claim of one account or address, with those who delegate to it.
func as(who string, delegators ...string) Claim {
	claim := Claim{Identity: person(who).Identity()}
	for _, delegator := range delegators {
		claim = delegatedBy(claim, person(delegator))
	}
	return claim
}

func (tr *trial) stored() string {
	tr.t.Helper()
	encoded, err := json.Marshal(tr.Approval)
	if err != nil {
		tr.t.Fatalf("encode: %v", err)
	}
	return string(encoded)
}

// try keeps the result only if the command succeeded.
func (tr *trial) try(command Command) error {
	tr.t.Helper()
	before := tr.stored()
	next := &trial{Approval: new(Approval), t: tr.t}
	if err := json.Unmarshal([]byte(before), next.Approval); err != nil {
		tr.t.Fatalf("decode: %v", err)
	}
	err := next.Apply(tr.env, command)
	if errors.Is(err, ErrNoChange) && next.stored() != before {
		tr.t.Fatalf("%#v reported no change, but changed the approval", command)
	}
	if err == nil {
		tr.Approval = next.Approval
	}
	return err
}

func (tr *trial) do(command Command) {
	tr.t.Helper()
	if err := tr.try(command); err != nil {
		tr.t.Fatalf("%T: %v", command, err)
	}
}

func (tr *trial) refuses(command Command, kind fault.Kind, words string) {
	tr.t.Helper()
	if err := tr.try(command); !fault.Is(err, kind) || !strings.Contains(err.Error(), words) {
		tr.t.Fatalf("%T: got %v, want a %s fault with %q", command, err, kind, words)
	}
}

func (tr *trial) ignores(command Command) {
	tr.t.Helper()
	if err := tr.try(command); !errors.Is(err, ErrNoChange) {
		tr.t.Fatalf("%T: got %v, want ErrNoChange", command, err)
	}
}

func (tr *trial) step(i int, child ...int) *Step {
	if len(child) > 0 {
		return &tr.Steps[i].Steps[child[0]]
	}
	return &tr.Steps[i]
}

func decision(step *Step, claim Claim, action Action, options ...string) Decide {
	return Decide{StepID: step.ID, Action: action, Options: options, Claim: claim, Channel: ViaPanel, Proof: ProofHostToken, ItemChecked: true}
}

func (tr *trial) decide(step *Step, who string, action Action, options ...string) {
	tr.t.Helper()
	tr.do(decision(step, as(who), action, options...))
}

func (tr *trial) wait(d time.Duration) { tr.env.Now = tr.env.Now.Add(d) }

// drain plays the outbox: it returns the pending effects of one kind and forgets them all.
func (tr *trial) drain(kind EffectKind) []Effect {
	effects := tr.pending(kind)
	tr.Effects = nil
	return effects
}

func (tr *trial) pending(kind EffectKind) []Effect {
	return slices.DeleteFunc(slices.Clone(tr.Effects), func(e Effect) bool { return e.Kind != kind })
}

// invited drains the effects and names those who were to be asked.
func (tr *trial) invited() []string {
	var names []string
	for _, effect := range tr.drain(InviteEffect) {
		step, _ := tr.Step(effect.StepID)
		recipient, _, _ := step.Recipient(effect.RecipientID)
		names = append(names, recipient.AccountID+recipient.Email)
	}
	return names
}

func (tr *trial) eventTypes() (types []EventType) {
	for _, event := range tr.Events {
		types = append(types, event.Type)
	}
	return types
}

func (tr *trial) checkChain() {
	tr.t.Helper()
	previous, _ := Digest(tr.Subject())
	for i, event := range tr.Events {
		if hash, err := Digest(event.ChainEntry(previous)); err != nil || hash != event.Hash || event.Seq != i+1 {
			tr.t.Fatalf("the chain breaks at event %d: %+v (%v)", i+1, event, err)
		}
		previous = event.Hash
	}
}

func equal[T any](t tester, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		t.Fatalf("%s (-want +got):\n%s", what, diff)
	}
}

func contains(t tester, text, words string) {
	t.Helper()
	if !strings.Contains(text, words) {
		t.Fatalf("got %q, want it to contain %q", text, words)
	}
}

func owns(accountID string, addresses ...string) Knowledge {
	var known Knowledge
	known.AddHuman(Identity{AccountID: accountID, Emails: addresses})
	return known
}

// delegatedBy adds a delegation to the claim's account, or else to its address.
func delegatedBy(claim Claim, from Person) Claim {
	to := Person{AccountID: claim.Identity.AccountID}
	if to.AccountID == "" {
		to.Email = claim.Identity.Emails[0]
	}
	claim.Delegations = append(slices.Clone(claim.Delegations), Delegation{From: from, To: to})
	return claim
}

func delegate(from, to Person) SetDelegates {
	return SetDelegates{From: from, Delegations: []Delegation{{From: from, To: to}}}
}
