package approval

import "slices"

func (r *revision) queue(effect Effect) {
	// A check is how a page is found to be back from the trash.
	if r.Item.Deleted && effect.Kind.needsItem() && effect.Kind != CheckContentEffect {
		return
	}
	r.add(effect)
}

func (r *revision) add(effect Effect) {
	effect.ID, effect.CreatedAt, effect.DueAt = r.newID(), r.now, r.now
	r.Effects = append(r.Effects, effect)
}

// queueOnce is for effects that read the latest state when they run. One that has been tried may
// have read an older state, so it does not replace a new one.
func (r *revision) queueOnce(kind EffectKind) (queued bool) {
	if slices.ContainsFunc(r.Effects, func(e Effect) bool { return e.Kind == kind && e.untried() }) {
		return false
	}
	// The new effect does all that an earlier one would have done, so an outage piles nothing up.
	r.drop(func(e Effect) bool { return e.Kind == kind })
	r.queue(Effect{Kind: kind})
	return true
}

func (r *revision) queueComment(seq int) {
	if r.policy.PostComments {
		r.queue(Effect{Kind: CommentEffect, EventSeq: seq})
	}
}

func (r *revision) publish(event *Event) {
	for _, subscriber := range r.policy.Subscribers {
		if len(subscriber.Events) == 0 || slices.Contains(subscriber.Events, event.Type) {
			r.queue(Effect{Kind: PublishEffect, EventSeq: event.Seq, SubscriberID: subscriber.ID})
		}
	}
}

// invite queues an invitation for each recipient who has none waiting, in place of any that was tried.
func (r *revision) invite(step *Step, recipients []string, reminder bool) (queued bool) {
	wanted := make(map[string]bool, len(recipients))
	for _, id := range recipients {
		wanted[id] = true
	}
	repeats := func(e Effect) bool { return e.Kind == InviteEffect && e.StepID == step.ID && wanted[e.RecipientID] }
	r.drop(func(e Effect) bool { return repeats(e) && !e.untried() })
	for _, effect := range r.Effects {
		if repeats(effect) {
			delete(wanted, effect.RecipientID)
		}
	}
	for _, id := range recipients {
		if wanted[id] {
			r.queue(Effect{Kind: InviteEffect, StepID: step.ID, RecipientID: id, Reminder: reminder})
		}
	}
	return len(wanted) > 0
}

func (r *revision) drop(unwanted func(Effect) bool) {
	r.Effects = slices.DeleteFunc(r.Effects, unwanted)
}

// dropStepEffects forgets the work for a step, except for the mail that is all a notification does.
func (r *revision) dropStepEffects(step *Step) {
	keepInvites := step.Spec.Mode == NotificationMode
	r.drop(func(e Effect) bool { return e.StepID == step.ID && (e.Kind != InviteEffect || !keepInvites) })
}

func (r *revision) dropInvites(seat *Seat) {
	r.drop(func(e Effect) bool {
		return e.Kind == InviteEffect &&
			(e.RecipientID == seat.ID || slices.ContainsFunc(seat.Delegates, func(d Delegate) bool { return d.ID == e.RecipientID }))
	})
}

func (e *Effect) untried() bool { return e.Attempts == 0 && !e.Failed }

func (k EffectKind) needsItem() bool { return k != ResultMailEffect && k != PublishEffect }

func (s *Step) isLarge() bool { return len(s.Seats) > MaxSeatsCommented }
