package approval

import (
	"cmp"
	"slices"
	"strings"

	"github.com/countersign/countersign/internal/approval/condition"
	"github.com/countersign/countersign/internal/messages"
)

// RequestContentCheck has the item read again, if a change to it would matter or it was thought deleted.
type RequestContentCheck struct {
	// Moved has it read in any case, for its new key and place.
	Moved bool
}

func (c RequestContentCheck) apply(r *revision) error {
	stale := false
	for step := range walk(r.Steps) {
		stale = stale || step.Opening && step.Spec.When != ""
	}
	if stale {
		r.Edits++
	}
	queued := (c.Moved || r.WatchesContent() || r.Item.Deleted) && r.queueOnce(CheckContentEffect)
	return changedIf(queued || stale)
}

// WatchesContent reports whether an edit of the item could matter to the approval.
func (a *Approval) WatchesContent() bool { return len(a.WatchedFields()) > 0 }

// WatchedFields returns the ids of the fields whose edit could outdate or restart the approval, or bar an approver.
func (a *Approval) WatchedFields() []string {
	if a.Item.Deleted || a.Status != InProgress && a.Status != Approved {
		return nil
	}
	var ids []string
	for _, field := range a.Content.Bound {
		ids = append(ids, field.ID)
	}
	for _, step := range a.skippedByCondition() {
		ids = append(ids, condition.Fields(step.Spec.When)...)
	}
	if a.Status == InProgress {
		ids = append(ids, a.Plan.ExcludeFields...)
	}
	return distinct(ids)
}

// ContentSeen brings the item as it is now.
type ContentSeen struct {
	Item    Item
	Content Content
	// Values and Snapshots hold the fields that the plan's conditions read. An empty field's value is nil.
	Values    map[string]any
	Snapshots []FieldValue
	// Known holds whom the plan's fields exclude.
	Known Knowledge
	// ExcludedUnknown means that those fields could not be read, so that no new round may begin.
	ExcludedUnknown bool
	// Restored means that the item was read after its deletion, as a page back from the trash is.
	Restored bool
	// KeptFromRequester means that a restricted page could be read only in someone else's name.
	KeptFromRequester bool
}

func (c ContentSeen) apply(r *revision) error {
	changed := r.see(&c)
	if changed || r.Confirming {
		r.advance()
		return nil
	}
	return ErrNoChange
}

// see takes in a fresh reading. If what was approved has changed, it outdates or restarts the approval.
func (r *revision) see(seen *ContentSeen) (changed bool) {
	changed = r.refreshItem(seen.Item)
	changed = r.confirmItem() || changed
	if seen.Restored && r.Item.Deleted {
		r.Item.Deleted, changed = false, true
		r.queueOnce(PropertyEffect)
	}
	r.itemChecked = true
	if !r.WatchesContent() {
		return changed
	}
	if r.Status == InProgress {
		changed = r.learn(seen.Known) || changed
	}
	flipped, edited := r.recheckConditions(seen)
	if flipped == nil && seen.Content.Digest == r.Content.Digest {
		return changed || edited
	}
	r.itemChecked = false // Catching up must not approve what is about to be outdated.
	r.catchUp()
	if r.WatchesContent() {
		r.outdate(seen, flipped)
	}
	return true
}

func (r *revision) outdate(seen *ContentSeen, flipped *flippedCondition) {
	r.Changes = changes(r.Content.Bound, seen.Content.Bound)
	event := Event{Type: ApprovalRestarted, Channel: ViaSystem}
	if flipped != nil {
		r.Changes = distinctBy(append(r.Changes, flipped.changes...), func(c Change) string { return c.After.ID })
		event.Facts = facts(messages.New("skipped_step_now_applies", "Step", flipped.step.Title()))
	}
	event.Facts = slices.Insert(event.Facts, 0, describeChanges(r.Changes))
	restarts := r.Plan.OnChange == RestartOnChange && !seen.ExcludedUnknown && r.checkRestart() == nil
	isOutsider := func(p Person) bool { return p.AccountID == "" }
	if restarts && seen.KeptFromRequester && slices.ContainsFunc(r.People(), isOutsider) {
		event.Facts = append(event.Facts, messages.New("restart_withheld"))
	} else if restarts {
		r.restart(Outdated, seen, event)
		return
	}
	event.SeenDigest = seen.Content.Digest
	r.finish(Outdated, event)
}

// refreshItem follows a rename or a move. The id stays, since the trail is bound to it.
func (r *revision) refreshItem(seen Item) (changed bool) {
	item := &r.Item
	before := *item
	item.Key, item.Title = cmp.Or(seen.Key, item.Key), cmp.Or(seen.Title, item.Title)
	item.ContainerID, item.ContainerKey = cmp.Or(seen.ContainerID, item.ContainerID), cmp.Or(seen.ContainerKey, item.ContainerKey)
	return *item != before
}

func changes(before, after []FieldValue) []Change {
	var changed []Change
	for _, old := range before {
		now := FieldValue{ID: old.ID, Name: old.Name}
		if i := slices.IndexFunc(after, func(v FieldValue) bool { return v.ID == old.ID }); i >= 0 {
			now = after[i]
		}
		if now.Digest != old.Digest {
			changed = append(changed, Change{Before: old, After: now})
		}
	}
	return changed
}

func describeChanges(changed []Change) messages.Message {
	if len(changed) == 0 {
		return messages.New("content_changed")
	}
	names := make([]string, len(changed))
	for i, change := range changed {
		names[i] = cmp.Or(change.Before.Name, change.Before.ID)
	}
	return messages.New("content_changed_fields", "Fields", strings.Join(names, ", "))
}
