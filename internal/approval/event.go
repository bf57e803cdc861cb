package approval

import (
	"slices"
	"time"

	"github.com/countersign/countersign/internal/messages"
)

// EventType names what happened. The names are public: outgoing webhooks carry them.
type EventType string

// The event types.
const (
	ApprovalStarted   EventType = "approval.started"
	ApprovalApproved  EventType = "approval.approved"
	ApprovalRejected  EventType = "approval.rejected"
	ApprovalExpired   EventType = "approval.expired"
	ApprovalCancelled EventType = "approval.cancelled"
	ApprovalOutdated  EventType = "approval.outdated"
	ApprovalRestarted EventType = "approval.restarted"
	StepStarted       EventType = "step.started"
	StepHeld          EventType = "step.held"
	StepFinished      EventType = "step.finished"
	StepReminded      EventType = "step.reminded"
	DecisionRecorded  EventType = "decision.recorded"
)

// EventTypes lists every event type.
func EventTypes() []EventType {
	return []EventType{
		ApprovalStarted, ApprovalApproved, ApprovalRejected, ApprovalExpired, ApprovalCancelled, ApprovalOutdated,
		ApprovalRestarted, StepStarted, StepHeld, StepFinished, StepReminded, DecisionRecorded,
	}
}

// Event is one entry of an approval's hash chain.
type Event struct {
	// Seq counts from 1.
	Seq    int       `json:"seq"`
	Type   EventType `json:"type"`
	At     time.Time `json:"at"`
	StepID string    `json:"stepId,omitempty"`
	// StepName and Outcome let the trail be read without the steps.
	StepName string     `json:"stepName,omitempty"`
	Outcome  StepStatus `json:"outcome,omitempty"`

	Actor      Person   `json:"actor,omitzero"`
	OnBehalfOf Person   `json:"onBehalfOf,omitzero"`
	Action     Action   `json:"action,omitempty"`
	Options    []string `json:"options,omitempty"`
	// Comment is a person's text.
	Comment string `json:"comment,omitempty"`
	// Facts are the service's own remarks, and name nobody. Detail is their English wording at
	// the time: the hash covers it, so that a receipt can be read without the catalogue.
	Facts   []messages.Message `json:"facts,omitempty"`
	Detail  string             `json:"detail,omitempty"`
	Channel Channel            `json:"channel,omitempty"`
	Proof   Proof              `json:"proof,omitempty"`
	Access  Access             `json:"access,omitempty"`

	ContentDigest string `json:"contentDigest,omitempty"`
	// SeenDigest is the digest of the content that outdated the approval.
	SeenDigest string `json:"seenDigest,omitempty"`

	// Salts blind the personal texts, by field name. Erased holds the digests of those that are gone.
	Salts  map[string]string `json:"salts,omitempty"`
	Erased map[string]string `json:"erased,omitempty"`
	// Hash covers this event and the one before it.
	Hash string `json:"hash"`
}

// Remarks returns the event's facts, or the sentence that a record of format 1 holds in their place.
func (e *Event) Remarks() []messages.Message {
	if len(e.Facts) == 0 {
		return facts(messages.Stored(e.Detail))
	}
	return e.Facts
}

// facts lists the messages that say something.
func facts(all ...messages.Message) []messages.Message {
	return slices.DeleteFunc(all, messages.Message.IsZero)
}

// none is the message that says nothing.
var none messages.Message
