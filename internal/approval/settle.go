package approval

import "slices"

const (
	holdErased   = "An approver's personal data was erased, so this step cannot pass. Cancel the approval and start a new one."
	holdNoAccess = "An approver is inactive or cannot see this item, so this step cannot pass until that is mended or they delegate."
)

// tally counts a step's decisions and the seats that are still awaited.
type tally struct {
	approvals, rejections, abstentions int
	// awaited includes the erased and the denied, who cannot decide.
	awaited, erased, denied int
}

func (s *Step) tally() tally {
	var t tally
	for i := range s.Decisions {
		switch s.Decisions[i].Action {
		case Approve, Consent:
			t.approvals++
		case Reject:
			t.rejections++
		case Abstain:
			t.abstentions++
		case Vote:
		}
	}
	for _, seat := range s.awaited() {
		t.awaited++
		if seat.Holder.Key() == "" {
			t.erased++
		} else if seat.Access == AccessDenied && len(seat.Delegates) == 0 {
			t.denied++
		}
	}
	return t
}

func (t tally) unable() int { return t.erased + t.denied }

// holdIf explains a step that is stuck on people who cannot decide.
func (t tally) holdIf(stuck bool) string {
	switch {
	case !stuck || t.unable() == 0:
		return ""
	case t.denied > 0:
		return holdNoAccess
	}
	return holdErased
}

func (r *run) settleCount(step *Step) {
	t, needed := step.tally(), step.Spec.approvalsNeeded()
	// reachable is the count once everyone awaited has approved.
	reachable := t.approvals + t.awaited
	if step.Spec.AbstainCounts != AbstainNeutral {
		reachable += t.abstentions
	}
	switch {
	case t.approvals >= needed:
		r.endStep(step, StepApproved, "")
	case t.rejections >= step.Spec.rejectionsNeeded():
		r.endStep(step, StepRejected, "")
	case len(step.OpenGroups) > 0:
		// Nobody knows how many may yet decide, so only the counts can end the step.
	case reachable < needed:
		r.endStep(step, StepRejected, "The approvals needed could no longer be reached.")
	case t.awaited == 0:
		r.endStep(step, StepApproved, "Everyone decided, and abstentions count toward passing.")
	default:
		r.hold(step, t.holdIf(t.approvals+t.awaited-t.unable() < needed))
	}
}

func (r *run) settleVote(step *Step) {
	t := step.tally()
	if !step.VotingClosed && (t.awaited == 0 && len(step.OpenGroups) == 0 || r.isDue(step.DeadlineAt)) {
		step.VotingClosed = true
		r.dropStepEffects(step)
		r.invite(step, step.recipients(), false)
		r.scheduleReminder(step)
		t = step.tally()
	}
	switch {
	case t.approvals > 0:
		r.endStep(step, StepApproved, "")
	case t.rejections > 0:
		r.endStep(step, StepRejected, "")
	default:
		r.hold(step, t.holdIf(step.VotingClosed || step.DeadlineAt.IsZero()))
	}
}

func (r *run) settleParallel(step *Step) {
	// Steps that have ended are weighed first, so that nothing starts or lapses after the outcome is known.
	if r.endParallel(step) {
		return
	}
	for i := range step.Steps {
		if child := &step.Steps[i]; !child.ended() {
			if r.progress(child); child.ended() && r.endParallel(step) {
				return
			}
		}
	}
}

// endParallel ends the step if its outcome is known. Notifications and steps whose condition was
// not met neither count toward passing nor are needed for it.
func (r *run) endParallel(step *Step) bool {
	var passed, running, counted int
	var lastFailed *Step
	for i := range step.Steps {
		child := &step.Steps[i]
		if child.Spec.Mode == NotificationMode || child.Status == StepSkipped && !child.Lapsed {
			continue
		}
		counted++
		switch {
		case child.Status == StepApproved:
			passed++
		case !child.ended():
			running++
		case lastFailed == nil || !child.FinishedAt.Before(lastFailed.FinishedAt):
			lastFailed = child
		}
	}
	needed := counted
	if step.Spec.ApprovalsToPass != nil {
		needed = min(*step.Spec.ApprovalsToPass, counted)
	}
	stillTelling := slices.ContainsFunc(step.Steps, func(s Step) bool { return s.Spec.Mode == NotificationMode && !s.ended() })
	switch {
	case passed >= needed && !stillTelling:
		r.endStep(step, StepApproved, "")
	case passed+running >= needed:
		return false
	case lastFailed != nil && lastFailed.Lapsed:
		step.Lapsed = true
		r.endStep(step, StepSkipped, "A deadline passed, so too few steps could still pass.")
	default:
		r.endStep(step, StepRejected, "")
	}
	return true
}
