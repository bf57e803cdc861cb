package view

import (
	"time"

	"github.com/countersign/countersign/internal/approval"
)

// Event is one entry of the audit trail.
type Event struct {
	Seq           int                 `json:"seq"`
	Type          approval.EventType  `json:"type"`
	At            time.Time           `json:"at"`
	StepID        string              `json:"stepId,omitempty"`
	StepName      string              `json:"stepName,omitempty"`
	Outcome       approval.StepStatus `json:"outcome,omitempty"`
	Actor         *Person             `json:"actor,omitempty"`
	OnBehalfOf    *Person             `json:"onBehalfOf,omitempty"`
	Action        approval.Action     `json:"action,omitempty"`
	Options       []string            `json:"options,omitempty"`
	Comment       string              `json:"comment,omitempty"`
	Detail        string              `json:"detail,omitempty"`
	DetailCodes   []string            `json:"detailCodes,omitempty" doc:"A stable code for each statement in detail."`
	Channel       approval.Channel    `json:"channel,omitempty"`
	Proof         approval.Proof      `json:"proof,omitempty" doc:"How the actor was identified."`
	Access        approval.Access     `json:"access,omitempty" doc:"assumed: Atlassian gave no answer in time, and the last known answer stood."`
	ContentDigest string              `json:"contentDigest,omitempty"`
	Hash          string              `json:"hash"`
}

// EventOf returns the public form of an event.
func EventOf(e *approval.Event) Event {
	var codes []string
	for _, remark := range e.Remarks() {
		codes = append(codes, remark.Code)
	}
	return Event{
		Seq: e.Seq, Type: e.Type, At: e.At, StepID: e.StepID, StepName: e.StepName, Outcome: e.Outcome,
		Actor: optionalPerson(e.Actor), OnBehalfOf: optionalPerson(e.OnBehalfOf),
		Action: e.Action, Options: e.Options, Comment: e.Comment, Detail: e.Detail, DetailCodes: codes,
		Channel: e.Channel, Proof: e.Proof, Access: e.Access, ContentDigest: e.ContentDigest, Hash: e.Hash,
	}
}
