package approval

import (
	"slices"

	"github.com/countersign/countersign/internal/messages"
)

func (r *revision) settleCount(step *Step) {
	t, needed := r.tally(step), step.Spec.approvalsNeeded()
	// reachable is the count once everyone awaited has approved.
	reachable := t.approvals + t.awaited
	if step.Spec.AbstainCounts != AbstainNeutral {
		reachable += t.abstentions
	}
	switch {
	case t.approvals >= needed:
		r.endStep(step, StepApproved, none)
	case t.rejections >= step.Spec.rejectionsNeeded():
		r.endStep(step, StepRejected, none)
	case len(step.OpenGroups) > 0:
		// Nobody knows how many may yet decide, so only the counts can end the step.
	case t.humans() < needed:
		r.hold(step, holdTooFew(needed, t.humans()))
	case reachable < needed:
		r.endStep(step, StepRejected, messages.New("note_out_of_reach"))
	case t.awaited == 0:
		r.endStep(step, StepApproved, messages.New("note_abstentions_counted"))
	default:
		r.hold(step, t.holdIf(t.approvals+t.awaited-t.unable < needed))
	}
}

func (r *revision) settleVote(step *Step) {
	t := r.tally(step)
	nobodyLeft := t.awaited == 0 && len(step.OpenGroups) == 0
	if !step.VotingClosed && (nobodyLeft && len(step.Decisions) > 0 || r.isDue(step.DeadlineAt)) {
		step.VotingClosed = true
		r.dropStepEffects(step)
		r.invite(step, step.recipients(), false)
		r.scheduleReminder(step)
		t = r.tally(step)
	}
	switch {
	case t.approvals > 0:
		r.endStep(step, StepApproved, none)
	case t.rejections > 0:
		r.endStep(step, StepRejected, none)
	case slices.ContainsFunc(step.Seats, func(seat Seat) bool { return seat.Moderator && seat.Barred }):
		r.hold(step, holdModeratorBarred)
	case nobodyLeft && !step.VotingClosed:
		r.hold(step, holdAllBarred)
	default:
		r.hold(step, t.holdIf(step.VotingClosed || step.DeadlineAt.IsZero()))
	}
}

func (r *revision) settleParallel(step *Step) {
	// Steps that have ended are weighed first, so that nothing starts or lapses after the outcome is known.
	if r.endParallel(step) {
		return
	}
	for i := range step.Steps {
		if child := &step.Steps[i]; !child.ended() {
			r.progress(child)
			if child.ended() {
				// Its end may decide the whole, or free someone to be a delegate in a step already passed over.
				r.settleParallel(step)
				return
			}
		}
	}
}

// endParallel ends the step if its outcome is known. Notifications and steps whose condition was
// not met neither count toward passing nor are needed for it.
func (r *revision) endParallel(step *Step) bool {
	var passed, doubled, running, counted int
	heard := humanSet{}
	var lastFailed *Step
	for i := range step.Steps {
		child := &step.Steps[i]
		if child.Spec.Mode == NotificationMode || child.Status == StepSkipped && !child.Lapsed {
			continue
		}
		counted++
		switch {
		case child.Status == StepApproved && step.countsHumans() && r.repeatsVoice(child, heard):
			doubled++ // Two names turned out to be one human's after both had decided.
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
		r.endStep(step, StepApproved, none)
	case passed+running >= needed:
		return false
	case lastFailed == nil && doubled > 0:
		r.hold(step, messages.New("hold_decided_twice"))
		return false
	case lastFailed != nil && lastFailed.Lapsed:
		step.Lapsed = true
		r.endStep(step, StepSkipped, messages.New("note_too_few_in_time"))
	default:
		r.endStep(step, StepRejected, none)
	}
	return true
}
