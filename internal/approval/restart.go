package approval

import (
	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/platform/fault"
)

// Cancel ends an approval in progress. With ItemDeleted, a finished one keeps its result and notes the loss.
type Cancel struct {
	Origin      Origin
	Reason      string
	ItemDeleted bool
	// Because says what became of the item, if it was not simply deleted.
	Because messages.Message
	// Archived means that the item still exists, and may take a last write.
	Archived bool
}

func (c Cancel) apply(r *revision) error {
	reason, err := CleanComment(c.Reason)
	if err != nil {
		return badField(messages.New("cancel_reason_too_long"), "reason", "must be at most 1,000 characters")
	}
	event := c.Origin.event(ApprovalCancelled)
	event.Comment = reason
	if c.ItemDeleted {
		if r.Item.Deleted {
			return ErrNoChange
		}
		r.Item.Deleted = true
		r.drop(func(e Effect) bool { return e.Kind.needsItem() })
		event.Facts = facts(messages.New("item_deleted"))
		if !c.Because.IsZero() {
			event.Facts = facts(c.Because)
		}
	}
	r.catchUp()
	if r.Status == InProgress {
		r.finish(Cancelled, event)
	} else if !c.ItemDeleted {
		return messages.Refusal(fault.Conflict, "cancel_not_running", "State", r.Status.sentence())
	}
	if c.Archived {
		r.add(Effect{Kind: PropertyEffect})
	}
	return nil
}

// Restart runs the plan again from its first step, on the item as it is now.
type Restart struct {
	Origin Origin
	Seen   ContentSeen
}

func (c Restart) apply(r *revision) error {
	if r.Status == Approved {
		return messages.Refusal(fault.Conflict, "restart_approved")
	}
	if err := r.checkRestart(); err != nil {
		return err
	}
	r.catchUp()
	r.refreshItem(c.Seen.Item)
	r.confirmItem()
	r.Changes = changes(r.Content.Bound, c.Seen.Content.Bound)
	ended := r.Status
	if ended == InProgress {
		ended = Cancelled
	}
	r.restart(ended, &c.Seen, c.Origin.event(ApprovalRestarted))
	return nil
}

func (r *revision) checkRestart() error {
	switch {
	case r.Item.Deleted:
		return messages.Refusal(fault.Conflict, "restart_item_deleted")
	case len(r.Rounds) >= MaxRounds:
		return messages.Refusal(fault.Conflict, "restart_limit", "Limit", MaxRounds)
	case len(r.Plan.pastDeadlines(r.now)) > 0:
		return messages.Refusal(fault.Conflict, "restart_deadline_passed")
	}
	return nil
}

func (r *revision) restart(ended Status, seen *ContentSeen, event Event) {
	r.skipUnfinished(messages.New("note_restarted"))
	r.Rounds = append(r.Rounds, Round{Status: ended, Steps: r.Steps, EndedAt: r.now})
	r.Content, r.FinishedAt = seen.Content, never
	r.Known.Excluded, r.Known.ExcludedGroups = nil, nil
	r.learn(seen.Known)
	r.beginRound(event)
}
