package delivery

import (
	"context"
	"errors"
	"strings"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/messages"
)

const settlingAttempts = 4

// comment posts a decision under its approver's name where Atlassian allows that, and everything else as the app.
func (j *job) comment(ctx context.Context) error {
	refID := j.approval.Item.RefID
	event, err := j.namedEvent(ctx)
	if err != nil {
		return err
	}
	return atlassian.PostOnce(ctx, j.site, refID, j.effect, func(reference string) error {
		if event.Type == approval.StepFinished {
			return j.site.AddComment(ctx, refID, "", j.summaryComment(event, reference))
		}
		if event.Type != approval.DecisionRecorded {
			return j.site.AddComment(ctx, refID, "", j.resultComment(event, reference))
		}
		comment := j.decisionComment(event, reference)
		if event.Actor.AccountID != "" {
			if err := j.site.AddComment(ctx, refID, event.Actor.AccountID, comment); !j.refusesUser(err) {
				return err
			}
		}
		return j.site.AddComment(ctx, refID, "", comment)
	})
}

// namedEvent returns the effect's event with the names that Atlassian did not give at the time, and
// stores them. A name that it still does not give holds nothing up.
func (j *job) namedEvent(ctx context.Context) (*approval.Event, error) {
	event := *j.approval.Event(j.effect.EventSeq)
	for _, person := range []*approval.Person{&event.Actor, &event.OnBehalfOf} {
		if person.AccountID == "" || person.Name != "" {
			continue
		}
		if user, err := j.site.User(ctx, person.AccountID); err == nil {
			person.Name = user.Name
			if err := j.apply(ctx, approval.RefreshPerson{Person: *person}); err != nil {
				return nil, err
			}
		}
	}
	return &event, nil
}

// refusesUser reports whether the comment cannot be made as its approver. A refusal just after an
// install may pass, but not one that lasts while the app itself can read the comments.
func (j *job) refusesUser(err error) bool {
	return errors.Is(err, atlassian.ErrCannotImpersonate) || atlassian.IsSettling(err) && j.effect.Attempts > settlingAttempts
}

func (j *job) decisionComment(event *approval.Event, reference string) atlassian.Comment {
	code := "item_comment_own_"
	if event.OnBehalfOf != (approval.Person{}) {
		code = "item_comment_delegated_"
	}
	paragraphs := []string{messages.Text(code+string(event.Action),
		"Person", event.Actor.Label(), "Delegator", event.OnBehalfOf.Label(),
		"Step", event.StepName, "Name", j.approval.Plan.Name, "Options", strings.Join(event.Options, ", "))}
	if j.approval.IsRequester(event.Actor) {
		paragraphs = append(paragraphs, messages.Text("decided_by_requester"))
	}
	return atlassian.Comment{Paragraphs: paragraphs, Quote: event.Comment, Footer: reference}
}

// resultComment quotes the trail's head, which puts a copy of it beyond the operator's reach.
func (j *job) resultComment(event *approval.Event, reference string) atlassian.Comment {
	paragraphs := append(j.resultSentences(event), messages.Text("item_comment_trail_head", "Hash", event.Hash))
	footer := messages.Text("item_comment_result_footer", "Reference", reference, "ID", j.approval.ID)
	return atlassian.Comment{Paragraphs: paragraphs, Quote: event.Comment, Footer: footer}
}
