package approval

import "time"

// EffectKind names work that the outbox carries out.
type EffectKind string

// The kinds of effect.
const (
	// OpenStepEffect gathers the Facts that a step needs before it can start.
	OpenStepEffect EffectKind = "open_step"
	// InviteEffect checks one recipient's access and asks them to decide, with fresh links.
	// Without a RecipientID it addresses the step's open groups.
	InviteEffect EffectKind = "invite"
	// CommentEffect posts the event EventSeq, a decision or a final result, on the item.
	CommentEffect EffectKind = "comment"
	// PropertyEffect brings the item's entity property up to date.
	PropertyEffect EffectKind = "property"
	// ResultMailEffect tells the requester of the final result EventSeq.
	ResultMailEffect EffectKind = "result_mail"
	// CallWebhookEffect and TransitionEffect run the step of that type.
	CallWebhookEffect EffectKind = "call_webhook"
	TransitionEffect  EffectKind = "transition"
	// PublishEffect sends the event EventSeq to the outgoing webhook SubscriberID.
	PublishEffect EffectKind = "publish"
	// CheckContentEffect reads the item again and compares its bound fields.
	CheckContentEffect EffectKind = "check_content"
)

// Effect is work that must follow a change. It stays in the approval until it is done.
type Effect struct {
	// ID is random. It marks a comment and is the stable id of a mail or webhook.
	ID           string     `json:"id"`
	Kind         EffectKind `json:"kind"`
	StepID       string     `json:"stepId,omitempty"`
	RecipientID  string     `json:"recipientId,omitempty"`
	Reminder     bool       `json:"reminder,omitempty"`
	EventSeq     int        `json:"eventSeq,omitempty"`
	SubscriberID string     `json:"subscriberId,omitempty"`
	CreatedAt    time.Time  `json:"createdAt"`

	DueAt time.Time `json:"dueAt"`
	// NotBefore ends a wait that must not be cut short, such as one that the receiver asked for.
	NotBefore time.Time `json:"notBefore,omitzero"`
	// Attempts grows before each try, so above 1 an earlier try may have got through.
	Attempts  int    `json:"attempts,omitempty"`
	LastError string `json:"lastError,omitempty"`
	// Counted marks a mail already charged to the site's allowance, so that retries are free.
	Counted bool `json:"counted,omitempty"`
	// Failed effects wait for an admin to retry them.
	Failed bool `json:"failed,omitempty"`
}

// MakeDue makes the effect due as early as it may be.
func (e *Effect) MakeDue(now time.Time) {
	e.DueAt = now
	if e.NotBefore.After(now) {
		e.DueAt = e.NotBefore
	}
}

// Lease gives one worker an approval's effects for a while.
type Lease struct {
	Owner string    `json:"owner"`
	Until time.Time `json:"until"`
}

// MakeDue ends the wait of the chosen effects, and reports whether any was waiting. One that
// is being tried counts too: the attempt may have begun too early to succeed.
func (a *Approval) MakeDue(now time.Time, chosen func(*Effect) bool) (woke bool) {
	for i := range a.Effects {
		if effect := &a.Effects[i]; !effect.Failed && effect.Attempts > 0 && chosen(effect) {
			before := effect.DueAt
			effect.MakeDue(now)
			woke = woke || !effect.DueAt.Equal(before)
		}
	}
	return woke
}
