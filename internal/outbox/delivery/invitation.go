package delivery

import (
	"slices"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/link"
	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/notify"
)

const (
	timeLayout = "Mon 2 Jan 2006, 15:04 UTC"
	// maxFactLength keeps a long field from burying the buttons. The link's page shows all of it.
	maxFactLength = 1000
)

// invitation is the wording of a request, whichever way it travels.
type invitation struct {
	*job
	step    *approval.Step
	actions []approval.Action
	// delegator is set in an invitation to a delegate.
	delegator approval.Person
	// outsider limits the wording to the shared fields.
	outsider bool
}

func (i *invitation) content(links notify.Links) notify.Content {
	content := notify.Content{Subject: i.subject(), Heading: i.topic(), Paragraphs: i.paragraphs(), Facts: i.facts()}
	if len(i.actions) == 0 {
		if !i.outsider {
			content.Buttons = []notify.Button{i.openButton()}
		}
		return content
	}
	personal := links == notify.PersonalLinks
	if due := i.approval.DueAt(i.step); !due.IsZero() {
		when := due.UTC().Format(timeLayout)
		if personal {
			content.Facts = append(content.Facts, notify.Fact{Label: messages.Text("invitation_due_label"), Value: when})
		} else {
			content.Paragraphs = append(content.Paragraphs, messages.Text("invitation_due", "Time", when))
		}
	}
	target := link.Action{HostID: i.host.ID, ApprovalID: i.approval.ID, StepID: i.step.ID, LoginRequired: !personal}
	if personal {
		target.RecipientID = i.effect.RecipientID
	}
	for _, signed := range i.Service.Links.Sign(i.host, target, i.actions, 0) {
		content.Buttons = append(content.Buttons, notify.Button{Label: signed.Action.Label(), URL: signed.URL})
		if personal {
			content.Footer = messages.Text("invitation_personal_links", "Time", signed.ExpiresAt.Format(timeLayout))
		}
	}
	return content
}

// need names what is asked for. It ends the codes of the subject and of the first sentence.
func (i *invitation) need() string {
	switch {
	case slices.Contains(i.actions, approval.Vote):
		return "vote"
	case slices.Contains(i.actions, approval.Consent):
		return "consent"
	case len(i.actions) > 0:
		return "approval"
	}
	return "nothing"
}

func (i *invitation) subject() string {
	subject := messages.Text("invitation_subject_"+i.need(), "Topic", i.topic())
	if i.effect.Reminder {
		return messages.Text("invitation_reminder_subject", "Subject", subject)
	}
	return subject
}

func (i *invitation) topic() string {
	if !i.outsider {
		return i.itemName()
	}
	for _, field := range i.approval.Content.Shared {
		if field.IsTitle() && field.Text != "" {
			return field.Text
		}
	}
	return i.approval.Plan.Name
}

func (i *invitation) opening() string {
	name := i.approval.Plan.Name
	if requester := i.approval.RequestedBy.Name; requester != "" {
		return messages.Text("invitation_person_asks_"+i.need(), "Requester", requester, "Name", name)
	}
	return messages.Text("invitation_site_asks_"+i.need(), "Site", i.host.SiteName(), "Name", name)
}

func (i *invitation) paragraphs() []string {
	paragraphs := []string{i.opening()}
	if i.delegator.Key() != "" {
		paragraphs = append(paragraphs, messages.Text("invitation_as_delegate", "Delegator", i.delegator.Label()))
	}
	if i.step.VotingClosed {
		paragraphs = append(paragraphs, messages.Text("invitation_to_moderator"))
	}
	if description := i.approval.Plan.Description; description != "" {
		paragraphs = append(paragraphs, description)
	}
	return paragraphs
}

func (i *invitation) facts() []notify.Fact {
	var facts []notify.Fact
	for _, field := range i.approval.Content.Shared {
		if text := []rune(field.Text); len(text) > maxFactLength {
			facts = append(facts, notify.Fact{Label: field.Name, Value: string(text[:maxFactLength]) + "…"})
		} else if len(text) > 0 && !field.IsTitle() {
			facts = append(facts, notify.Fact{Label: field.Name, Value: field.Text})
		}
	}
	return append(facts,
		notify.Fact{Label: messages.Text("invitation_step_label"), Value: i.step.Title()},
		notify.Fact{Label: messages.Text("invitation_site_label"), Value: i.host.SiteName()})
}
