package approval_test

import (
	"cmp"
	"errors"
	"flag"
	"os"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	. "github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/platform/fault"
)

// TestMain fixes the seed. -rapid.seed=0 -rapid.checks=N explores further.
func TestMain(m *testing.M) {
	if err := errors.Join(flag.Set("rapid.seed", "1"), flag.Set("rapid.checks", "100"), flag.Set("rapid.nofailfile", "true")); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

// playRandomly gives a random plan random commands, and shows check each one that was accepted.
func playRandomly(t *rapid.T, check func(before, after *Approval, command Command)) *trial {
	tr := startPlan(t, newEnv(), randomPlan(t))
	for range rapid.IntRange(0, 40).Draw(t, "commands") {
		before, command := tr.Approval, randomCommand(t, tr)
		if err := tr.try(command); err == nil {
			check(before, tr.Approval, command)
		} else if fault.Is(err, fault.Internal) && !errors.Is(err, ErrNoChange) {
			t.Fatalf("%T: %v", command, err)
		}
	}
	return tr
}

func randomCommand(t *rapid.T, tr *trial) Command {
	steps := slices.Collect(tr.AllSteps())
	due := slices.DeleteFunc(slices.Clone(steps), func(s *Step) bool { return !s.Opening && s.Status != StepActive })
	if len(due) > 0 && rapid.IntRange(0, 9).Draw(t, "any step") < 9 {
		steps = due
	}
	step := pick(t, "step", steps...)
	switch n := rapid.IntRange(0, 30).Draw(t, "command"); {
	case n == 20:
		tr.wait(48 * time.Hour)
		return randomDecision(t, step, tr.env.Policy)
	case n == 21:
		tr.wait(48 * time.Hour)
		return Tick{}
	case n == 22:
		return delegate(eitherName(t, pick(t, "from", humans...)), eitherName(t, pick(t, "to", humans...)))
	case n == 23:
		return Remind{}
	case n == 24:
		return Cancel{ItemDeleted: pick(t, "deleted", false, true)}
	case n == 25 || n < 3 && tr.Status != InProgress:
		return Restart{Seen: ContentSeen{Content: tr.Content}}
	case n == 26:
		return ContentSeen{Content: summary(pick(t, "summary", "Laptops", "Yachts"))}
	case n == 27:
		return RefreshPerson{Person: Person{AccountID: pick(t, "renamed", humans...), Name: "New Name"}}
	case step.Opening:
		return randomFacts(t, tr, step)
	case n == 28 || step.Spec.Type == WebhookStep || step.Spec.Type == TransitionStep:
		return FinishAutomatic{StepID: step.ID, Passed: pick(t, "passed", true, false)}
	}
	return randomDecision(t, step, tr.env.Policy)
}

func TestNobodyIneligibleDecides(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) {
		playRandomly(t, func(before, after *Approval, command Command) {
			for was := range before.AllSteps() {
				is, _ := after.Step(was.ID)
				if len(is.Decisions) == len(was.Decisions) {
					continue
				}
				decide, _ := command.(Decide)
				equal(t, "the step that got a decision", was.ID, decide.StepID)
				equal(t, "its status", was.Status, StepActive)
				checkEligible(t, was, decide.Claim, is.Decisions[len(is.Decisions)-1])
			}
		})
	})
}

func checkEligible(t *rapid.T, step *Step, claim Claim, made Decision) {
	holder := cmp.Or(made.OnBehalfOf, made.Actor)
	closes := step.Spec.Type == VoteStep && made.Action != Vote && made.Action != Abstain
	seated := slices.ContainsFunc(step.Seats, func(s Seat) bool { return s.Moderator == closes && s.Holder.Key() == holder.Key() })
	inGroup := !closes && len(step.OpenGroups) > 0 && staff[holder.AccountID] != nil
	delegated := slices.ContainsFunc(claim.Delegations, func(d Delegation) bool { return d.From.Key() == holder.Key() })
	switch {
	case !claim.Identity.Is(made.Actor):
		t.Fatalf("%+v is recorded for %+v", made, claim)
	case !seated && !inGroup:
		t.Fatalf("%+v has no seat in %+v", holder, step)
	case holder != made.Actor && !delegated:
		t.Fatalf("%+v did not delegate to %+v", holder, claim)
	case step.Spec.ExcludeRequester && !closes && (humanOf(made.Actor) == "rita" || humanOf(holder) == "rita"):
		t.Fatalf("the excluded requester had a part in %+v", made)
	}
}

func TestNobodyCountsTwice(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) {
		tr := playRandomly(t, func(_, _ *Approval, _ Command) {})
		for step := range tr.AllSteps() {
			seen, approvals, abstentions := map[string]bool{}, 0, 0
			for _, made := range step.Decisions {
				role := "member "
				switch {
				case step.Spec.Type == VoteStep && made.Action != Vote && made.Action != Abstain:
					role = "moderator "
				case made.Action == Approve || made.Action == Consent:
					approvals++
				case made.Action == Abstain && step.Spec.AbstainCounts != AbstainNeutral:
					abstentions++
				}
				holder := cmp.Or(made.OnBehalfOf, made.Actor)
				for _, key := range []string{made.SeatID, role + humanOf(made.Actor), role + holder.Key()} {
					equal(t, key+" counted before", seen[key], false)
					seen[key] = true
				}
			}
			counted := step.Spec.Type == GroupStep && step.Spec.Mode != NotificationMode
			if counted && step.Status == StepApproved && approvals+abstentions < *step.Spec.ApprovalsToPass {
				t.Fatalf("passed without its quorum: %+v", step)
			}
		}
	})
}

