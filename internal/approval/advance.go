package approval

import "github.com/countersign/countersign/internal/messages"

// advance moves the approval on until it ends or has to wait.
func (r *revision) advance() {
	if r.Status != InProgress {
		return
	}
	if r.isDue(r.DeadlineAt) && !r.Confirming {
		r.finish(Expired, Event{Facts: facts(messages.New("approval_deadline_passed"))})
		return
	}
	for i := range r.Steps {
		step := &r.Steps[i]
		r.progress(step)
		switch {
		case step.Lapsed:
			r.finish(Expired, Event{Facts: facts(messages.New("step_deadline_passed"))})
			return
		case step.Status == StepRejected:
			r.finish(Rejected, Event{})
			return
		case !step.ended():
			return
		}
	}
	r.approve()
}

// progress takes a step whose turn has come as far as it can go.
func (r *revision) progress(step *Step) {
	if step.Status == StepQueued && (!step.Opening || !step.Spec.needsLookUp()) {
		r.reach(step)
	}
	if step.Status != StepActive {
		return
	}
	if step.Spec.decidedByPeople() {
		r.reviewSeats(step)
	}
	switch {
	case step.Spec.Type == VoteStep:
		r.settleVote(step)
	case r.isDue(step.DeadlineAt):
		step.Lapsed = true
		r.endStep(step, StepSkipped, messages.New("note_deadline_passed"))
	case step.Spec.Type == ParallelStep:
		r.settleParallel(step)
	case step.Spec.decidedByPeople():
		r.settleCount(step)
	}
}

// endStep ends a step and whatever still runs inside it.
func (r *revision) endStep(step *Step, status StepStatus, note messages.Message) {
	for i := range step.Steps {
		if child := &step.Steps[i]; !child.ended() {
			r.endStep(child, StepSkipped, childNote(status, note))
		}
	}
	begun := step.Status == StepActive || step.Opening
	step.Status, step.Note, step.Hold, step.Opening = status, note, none, false
	step.RemindAt = never
	if !begun {
		return
	}
	step.FinishedAt = r.now
	r.dropStepEffects(step)
	seq := r.recordFor(step, Event{Type: StepFinished, Outcome: status, Facts: facts(note)})
	if step.isLarge() && len(step.Decisions) > 0 {
		r.queueComment(seq)
	}
}

func childNote(parent StepStatus, note messages.Message) messages.Message {
	if parent == StepSkipped {
		return note
	}
	return messages.New("note_no_longer_needed")
}

func (r *revision) skipUnfinished(note messages.Message) {
	for i := range r.Steps {
		if step := &r.Steps[i]; !step.ended() {
			r.endStep(step, StepSkipped, note)
		}
	}
}

var resultEvents = map[Status]EventType{
	Approved: ApprovalApproved, Rejected: ApprovalRejected, Expired: ApprovalExpired,
	Cancelled: ApprovalCancelled, Outdated: ApprovalOutdated,
}

// finish gives the approval a result and records it in the event.
func (r *revision) finish(status Status, event Event) {
	r.skipUnfinished(status.sentence())
	r.Status, r.Hold, r.Confirming = status, none, false
	if r.FinishedAt.IsZero() {
		r.FinishedAt = r.now
	}
	event.Type = resultEvents[status]
	seq := r.record(event)
	r.queueComment(seq)
	r.queueOnce(PropertyEffect)
	if r.RequestedBy.Key() != "" {
		r.queue(Effect{Kind: ResultMailEffect, EventSeq: seq})
	}
}

// hold says why a step cannot go on, or with no reason that it can again. It reports a change.
func (r *revision) hold(step *Step, reason messages.Message) bool {
	if step.Hold.Equal(reason) {
		return false
	}
	step.Hold = reason
	if !reason.IsZero() {
		r.recordFor(step, Event{Type: StepHeld, Facts: facts(reason)})
	}
	return true
}
