// Package view is the public JSON of an approval, as the REST API and outgoing webhooks give it.
package view

import (
	"time"

	"github.com/countersign/countersign/internal/approval"
)

// Approval leaves out what is internal or secret, such as a webhook step's request.
type Approval struct {
	ID                 string          `json:"id"`
	HostID             string          `json:"hostId"`
	RefID              string          `json:"refId" doc:"The id of the issue or page."`
	RefKey             string          `json:"refKey,omitempty" doc:"The issue's key."`
	Title              string          `json:"title,omitempty" doc:"The issue's summary or the page's title."`
	DefinitionID       string          `json:"definitionId,omitempty"`
	Name               string          `json:"name"`
	Status             approval.Status `json:"status" enum:"in_progress,approved,rejected,expired,cancelled,outdated"`
	NotRequired        bool            `json:"notRequired,omitempty" doc:"Approved only because every step that decides was skipped."`
	HoldReason         string          `json:"holdReason,omitempty" doc:"Why the approval cannot end, although its steps have."`
	HoldCode           string          `json:"holdCode,omitempty" doc:"A stable code for holdReason."`
	RequestedBy        *Person         `json:"requestedBy,omitempty"`
	Round              int             `json:"round" doc:"1, plus one for each restart."`
	Steps              []Step          `json:"steps"`
	BoundFields        []string        `json:"boundFields"`
	ContentDigest      string          `json:"contentDigest,omitempty" doc:"Covers the bound fields as they were at the start."`
	ContentUnconfirmed bool            `json:"contentUnconfirmed,omitempty" doc:"Countersign can no longer read the item, which may have changed."`
	ChangedFields      []string        `json:"changedFields,omitempty" doc:"The fields whose change outdated or restarted the approval."`
	TrailHead          string          `json:"trailHead" doc:"The hash of the latest audit event."`

	FailedDeliveries []Delivery `json:"failedDeliveries" doc:"Mail, comments and webhooks that were given up on."`

	CreatedAt  time.Time  `json:"createdAt"`
	DeadlineAt *time.Time `json:"deadlineAt,omitempty"`
	FinishedAt *time.Time `json:"finishedAt,omitempty"`
}

// Person is an Atlassian user or an outsider.
type Person struct {
	AccountID string `json:"accountId,omitempty"`
	Email     string `json:"email,omitempty"`
	Name      string `json:"name"`
}

// Step is one step of the current round.
type Step struct {
	ID         string              `json:"id"`
	Type       approval.StepType   `json:"type"`
	Name       string              `json:"name"`
	Status     approval.StepStatus `json:"status" enum:"queued,active,approved,rejected,skipped"`
	HoldReason string              `json:"holdReason,omitempty" doc:"Why the step cannot go on."`
	HoldCode   string              `json:"holdCode,omitempty" doc:"A stable code for holdReason."`
	NoteCode   string              `json:"noteCode,omitempty" doc:"A stable code for note."`
	Note       string              `json:"note,omitempty" doc:"Why the step ended without a person's decision."`
	Approvers  []Person            `json:"approvers"`
	Options    []string            `json:"options,omitempty"`
	Decisions  []Decision          `json:"decisions"`
	Steps      []Step              `json:"steps,omitempty" doc:"The steps of a parallel step."`
	DeadlineAt *time.Time          `json:"deadlineAt,omitempty"`
}

// Decision is one person's final word on a step.
type Decision struct {
	Action      approval.Action  `json:"action"`
	Comment     string           `json:"comment"`
	Options     []string         `json:"options"`
	Actor       Person           `json:"actor"`
	OnBehalfOf  *Person          `json:"onBehalfOf,omitempty"`
	ByRequester bool             `json:"byRequester,omitempty" doc:"The requester made this decision."`
	Channel     approval.Channel `json:"channel"`
	At          time.Time        `json:"at"`
}

// Delivery is an effect that failed.
type Delivery struct {
	ID     string              `json:"id"`
	Kind   approval.EffectKind `json:"kind"`
	StepID string              `json:"stepId,omitempty"`
	Error  string              `json:"error"`
}

// Of returns the public form of an approval.
func Of(a *approval.Approval) Approval {
	public := Approval{
		ID: a.ID, HostID: a.HostID, RefID: a.Item.RefID, RefKey: a.Item.Key, Title: a.Item.Title,
		DefinitionID: a.DefinitionID, Name: a.Plan.Name, Status: a.Status, RequestedBy: optionalPerson(a.RequestedBy),
		Round: len(a.Rounds) + 1, Steps: stepsOf(a, a.Steps),
		BoundFields: append([]string{}, a.Plan.BoundFields...), ContentDigest: a.Content.Digest, TrailHead: a.Head(),
		ContentUnconfirmed: !a.Doubt().IsZero(),
		NotRequired:        a.NotRequired(), HoldReason: a.Held().String(), HoldCode: a.Held().Code,
		FailedDeliveries: []Delivery{},
		CreatedAt:        a.CreatedAt, DeadlineAt: optionalTime(a.DeadlineAt), FinishedAt: optionalTime(a.FinishedAt),
	}
	for _, change := range a.Changes {
		public.ChangedFields = append(public.ChangedFields, change.After.ID)
	}
	for _, effect := range a.Effects {
		if effect.Failed {
			public.FailedDeliveries = append(public.FailedDeliveries,
				Delivery{ID: effect.ID, Kind: effect.Kind, StepID: effect.StepID, Error: effect.LastError})
		}
	}
	return public
}

func stepsOf(a *approval.Approval, steps []approval.Step) []Step {
	public := make([]Step, len(steps))
	for i := range steps {
		step := &steps[i]
		public[i] = Step{
			ID: step.ID, Type: step.Spec.Type, Name: step.Title(), Status: step.Status,
			HoldReason: step.Hold.String(), HoldCode: step.Hold.Code, Note: step.Note.String(), NoteCode: step.Note.Code,
			Approvers: []Person{}, Options: step.Spec.Options, Decisions: []Decision{}, Steps: stepsOf(a, step.Steps),
			DeadlineAt: optionalTime(step.DeadlineAt),
		}
		for _, seat := range step.Seats {
			public[i].Approvers = append(public[i].Approvers, personOf(seat.Holder))
		}
		for _, d := range step.Decisions {
			public[i].Decisions = append(public[i].Decisions, Decision{
				Action: d.Action, Comment: d.Comment, Options: append([]string{}, d.Options...),
				Actor: personOf(d.Actor), OnBehalfOf: optionalPerson(d.OnBehalfOf),
				ByRequester: a.IsRequester(d.Actor), Channel: d.Channel, At: d.At,
			})
		}
	}
	return public
}

func personOf(p approval.Person) Person {
	return Person{AccountID: p.AccountID, Email: p.Email, Name: p.ShortLabel()}
}

func optionalPerson(p approval.Person) *Person {
	if p == (approval.Person{}) {
		return nil
	}
	return new(personOf(p))
}

func optionalTime(t time.Time) *time.Time {
	if t.IsZero() {
		return nil
	}
	return &t
}
