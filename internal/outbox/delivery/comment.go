package delivery

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/messages"
)

const (
	// landingTime gives a write that went unanswered time to land, before it is looked for.
	landingTime      = 5 * time.Second
	settlingAttempts = 4
)

// unansweredStatuses say that no reply came from the server that does the writing, which may still be at it.
var unansweredStatuses = []int{0, http.StatusBadGateway, http.StatusGatewayTimeout}

// comment posts a decision under its approver's name where Atlassian allows that, and everything else as the app.
func (j *job) comment(ctx context.Context) error {
	refID := j.approval.Item.RefID
	event, err := j.namedEvent(ctx)
	if err != nil {
		return err
	}
	return j.postOnce(ctx, func(reference string) error {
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

// postOnce has post write a comment that holds the reference, unless an earlier attempt already did.
func (j *job) postOnce(ctx context.Context, post func(reference string) error) error {
	if j.mayHaveArrived() {
		if found, err := j.site.HasComment(ctx, j.approval.Item.RefID, j.effect.ID); found || err != nil {
			return err
		}
	}
	err := post("Countersign ref " + j.effect.ID)
	if errors.Is(err, atlassian.ErrNoToken) {
		return err // Nothing was sent.
	}
	if failure, ok := errors.AsType[*atlassian.Error](err); ok && failure.Temporary && slices.Contains(unansweredStatuses, failure.Status) {
		unanswered := *failure
		unanswered.RetryAfter = max(failure.RetryAfter, landingTime)
		return &unanswered
	}
	return err
}

func (j *job) decisionComment(event *approval.Event, reference string) atlassian.Comment {
	verb := event.Action.Past()
	switch event.Action {
	case approval.Consent:
		verb += " to"
	case approval.Abstain:
		verb += " from"
	case approval.Vote:
		verb += " on"
	case approval.Approve, approval.Reject:
	}
	sentence := fmt.Sprintf("%s %s the step “%s” of “%s”", event.Actor.Label(), verb, event.StepName, j.approval.Plan.Name)
	if event.OnBehalfOf != (approval.Person{}) {
		sentence += " on behalf of " + event.OnBehalfOf.Label()
	}
	if len(event.Options) > 0 {
		sentence += ": " + strings.Join(event.Options, ", ")
	}
	paragraphs := []string{sentence + "."}
	if j.approval.IsRequester(event.Actor) {
		paragraphs = append(paragraphs, messages.Text("decided_by_requester"))
	}
	return atlassian.Comment{Paragraphs: paragraphs, Quote: event.Comment, Footer: reference}
}

// resultComment quotes the trail's head, which puts a copy of it beyond the operator's reach.
func (j *job) resultComment(event *approval.Event, reference string) atlassian.Comment {
	paragraphs := append(j.resultSentences(event), "Audit trail head: "+event.Hash)
	return atlassian.Comment{Paragraphs: paragraphs, Quote: event.Comment, Footer: reference + " · approval " + j.approval.ID}
}

var resultWords = map[approval.EventType]string{
	approval.ApprovalApproved:  "was approved",
	approval.ApprovalRejected:  "was rejected",
	approval.ApprovalExpired:   "has expired",
	approval.ApprovalCancelled: "was cancelled",
	approval.ApprovalOutdated:  "is outdated",
}

func (j *job) resultSentences(event *approval.Event) []string {
	if event.NotRequired() {
		return []string{messages.Text("result_not_required", "Name", j.approval.Plan.Name)}
	}
	sentence := fmt.Sprintf("The approval “%s” %s", j.approval.Plan.Name, resultWords[event.Type])
	if event.Actor.Key() != "" {
		sentence += " by " + event.Actor.Label()
	}
	if event.Detail != "" {
		return []string{sentence + ".", event.Detail}
	}
	return []string{sentence + "."}
}
