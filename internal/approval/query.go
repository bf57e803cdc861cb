package approval

import (
	"cmp"
	"iter"
	"slices"
	"time"

	"github.com/countersign/countersign/internal/platform/fault"
)

// walk yields each step, followed by those inside it.
func walk(steps []Step) iter.Seq[*Step] {
	return func(yield func(*Step) bool) {
		for i := range steps {
			if !yield(&steps[i]) {
				return
			}
			for j := range steps[i].Steps {
				if !yield(&steps[i].Steps[j]) {
					return
				}
			}
		}
	}
}

// AllSteps yields the steps of every round, oldest first, those inside parallel steps included.
func (a *Approval) AllSteps() iter.Seq[*Step] {
	return func(yield func(*Step) bool) {
		for i := range len(a.Rounds) + 1 {
			steps := a.Steps
			if i < len(a.Rounds) {
				steps = a.Rounds[i].Steps
			}
			for step := range walk(steps) {
				if !yield(step) {
					return
				}
			}
		}
	}
}

// Step finds a step of any round, and says whether that is the current one. It is nil if unknown.
func (a *Approval) Step(id string) (step *Step, current bool) {
	for step := range walk(a.Steps) {
		if step.ID == id {
			return step, true
		}
	}
	for step := range a.AllSteps() {
		if step.ID == id {
			return step, false
		}
	}
	return nil, false
}

// ActiveSteps returns the steps that wait for people.
func (a *Approval) ActiveSteps() []*Step {
	var active []*Step
	for step := range walk(a.Steps) {
		if step.Status == StepActive && step.Spec.decidedByPeople() {
			active = append(active, step)
		}
	}
	return active
}

// CheckActive is nil if people can decide the step now. Otherwise it is a fault.Conflict that says
// what happened, or fault.NotFound.
func (a *Approval) CheckActive(stepID string) error {
	step, current := a.Step(stepID)
	var reason string
	switch {
	case step == nil:
		return fault.New(fault.NotFound, "This approval has no such step.")
	case !current:
		reason = "The approval was restarted, and this step belongs to an earlier round."
	case a.Status == Outdated:
		reason = a.Status.sentence()
	case step.Status == StepApproved || step.Status == StepRejected:
		reason = "This step has already been " + string(step.Status) + "."
	case step.Status == StepSkipped && a.Status != InProgress && a.Status != Approved:
		reason = a.Status.sentence()
	case step.Status == StepSkipped:
		reason = "This step was skipped. " + step.Note
	case step.Status == StepQueued:
		reason = "This step has not started yet. " + cmp.Or(step.Hold, "It starts when its turn comes.")
	case step.Spec.Type == ParallelStep:
		reason = "A parallel step is decided through the steps inside it."
	case step.Spec.automatic():
		reason = "This step is automatic, and no person decides it."
	default:
		return nil
	}
	return fault.New(fault.Conflict, "%s", reason)
}

func (s Status) sentence() string {
	switch s {
	case InProgress:
		return "The approval is in progress."
	case Expired:
		return "The approval expired because a deadline passed."
	case Outdated:
		return "The approval is outdated because the content changed."
	default:
		return "The approval was " + string(s) + "."
	}
}

// RoundStartedAt returns when the current round began: at the start, or at the last restart.
func (a *Approval) RoundStartedAt() time.Time {
	if len(a.Rounds) == 0 {
		return a.CreatedAt
	}
	return a.Rounds[len(a.Rounds)-1].EndedAt
}

// Title is the step's name, or else says what kind of step it is. It names no person.
func (s *Step) Title() string {
	switch spec := &s.Spec; {
	case spec.Name != "":
		return spec.Name
	case spec.Type == ParallelStep:
		return "Parallel steps"
	case spec.Type == WebhookStep:
		return "Webhook"
	case spec.Type == TransitionStep:
		return "Move to " + spec.To
	case spec.Mode == NotificationMode:
		return "Notification"
	case spec.Type == VoteStep:
		return "Vote"
	case spec.Mode == ConsentMode:
		return "Consent"
	}
	return "Approval"
}

// Awaited returns the seats that can be filled now.
func (s *Step) Awaited() []Seat {
	var seats []Seat
	for _, seat := range s.awaited() {
		seats = append(seats, *seat)
	}
	return seats
}

func (s *Step) awaited() []*Seat {
	if s.Status != StepActive {
		return nil
	}
	decisions := s.decisionsBySeat()
	var seats []*Seat
	for i := range s.Seats {
		if seat := &s.Seats[i]; seat.Moderator == s.VotingClosed && !seat.Merged && decisions[seat.ID] == nil {
			seats = append(seats, seat)
		}
	}
	return seats
}

func (s *Step) awaitsGroups() bool {
	return s.Status == StepActive && len(s.OpenGroups) > 0 && !s.VotingClosed
}

func (s *Step) ended() bool { return s.Status != StepQueued && s.Status != StepActive }

// Parties are the people to whom an approval is shown. Each list names a person once.
type Parties struct {
	// Awaited hold a seat that can be filled now. Their delegates are found through delegations.
	Awaited []Person
	// Queued are named by a step that has yet to start, or moderate a vote that is still open.
	Queued []Person
	// Involved are the requester and all who have had a seat or decided, in any round.
	Involved      []Person
	AwaitedGroups []string
}

// Parties says who is waited for, who will be, and who has had a part.
func (a *Approval) Parties() Parties {
	var parties Parties
	involved := []Person{a.RequestedBy}
	for step := range a.AllSteps() {
		for i := range step.Seats {
			involved = append(involved, step.Seats[i].Holder)
		}
		for i := range step.Decisions {
			involved = append(involved, step.Decisions[i].Actor)
		}
		for _, seat := range step.awaited() {
			parties.Awaited = append(parties.Awaited, seat.Holder)
		}
		if step.awaitsGroups() {
			parties.AwaitedGroups = append(parties.AwaitedGroups, step.OpenGroups...)
		}
		if step.Status == StepQueued {
			parties.Queued = append(parties.Queued, slices.DeleteFunc(step.Spec.named(), func(p Person) bool {
				return step.Spec.ExcludeRequester && p.same(a.Excluded)
			})...)
		}
		if !step.ended() && !step.VotingClosed {
			parties.Queued = append(parties.Queued, step.Spec.moderators()...)
		}
	}
	parties.Awaited, parties.Queued = distinctPeople(parties.Awaited), distinctPeople(parties.Queued)
	parties.Involved, parties.AwaitedGroups = distinctPeople(involved), distinct(parties.AwaitedGroups)
	return parties
}

func distinctPeople(people []Person) []Person {
	return distinctBy(slices.DeleteFunc(people, func(p Person) bool { return p.Key() == "" }), Person.Key)
}

func distinct[T comparable](values []T) []T { return distinctBy(values, func(v T) T { return v }) }

// distinctBy keeps the first value with each key, in order.
func distinctBy[T any, K comparable](values []T, key func(T) K) []T {
	var kept []T
	seen := make(map[K]bool, len(values))
	for _, value := range values {
		if k := key(value); !seen[k] {
			seen[k] = true
			kept = append(kept, value)
		}
	}
	return kept
}
