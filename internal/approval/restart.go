package approval

import (
	"cmp"
	"slices"
	"strings"

	"github.com/countersign/countersign/internal/platform/fault"
)

// Cancel ends an approval in progress. With ItemDeleted, a finished one keeps its result and notes the loss.
type Cancel struct {
	Origin      Origin
	Reason      string
	ItemDeleted bool
}

func (c Cancel) apply(r *run) error {
	reason, err := CleanComment(c.Reason)
	if err != nil {
		return fault.BadField("The reason is too long. Shorten it to 1,000 characters.", "reason", "must be at most 1,000 characters")
	}
	event := c.Origin.event(ApprovalCancelled)
	event.Comment = reason
	if c.ItemDeleted {
		if r.Item.Deleted {
			return ErrNoChange
		}
		r.Item.Deleted = true
		r.drop(func(e Effect) bool { return e.Kind.needsItem() })
		event.Detail = "The item was deleted."
	}
	if r.catchUp(); r.Status == InProgress {
		r.finish(Cancelled, event)
	} else if !c.ItemDeleted {
		return fault.New(fault.Conflict, "%s Only one in progress can be cancelled.", r.Status.sentence())
	}
	return nil
}

// Restart runs the plan again from its first step, on the item as it is now.
type Restart struct {
	Origin  Origin
	Item    Item
	Content Content
}

func (c Restart) apply(r *run) error {
	if r.Status == Approved {
		return fault.New(fault.Conflict, "The approval was approved, and that result stands. Start a new one instead.")
	}
	if err := r.checkRestart(); err != nil {
		return err
	}
	r.catchUp()
	r.refreshItem(c.Item)
	r.Changes = changes(r.Content, c.Content)
	ended := r.Status
	if ended == InProgress {
		ended = Cancelled
	}
	r.restart(ended, c.Content, c.Origin.event(ApprovalRestarted))
	return nil
}

func (r *run) checkRestart() error {
	switch {
	case r.Item.Deleted:
		return fault.New(fault.Conflict, "The item was deleted, so its approval cannot be restarted.")
	case len(r.Rounds) >= MaxRounds:
		return fault.New(fault.Conflict, "The approval has been restarted %d times, which is the limit. Start a new one.", MaxRounds)
	case len(r.Plan.pastDeadlines(r.now)) > 0:
		return fault.New(fault.Conflict, "The approval has a fixed deadline that has passed. Start a new one.")
	}
	return nil
}

func (r *run) restart(ended Status, content Content, event Event) {
	r.skipUnfinished("The approval was restarted.")
	r.Rounds = append(r.Rounds, Round{Status: ended, Steps: r.Steps, EndedAt: r.now})
	r.Content, r.FinishedAt = content, never
	r.beginRound(event)
}

// RequestContentCheck has the item read again, if a change to it would matter or it was thought deleted.
type RequestContentCheck struct{}

func (RequestContentCheck) apply(r *run) error {
	return changedIf((r.WatchesContent() || r.Item.Deleted) && r.queueOnce(CheckContentEffect))
}

// WatchesContent reports whether a change to a bound field would outdate or restart the approval.
func (a *Approval) WatchesContent() bool {
	return a.Content.Digest != "" && !a.Item.Deleted && (a.Status == InProgress || a.Status == Approved)
}

// ContentSeen brings the item as it is now.
type ContentSeen struct {
	Item    Item
	Content Content
	// Restored means that the item was read after its deletion, as a page back from the trash is.
	Restored bool
}

func (c ContentSeen) apply(r *run) error {
	refreshed := r.refreshItem(c.Item)
	if c.Restored && r.Item.Deleted {
		r.Item.Deleted, refreshed = false, true
		r.queueOnce(PropertyEffect)
	}
	if !r.WatchesContent() || c.Content.Digest == r.Content.Digest {
		return changedIf(refreshed)
	}
	if r.catchUp(); !r.WatchesContent() {
		return nil
	}
	r.Changes = changes(r.Content, c.Content)
	event := Event{Type: ApprovalRestarted, Channel: ViaSystem, Detail: describeChanges(r.Changes)}
	if r.Plan.OnChange == RestartOnChange && r.checkRestart() == nil {
		r.restart(Outdated, c.Content, event)
		return nil
	}
	event.SeenDigest = c.Content.Digest
	r.finish(Outdated, event)
	return nil
}

// refreshItem follows a rename or a move. The id stays, since the trail is bound to it.
func (r *run) refreshItem(seen Item) (changed bool) {
	item := &r.Item
	before := *item
	item.Key, item.Title = cmp.Or(seen.Key, item.Key), cmp.Or(seen.Title, item.Title)
	item.ContainerID, item.ContainerKey = cmp.Or(seen.ContainerID, item.ContainerID), cmp.Or(seen.ContainerKey, item.ContainerKey)
	return *item != before
}

func changes(before, after Content) []Change {
	var changed []Change
	for _, old := range before.Bound {
		now := FieldValue{ID: old.ID, Name: old.Name}
		if i := slices.IndexFunc(after.Bound, func(v FieldValue) bool { return v.ID == old.ID }); i >= 0 {
			now = after.Bound[i]
		}
		if now.Digest != old.Digest {
			changed = append(changed, Change{Before: old, After: now})
		}
	}
	return changed
}

func describeChanges(changed []Change) string {
	if len(changed) == 0 {
		return "The content changed."
	}
	names := make([]string, len(changed))
	for i, change := range changed {
		names[i] = cmp.Or(change.Before.Name, change.Before.ID)
	}
	return "The content changed: " + strings.Join(names, ", ") + "."
}
