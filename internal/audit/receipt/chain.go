package receipt

import (
	"maps"
	"slices"

	"github.com/countersign/countersign/internal/approval"
)

// statusAfter says what each event makes of the approval's status. The others leave it as it is.
var statusAfter = map[approval.EventType]approval.Status{
	approval.ApprovalStarted: approval.InProgress, approval.ApprovalRestarted: approval.InProgress,
	approval.ApprovalApproved: approval.Approved, approval.ApprovalRejected: approval.Rejected,
	approval.ApprovalExpired: approval.Expired, approval.ApprovalCancelled: approval.Cancelled,
	approval.ApprovalOutdated: approval.Outdated,
}

func (v *Verdict) checkTrail() error {
	if len(v.doc.Events) == 0 {
		v.problem("All the events were dropped.")
		return nil
	}
	previous, err := approval.Digest(v.doc.Subject)
	if err != nil {
		return err
	}
	events := v.inOrder()
	expected, status := 1, approval.Status("")
	for _, event := range events {
		switch {
		case event.Seq < expected:
			v.problem("An event numbered %d was added.", event.Seq)
		case event.Seq == expected+1:
			v.problem("Event %d was dropped.", expected)
		case event.Seq > expected:
			v.problem("Events %d to %d were dropped.", expected, event.Seq-1)
		case event.Previous != previous && event.Seq == 1:
			v.problem("The trail does not belong to this subject: the subject or event 1 was changed.")
		case event.Previous != previous:
			v.problem("Event %d does not follow from event %d: one of them was replaced.", event.Seq, event.Seq-1)
		}
		if err := v.checkEvent(event); err != nil {
			return err
		}
		if after, ok := statusAfter[event.Type]; ok {
			status = after
		}
		expected, previous = max(expected, event.Seq+1), event.Hash
	}

	last := events[len(events)-1]
	if last.Hash != v.doc.Head {
		v.problem("The trail ends at event %d, which is not its head: later events were dropped, or the end was changed.", last.Seq)
	} else if status != v.doc.Status {
		v.problem("The status says %q, but the events end in %q.", v.doc.Status, status)
	}
	return v.checkContent(last.ContentDigest)
}

// inOrder returns the events by number, so that one that was moved is not also taken for dropped.
func (v *Verdict) inOrder() []entry {
	events := slices.Clone(v.doc.Events)
	for i := 1; i < len(events); i++ {
		if events[i].Seq < events[i-1].Seq {
			v.problem("The events were reordered: event %d comes after event %d.", events[i].Seq, events[i-1].Seq)
		}
	}
	slices.SortStableFunc(events, func(a, b entry) int { return a.Seq - b.Seq })
	return events
}

func (v *Verdict) checkEvent(event entry) error {
	hash, err := approval.Digest(event.ChainEntry)
	if err != nil {
		return err
	}
	if hash != event.Hash {
		v.problem("Event %d (%s) was changed.", event.Seq, event.Type)
	}
	for _, field := range slices.Sorted(maps.Keys(event.Disclosed)) {
		if event.Disclosed[field].Digest() != event.Personal[field] {
			v.problem("The %s of event %d was changed.", field, event.Seq)
		}
	}
	return nil
}

func (v *Verdict) checkContent(inTrail string) (err error) {
	var digest string
	if len(v.doc.Content) > 0 {
		digest, err = approval.BoundDigest(v.doc.Content)
	}
	if digest != inTrail {
		v.problem("The content is not the one that the trail is bound to.")
	}
	return err
}
