package approval_test

import (
	"slices"

	"pgregory.net/rapid"

	. "github.com/countersign/countersign/internal/approval"
)

// The random world is small, so that names collide often. Each human has an account and an address.
var humans = []string{"ada", "ben", "cyd", "dan", "rita"}

func address(human string) string { return human + "@example.com" }

// humanOf is the test's own knowledge of who is who. It is empty for an erased person.
func humanOf(p Person) string {
	i := slices.IndexFunc(humans, func(h string) bool { return h == p.AccountID || address(h) == p.Email })
	if i < 0 {
		return ""
	}
	return humans[i]
}

func pick[T any](t *rapid.T, label string, values ...T) T {
	return rapid.SampledFrom(values).Draw(t, label)
}

func some(t *rapid.T, label string, least, most int) []string {
	return rapid.SliceOfNDistinct(rapid.SampledFrom(humans), least, most, rapid.ID).Draw(t, label)
}

func eitherName(t *rapid.T, human string) Person {
	return person(pick(t, "name", human, address(human)))
}

func randomPlan(t *rapid.T) Plan {
	return Plan{
		Steps:       randomSteps(t, true),
		Deadline:    pick[Span](t, "deadline", "", "", "9d"),
		RemindEvery: pick[Span](t, "remindEvery", "", "2d"),
		BoundFields: pick(t, "bound", nil, []string{"summary"}),
		OnChange:    pick(t, "onChange", OutdateOnChange, RestartOnChange),
	}
}

func randomSteps(t *rapid.T, top bool) []StepSpec {
	return rapid.SliceOfN(rapid.Custom(func(t *rapid.T) StepSpec { return randomStep(t, top) }), 1, 3).Draw(t, "steps")
}

func randomStep(t *rapid.T, top bool) StepSpec {
	types := []StepType{GroupStep, VoteStep, ParallelStep, GroupStep, UserStep, EmailStep, FieldStep, WebhookStep, TransitionStep}
	if !top {
		types = slices.DeleteFunc(types, func(kind StepType) bool { return kind == ParallelStep })
	}
	spec := StepSpec{
		Type:     pick(t, "type", types...),
		Mode:     pick(t, "mode", "", "", ApprovalMode, ConsentMode, NotificationMode),
		Deadline: pick[Span](t, "deadline", "", "", "3d"),
		When:     pick(t, "when", "", "", "", "amount > 5"),
	}
	upTo := func(most int) *int { return new(rapid.IntRange(1, most).Draw(t, "count")) }
	switch spec.Type {
	case UserStep:
		spec.AccountID = pick(t, "account", humans...)
	case EmailStep:
		spec.Email = address(pick(t, "address", humans...))
	case FieldStep:
		spec.FieldID, spec.ApprovalsToPass = "approvers", upTo(2)
	case GroupStep, VoteStep:
		spec.GroupID, spec.AccountIDs = pick(t, "group", "", "staff"), some(t, "accounts", 1, 3)
		for _, human := range some(t, "addresses", 0, 2) {
			spec.Emails = append(spec.Emails, address(human))
		}
		spec.ExcludeRequester = pick(t, "exclude", false, true)
		if spec.Type == VoteStep {
			spec.Options, spec.Moderator = []string{"Red", "Blue"}, pick(t, "moderator", humans...)
			break
		}
		spec.ApprovalsToPass, spec.RejectionsToFail = upTo(len(spec.AccountIDs)+len(spec.Emails)), upTo(4)
		spec.AbstainCounts = pick(t, "abstainCounts", AbstainApproves, AbstainNeutral)
	case ParallelStep:
		spec.Steps = randomSteps(t, false)
		spec.ApprovalsToPass = pick(t, "pass", nil, upTo(len(spec.Steps)))
	case WebhookStep:
		spec.URL = webhook.URL
	case TransitionStep:
		spec.To = "Done"
	}
	return spec
}

// staff are the members of the one group, whether or not it can be listed.
var staff = map[string][]string{"ada": {"staff"}, "ben": {"staff"}, "cyd": {"staff"}, "rita": {"staff"}}

// claimOf proves one name of a human, and gives the other as an alias.
func claimOf(name Person) Claim {
	human := humanOf(name)
	return Claim{Identity: name.Identity(), Known: owns(human, address(human)), Groups: staff}
}

func randomDecision(t *rapid.T, step *Step, policy Policy) Decide {
	claim := claimOf(eitherName(t, pick(t, "actor", humans...)))
	for _, delegator := range some(t, "delegators", 0, 2) {
		claim = delegatedBy(claim, eitherName(t, delegator))
	}
	command := decision(step, claim, pick(t, "action", append(step.Actions(policy), Approve, Abstain, Reject)...))
	if command.Action == Vote {
		command.Options = []string{pick(t, "option", "Red", "Blue")}
	}
	command.Comment = pick(t, "comment", "", "Fine by me")
	return command
}

func randomFacts(t *rapid.T, tr *trial, step *Step) OpenStep {
	facts := OpenStep{StepID: step.ID, Seen: &ContentSeen{Content: tr.Content, Values: map[string]any{"amount": pick[any](t, "amount", 9.0, 9.0, 1.0, nil)}}}
	if step.Spec.GroupID != "" && pick(t, "unlisted", false, true) {
		facts.OpenGroups = []string{"staff"}
	} else if step.Spec.GroupID+step.Spec.FieldID != "" {
		for _, human := range some(t, "members", 0, 3) {
			facts.Members = append(facts.Members, eitherName(t, human))
		}
	}
	return facts
}
