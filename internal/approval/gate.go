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
		if step.decides() && step.Status != StepApproved && step.Status != StepSkipped {
			return false
		}
		moving = moving || step.Spec.Type == TransitionStep && step.Status == StepActive
	}
	inDoubt := a.Plan.DistinctApprovers && (&revision{roster: roster{Approval: a}}).someoneDecidedTwice()
	return a.Status == InProgress && moving && !inDoubt
}

func (s *Step) decides() bool {
	return s.Spec.Mode != NotificationMode && s.Spec.Type != ParallelStep && s.Spec.Type != TransitionStep
}
