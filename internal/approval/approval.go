// Package approval holds the rules. A command turns an approval into its next state and appends
// the audit events and the effects that must follow. The package does no I/O.
package approval

import (
	"time"

	"github.com/countersign/countersign/internal/messages"
)

// Status is the state of an approval.
type Status string

// The states of an approval.
const (
	InProgress Status = "in_progress"
	Approved   Status = "approved"
	Rejected   Status = "rejected"
	Expired    Status = "expired"
	Cancelled  Status = "cancelled"
	Outdated   Status = "outdated"
)

// StepStatus is the state of a step.
type StepStatus string

// The states of a step.
const (
	StepQueued   StepStatus = "queued"
	StepActive   StepStatus = "active"
	StepApproved StepStatus = "approved"
	StepRejected StepStatus = "rejected"
	StepSkipped  StepStatus = "skipped"
)

// Action is what an approver does.
type Action string

// The actions.
const (
	Approve Action = "approve"
	Reject  Action = "reject"
	Abstain Action = "abstain"
	Consent Action = "consent"
	Vote    Action = "vote"
)

// Channel is the way by which a command came.
type Channel string

// The channels.
const (
	ViaAPILink    Channel = "api_link"
	ViaMailLink   Channel = "mail_link"
	ViaLegacyLink Channel = "legacy_link"
	ViaDashboard  Channel = "dashboard"
	ViaPanel      Channel = "panel"
	ViaAPI        Channel = "api"
	ViaWorkflow   Channel = "workflow"
	ViaSystem     Channel = "system"
)

// Proof is how the actor was identified.
type Proof string

// The proofs of identity.
const (
	ProofAtlassianLogin Proof = "atlassian_login"
	ProofAccountLogin   Proof = "account_login"
	ProofMailbox        Proof = "mailed_link"
	ProofHostToken      Proof = "host_token"
	ProofAPIKey         Proof = "api_key"
)

// Access is an answer to "is this Atlassian user active and able to see the item?".
type Access string

// The answers. The empty one means that nobody asked, as for an outsider.
const (
	AccessGranted Access = "granted"
	AccessDenied  Access = "denied"
	// AccessAssumed means that Atlassian did not answer in time, and an earlier "yes" stood.
	AccessAssumed Access = "assumed"
	// AccessUnknown means that Atlassian was asked and has never answered.
	AccessUnknown Access = "unknown"
)

// Allows reports whether there is evidence that the user can see the item.
func (a Access) Allows() bool { return a == AccessGranted || a == AccessAssumed }

func (a Access) blocks() bool { return a == AccessDenied || a == AccessUnknown }

// Approval is one stored record: steps, audit trail and pending effects change in one write.
type Approval struct {
	ID           string `json:"id"`
	HostID       string `json:"hostId"`
	DefinitionID string `json:"definitionId,omitempty"`
	Item         Item   `json:"item"`
	// Plan is a copy, so that editing a definition changes no running approval.
	Plan        Plan      `json:"plan"`
	RequestedBy Person    `json:"requestedBy,omitzero"`
	Status      Status    `json:"status"`
	Steps       []Step    `json:"steps"`
	Content     Content   `json:"content,omitzero"`
	Changes     []Change  `json:"changes,omitempty"`
	Known       Knowledge `json:"known,omitzero"`
	// RequesterWithAddress is how a record of format 1 holds what Known now does.
	RequesterWithAddress Person `json:"excluded,omitzero"`
	// Hold says why the approval cannot end, although its steps have.
	Hold messages.Message `json:"hold,omitzero"`
	// Confirming means that every step has passed, and the item must be read once more.
	Confirming bool `json:"confirming,omitempty"`
	// Edits counts the edits that came while a condition was being worked out. Each one makes that reading stale.
	Edits int `json:"edits,omitempty"`
	// Rounds are those that a restart ended, oldest first. Step ids are never reused.
	Rounds []Round `json:"rounds,omitempty"`

	CreatedAt  time.Time `json:"createdAt"`
	DeadlineAt time.Time `json:"deadlineAt,omitzero"`
	FinishedAt time.Time `json:"finishedAt,omitzero"`

	Events  []Event  `json:"events"`
	Effects []Effect `json:"effects,omitempty"`
	Lease   Lease    `json:"lease,omitzero"`
}