func TestAFinalStateNeverChanges(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) {
		playRandomly(t, func(before, after *Approval, command Command) {
			_, restarted := command.(Restart)
			_, edited := command.(ContentSeen)
			// A restart begins a new round, and an edit withdraws an approval. Nothing else touches a result.
			excused := restarted && before.Status != Approved || edited && before.Status == Approved
			if before.Status != InProgress && !excused {
				equal(t, "status", after.Status, before.Status)
			}
			for was := range before.AllSteps() {
				is, _ := after.Step(was.ID)
				if was.Status != StepQueued && was.Status != StepActive {
					equal(t, "a finished step", is.Status, was.Status)
				}
				for i, made := range was.Decisions {
					equal(t, "a decision", []any{is.Decisions[i].Action, is.Decisions[i].Actor.Key()}, []any{made.Action, made.Actor.Key()})
				}
			}
			equal(t, "the old head", after.Event(len(before.Events)).Hash, before.Head())
			if after.Status != InProgress {
				equal(t, "awaited after the end", after.Parties(Awaited), nil)
			}
		})
	})
}

func TestErasureNeverBreaksTheChain(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) {
		tr := playRandomly(t, func(_, _ *Approval, _ Command) {})
		for _, erased := range tr.People() {
			if err := tr.try(ErasePerson{Person: erased}); err != nil && !errors.Is(err, ErrNoChange) {
				t.Fatalf("erase %v: %v", erased, err)
			}
			tr.checkChain()
		}
		equal(t, "people left", tr.People(), nil)
		for _, event := range tr.Events {
			equal(t, "disclosures left", event.Disclosures(), nil)
		}
	})
}

// From any state, the run ends once the site answers and everyone who is asked acts. Nobody cancels,
// and only a step that says why it is held may stand in the way.
func TestEveryRunCanEnd(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(t *rapid.T) {
		tr := playRandomly(t, func(_, _ *Approval, _ Command) {})
		for moved := true; moved && tr.Status == InProgress; {
			moved = cooperate(t, tr)
		}
		tr.checkChain()
		held := slices.ContainsFunc(slices.Collect(tr.AllSteps()), func(s *Step) bool { return s.Hold.String() != "" })
		if tr.Status == InProgress && !held {
			t.Fatalf("stuck for no stated reason: %s", tr.stored())
		}
		if tr.Status == InProgress {
			tr.do(Cancel{})
		}
		for _, effect := range tr.Effects {
			if step, _ := tr.Step(effect.StepID); step != nil && step.Spec.Mode != NotificationMode {
				t.Fatalf("work is left for a finished step: %+v", effect)
			}
		}
	})
}

// cooperate makes one move forward, and reports whether there was any.
func cooperate(t *rapid.T, tr *trial) bool {
	var moves []Command
	if tr.Confirming {
		moves = append(moves, ContentSeen{Content: tr.Content})
	}
	for _, effect := range tr.Effects {
		moves = append(moves, FinishAutomatic{StepID: effect.StepID, Passed: true})
		if step, _ := tr.Step(effect.StepID); effect.Kind == OpenStepEffect {
			facts := OpenStep{StepID: step.ID, Seen: &ContentSeen{Content: tr.Content, Values: map[string]any{"amount": 9.0}}}
			if step.Spec.GroupID+step.Spec.FieldID != "" {
				facts.Members = []Person{person("ada"), person("ben")}
			}
			moves = append(moves, facts)
		}
	}
	for _, step := range tr.ActiveSteps() {
		claims := []Claim{}
		for _, seat := range step.Awaited() {
			claims = append(claims, claimOf(seat.Holder))
		}
		// An unlisted group may have members beyond those we know.
		if len(step.OpenGroups) > 0 && step.Spec.Type != VoteStep {
			id := accounts(len(step.Seats) + 1)[len(step.Seats)]
			claims = append(claims, Claim{Identity: person(id).Identity(), Groups: map[string][]string{id: {"staff"}}})
		}
		for _, claim := range claims {
			place, _ := tr.Eligibility(step, claim, tr.env.Policy)
			actions := step.ActionsFor(place, tr.env.Policy)
			switch {
			case place.Decided != nil:
				moves = append(moves, decision(step, claim, place.Decided.Action))
			case slices.Contains(actions, Vote):
				moves = append(moves, decision(step, claim, Vote, "Red"))
			case len(actions) > 0:
				moves = append(moves, decision(step, claim, pick(t, "last action", actions[:2]...)))
			}
		}
	}
	events := len(tr.Events)
	for _, move := range moves {
		_, opens := move.(OpenStep)
		if tr.try(move) == nil && (!opens || len(tr.Events) > events) {
			return true
		}
	}
	if next := tr.NextTimer(); next.After(tr.env.Now) {
		tr.env.Now = next
	}
	return tr.try(Tick{}) == nil
}
