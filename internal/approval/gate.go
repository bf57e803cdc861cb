package approval

import "slices"

// OpensGate reports whether a transition that needs approval may be made. The item must be approved,
// or wait only for an approval's own transition step, which could otherwise never pass the gate.
func (s ItemState) OpensGate() bool {
	others := slices.DeleteFunc(slices.Clone(s.Counted), (*Approval).waitsOnlyToMove)
	if len(others) < len(s.Counted) {
		return !StateOf(others).Blocks()
	}
	return s.Leading != nil && s.Leading.Status == Approved
}

// Blocks reports whether something is running or has failed, so that no other approval could make the item approved.
func (s ItemState) Blocks() bool {
	return s.Leading != nil && !slices.Contains([]Status{Approved, Cancelled}, s.Leading.lastResult().status)
}

// waitsOnlyToMove reports whether it is a transition step's turn, and every step that decides has passed.
func (a *Approval) waitsOnlyToMove() bool {
	moving := false
	for step := range walk(a.Steps) {
		moving = moving || step.Spec.Type == TransitionStep && step.Status == StepActive
	}
	if a.Status != InProgress || !moving || !havePassed(a.Steps) {
		return false
	}
	inDoubt := a.Plan.DistinctApprovers && (&revision{roster: roster{Approval: a}}).someoneDecidedTwice()
	return !inDoubt
}

// havePassed reports whether each step that decides has passed or did not apply. In a parallel step that has passed, some may have failed.
func havePassed(steps []Step) bool {
	for i := range steps {
		step := &steps[i]
		if step.Status == StepApproved || step.Status == StepSkipped && !step.Lapsed {
			continue
		}
		if step.decides() || !havePassed(step.Steps) {
			return false
		}
	}
	return true
}

// HasBegunToMove reports whether a transition step of this round has had its turn, so that the gate may have been opened to it.
func (a *Approval) HasBegunToMove() bool {
	for step := range walk(a.Steps) {
		if step.Spec.Type == TransitionStep && !step.StartedAt.IsZero() {
			return true
		}
	}
	return false
}

func (s *Step) decides() bool {
	return s.Spec.Mode != NotificationMode && s.Spec.Type != ParallelStep && s.Spec.Type != TransitionStep
}
