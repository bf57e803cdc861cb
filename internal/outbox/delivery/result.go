package delivery

import (
	"context"
	"errors"
	"strings"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/notify"
)

// sendResult tells the requester how the approval ended. Where no channel reaches them, the comment on the item does.
func (j *job) sendResult(ctx context.Context) error {
	requester, event := j.approval.RequestedBy, j.approval.Event(j.effect.EventSeq)
	if requester.Key() == "" || requester.Key() == event.Actor.Key() {
		return nil
	}
	j.Service.People.RenewForMail(ctx, j.host, j.approval, requester.AccountID)
	notice := j.notice(ctx, requester)
	notice.Content = func(notify.Links) notify.Content { return j.resultContent(event) }
	err := j.Notifier.Notify(ctx, notice)
	if errors.Is(err, notify.ErrSkipped) || errors.Is(err, atlassian.ErrNotFound) {
		return nil
	}
	return err
}

func (j *job) resultContent(event *approval.Event) notify.Content {
	values := []any{"Name", j.approval.Plan.Name, "Item", j.itemName()}
	content := notify.Content{
		Subject:    messages.Text("result_subject_"+resultOf(event), values...),
		Heading:    j.itemName(),
		Paragraphs: j.resultSentences(event),
		Footer:     messages.Text("result_footer"),
	}
	if event.NotRequired() {
		content.Subject = messages.Text("result_not_required_subject", values...)
	}
	if j.approval.IsCustomer(j.approval.RequestedBy.AccountID) {
		content.Paragraphs = content.Paragraphs[:1] // The details may name fields that the portal does not show.
	} else if !j.approval.Item.Deleted {
		content.Buttons = []notify.Button{j.openButton()}
	}
	return content
}

// resultOf returns the word, such as "approved", that ends the codes of a final event's sentences.
func resultOf(event *approval.Event) string {
	return strings.TrimPrefix(string(event.Type), "approval.")
}

func (j *job) resultSentences(event *approval.Event) []string {
	name := j.approval.Plan.Name
	if event.NotRequired() {
		return []string{messages.Text("result_not_required", "Name", name)}
	}
	sentence := messages.Text("result_sentence_"+resultOf(event), "Name", name)
	if event.Actor.Key() != "" {
		sentence = messages.Text("result_by_person_"+resultOf(event), "Name", name, "Person", event.Actor.Label())
	}
	if event.Detail != "" {
		return []string{sentence, event.Detail}
	}
	return []string{sentence}
}
