package ledger

import (
	"time"

	"github.com/countersign/countersign/internal/approval"
)

// Lane groups the effects that go to one receiver. Lanes do not wait for each other.
type Lane struct {
	Kind approval.EffectKind
	// Target tells apart the lanes of one kind.
	Target string
}

// LaneOf returns the effect's lane.
func LaneOf(effect approval.Effect) Lane {
	if effect.Kind == approval.CallWebhookEffect {
		return Lane{Kind: effect.Kind, Target: effect.StepID}
	}
	return Lane{Kind: effect.Kind, Target: effect.SubscriberID}
}

// Ordered reports whether an effect waits for those before it, as comments and events must to read in order.
func (l Lane) Ordered() bool {
	return l.Kind == approval.CommentEffect || l.Kind == approval.PublishEffect
}

// Parallel reports whether the lane's effects may run side by side. Those that read or write the whole item may not.
func (l Lane) Parallel() bool {
	return !l.Ordered() && l.Kind != approval.PropertyEffect && l.Kind != approval.CheckContentEffect
}

// EachPending visits the effects that have not failed, with the time from which each may run.
func EachPending(a *approval.Approval, visit func(effect *approval.Effect, from time.Time)) {
	laneFreeAt := map[Lane]time.Time{}
	for i := range a.Effects {
		effect := &a.Effects[i]
		if effect.Failed {
			continue
		}
		from := effect.DueAt
		if lane := LaneOf(*effect); lane.Ordered() {
			from = later(from, laneFreeAt[lane])
			laneFreeAt[lane] = from
		}
		visit(effect, from)
	}
}

// NextDue returns when the outbox should next take the approval. Zero is never.
func NextDue(a *approval.Approval) time.Time {
	due := a.NextTimer()
	EachPending(a, func(_ *approval.Effect, from time.Time) {
		if due.IsZero() || from.Before(due) {
			due = from
		}
	})
	if due.IsZero() {
		return due
	}
	return later(due, a.Lease.Until)
}

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}