// Round is one pass through the steps, which a restart ended.
type Round struct {
	Status  Status    `json:"status"`
	Steps   []Step    `json:"steps"`
	EndedAt time.Time `json:"endedAt"`
}

// Step is one step of a round.
type Step struct {
	ID string `json:"id"`
	// Spec has no Steps of its own: the running ones are below.
	Spec   StepSpec   `json:"spec"`
	Status StepStatus `json:"status"`
	// Hold says why the step cannot go on.
	Hold messages.Message `json:"hold,omitzero"`
	// Note says why a step ended without a person's decision.
	Note messages.Message `json:"note,omitzero"`
	// Unmet is set on a step that its own condition skipped.
	Unmet *UnmetCondition `json:"unmet,omitempty"`
	Seats []Seat          `json:"seats,omitempty"`
	// OpenGroups could not be listed. Their members get a seat as they decide.
	OpenGroups []string   `json:"openGroups,omitempty"`
	Decisions  []Decision `json:"decisions,omitempty"`
	Steps      []Step     `json:"steps,omitempty"`

	// Opening marks a queued step whose turn has come, and that waits for OpenStep.
	Opening bool `json:"opening,omitempty"`
	// VotingClosed means that it is the moderator's turn.
	VotingClosed bool `json:"votingClosed,omitempty"`
	// Lapsed marks a step that was skipped because a deadline passed.
	Lapsed bool `json:"lapsed,omitempty"`
	// Reminders counts those sent, and RemindAt is the time of the next automatic one.
	Reminders int       `json:"reminders,omitempty"`
	RemindAt  time.Time `json:"remindAt,omitzero"`

	StartedAt  time.Time `json:"startedAt,omitzero"`
	DeadlineAt time.Time `json:"deadlineAt,omitzero"`
	FinishedAt time.Time `json:"finishedAt,omitzero"`
}

// Seat is one person's right to one decision in a step.
type Seat struct {
	// ID is opaque, unique in the approval, and the subject of the holder's mail links.
	ID     string `json:"id"`
	Holder Person `json:"holder"`
	// Moderator marks the seat that closes a vote.
	Moderator bool `json:"moderator,omitempty"`
	// Merged marks a second seat of someone who has decided under another name. It does not count.
	Merged bool `json:"merged,omitempty"`
	// Barred marks a seat whose holder is excluded, or has used their voice in another step. It does not count.
	Barred bool `json:"barred,omitempty"`
	// Access is the last clear answer about the holder, or AccessUnknown.
	Access Access `json:"access,omitempty"`
	// Customer marks a holder who sees the item only through a service project's portal.
	Customer bool `json:"customer,omitempty"`
	// Delegates have been invited to fill the seat. Only a delegation in force lets them.
	Delegates []Delegate `json:"delegates,omitempty"`
}

// Delegate is someone invited to decide for a seat's holder. ID is the subject of their mail links.
type Delegate struct {
	ID     string `json:"id"`
	Person Person `json:"person"`
	// Ended is set while no delegation is in force, and Barred while the rules would refuse their decision.
	Ended     bool      `json:"ended,omitempty"`
	Barred    bool      `json:"barred,omitempty"`
	Access    Access    `json:"access,omitempty"`
	Customer  bool      `json:"customer,omitempty"`
	InvitedAt time.Time `json:"invitedAt,omitzero"`
}

// Decision is final.
type Decision struct {
	SeatID     string    `json:"seatId,omitempty"`
	Action     Action    `json:"action"`
	Comment    string    `json:"comment,omitempty"`
	Options    []string  `json:"options,omitempty"`
	Actor      Person    `json:"actor"`
	OnBehalfOf Person    `json:"onBehalfOf,omitzero"`
	Channel    Channel   `json:"channel"`
	At         time.Time `json:"at"`
}
