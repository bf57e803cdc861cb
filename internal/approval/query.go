package approval

import (
	"iter"
	"slices"
	"time"

	"github.com/countersign/countersign/internal/messages"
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
	var reason messages.Message
	switch {
	case step == nil:
		return messages.Refusal(fault.NotFound, "step_unknown")
	case !current:
		reason = messages.New("step_of_earlier_round")
	case a.Status == Outdated:
		reason = a.Status.sentence()
	case step.Status == StepApproved || step.Status == StepRejected:
		reason = messages.New("step_already_" + string(step.Status))
	case step.Status == StepSkipped && a.Status != InProgress && a.Status != Approved:
		reason = a.Status.sentence()
	case step.Status == StepSkipped:
		reason = messages.New("step_was_skipped", "Note", step.Note)
	case step.Status == StepQueued && !step.Hold.IsZero():
		reason = messages.New("step_is_held", "Hold", step.Hold)
	case step.Status == StepQueued:
		reason = messages.New("step_not_started")
	case step.Spec.Type == ParallelStep:
		reason = messages.New("step_is_parallel")
	case step.Spec.automatic():
		reason = messages.New("step_is_automatic")
	default:
		return nil
	}
	return reason.As(fault.Conflict)
}

func (s Status) sentence() messages.Message { return messages.New("approval_is_" + string(s)) }

// RoundStartedAt returns when the current round began: at the start, or at the last restart.
func (a *Approval) RoundStartedAt() time.Time {
	if len(a.Rounds) == 0 {
		return a.CreatedAt
	}
	return a.Rounds[len(a.Rounds)-1].EndedAt
}

// Title is the step's name, or else says what kind of step it is. It names no person.
func (s *Step) Title() string {
	switch spec, kind := &s.Spec, s.Spec.Type.Kind(); {
	case spec.Name != "":
		return spec.Name
	case kind.ByPeople && spec.Mode == NotificationMode:
		return messages.Text("step_title_notification")
	case kind.title != nil:
		return kind.title(spec)
	case spec.Mode == ConsentMode:
		return messages.Text("step_title_consent")
	}
	return messages.Text("step_title_approval")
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
	filled := s.filledSeats()
	seats := make([]*Seat, 0, len(s.Seats)-min(len(filled), len(s.Seats)))
	for i := range s.Seats {
		if seat := &s.Seats[i]; s.countsOn(seat) && !filled[seat.ID] {
			seats = append(seats, seat)
		}
	}
	return seats
}

func (s *Step) awaits(seat *Seat) bool {
	return s.Status == StepActive && s.countsOn(seat) && s.decisionIn(seat) == nil
}

// countsOn reports whether it is the seat's turn, and the seat still counts.
func (s *Step) countsOn(seat *Seat) bool {
	return seat.Moderator == s.VotingClosed && !seat.Merged && !seat.Barred
}

func (s *Step) awaitsGroups() bool {
	return s.Status == StepActive && len(s.OpenGroups) > 0 && !s.VotingClosed
}

func (s *Step) ended() bool { return s.Status != StepQueued && s.Status != StepActive }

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
