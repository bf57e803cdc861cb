package delivery

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/notify/mail"
	"github.com/countersign/countersign/internal/usecase/links"
)

const (
	timeLayout = "Mon 2 Jan 2006, 15:04 UTC"
	// maxFactLength keeps a long field from burying the buttons. The link's page shows all of it.
	maxFactLength = 1000
)

// invitation is the wording of a request, whichever way it travels.
type invitation struct {
	*job
	step      *approval.Step
	recipient approval.Person
	// standsInFor is set for a delegate.
	standsInFor approval.Person
	actions     []approval.Action
	// outsider limits the wording to the shared fields.
	outsider bool
}

// invitation words the request to a recipient of a seat, or to the step's open groups if seat is nil.
func (j *job) invitation(step *approval.Step, seat *approval.Seat, recipient approval.Person) *invitation {
	i := &invitation{
		job: j, step: step, recipient: recipient, outsider: seat != nil && recipient.AccountID == "",
		actions: step.ActionsFor(approval.Eligibility{Seat: seat}, j.host.Policy()),
	}
	if seat != nil && seat.ID != j.effect.RecipientID {
		i.standsInFor = seat.Holder
	}
	return i
}

func (i *invitation) mail(address string, links []links.ActionLink) mail.Message {
	message := mail.Message{
		To: address, ToName: i.recipient.Name, Subject: i.subject(), Heading: i.topic(),
		Paragraphs: i.paragraphs(), Facts: i.facts(),
	}
	for _, link := range links {
		message.Buttons = append(message.Buttons, mail.Button{Label: link.Action.Label(), URL: link.URL})
		message.Footer = "These links decide in your name, so do not forward this mail. They work until " +
			link.ExpiresAt.Format(timeLayout) + ". After that, any of them can send you fresh ones."
	}
	if len(links) == 0 && !i.outsider {
		message.Buttons = []mail.Button{i.openButton()}
	}
	return message
}

func (i *invitation) fill(notice *atlassian.Notice, links []links.ActionLink) {
	notice.Subject, notice.Paragraphs = i.subject(), i.paragraphs()
	if due := i.approval.DueAt(i.step); !due.IsZero() && len(links) > 0 {
		notice.Paragraphs = append(notice.Paragraphs, "Decide by "+due.UTC().Format(timeLayout)+".")
	}
	for _, link := range links {
		notice.Links = append(notice.Links, atlassian.Link{Label: link.Action.Label(), URL: link.URL})
	}
}

// need returns the noun for what is asked, and the words that ask it. Both are empty for a notification.
func (i *invitation) need() (noun, request string) {
	switch {
	case slices.Contains(i.actions, approval.Vote):
		return "Vote", "to vote on"
	case slices.Contains(i.actions, approval.Consent):
		return "Consent", "for your consent to"
	case len(i.actions) > 0:
		return "Approval", "to approve or reject"
	}
	return "", ""
}

func (i *invitation) subject() string {
	subject := "For your information: " + i.topic()
	if noun, _ := i.need(); noun != "" {
		subject = noun + " needed: " + i.topic()
	}
	if i.effect.Reminder {
		return "Reminder: " + subject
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

func (j *job) itemName() string {
	return cmp.Or(strings.TrimSpace(j.approval.Item.Key+" "+j.approval.Item.Title), j.approval.Plan.Name)
}

func (j *job) openButton() mail.Button {
	return mail.Button{Label: "Open in " + j.host.Product.Title(), URL: j.host.ItemURL(j.approval.Item)}
}

func (i *invitation) paragraphs() []string {
	asker := cmp.Or(i.approval.RequestedBy.Name, "The team at "+i.host.SiteName())
	opening := fmt.Sprintf("%s wants you to know about “%s”. No decision is needed.", asker, i.approval.Plan.Name)
	if _, request := i.need(); request != "" {
		opening = fmt.Sprintf("%s asks you %s “%s”.", asker, request, i.approval.Plan.Name)
	}
	paragraphs := []string{opening}
	if i.standsInFor.Key() != "" {
		paragraphs = append(paragraphs, "You are standing in for "+i.standsInFor.Label()+".")
	}
	if i.step.VotingClosed {
		paragraphs = append(paragraphs, "The vote has closed, and the decision is now the moderator's.")
	}
	if description := i.approval.Plan.Description; description != "" {
		paragraphs = append(paragraphs, description)
	}
	return paragraphs
}

func (i *invitation) facts() []mail.Fact {
	var facts []mail.Fact
	for _, field := range i.approval.Content.Shared {
		if text := []rune(field.Text); len(text) > maxFactLength {
			facts = append(facts, mail.Fact{Label: field.Name, Value: string(text[:maxFactLength]) + "…"})
		} else if len(text) > 0 && !field.IsTitle() {
			facts = append(facts, mail.Fact{Label: field.Name, Value: field.Text})
		}
	}
	facts = append(facts, mail.Fact{Label: "Step", Value: i.step.Title()}, mail.Fact{Label: "Site", Value: i.host.SiteName()})
	if due := i.approval.DueAt(i.step); !due.IsZero() && len(i.actions) > 0 {
		facts = append(facts, mail.Fact{Label: "Decide by", Value: due.UTC().Format(timeLayout)})
	}
	return facts
}
