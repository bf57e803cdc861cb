package hooks

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"regexp"
	"strings"
	"time"

	"github.com/countersign/countersign/internal/atlassian/inbound"
	"github.com/countersign/countersign/internal/host"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/platform/ids"
	"github.com/countersign/countersign/internal/usecase/workflow"
)

// itemEvent is something that happens to an issue or page: its route in the Connect descriptor, and its name in Forge.
type itemEvent struct {
	webhook, forge string
	product        host.Product
	effect         itemEffect
}

type itemEffect int

const (
	edits itemEffect = iota
	// moves may also concern even an approval that is not bound to the content.
	moves
	trashes
	deletes
)

var itemEvents = []itemEvent{
	{"issue-updated", "avi:jira:updated:issue", host.Jira, moves},
	{"issue-deleted", "avi:jira:deleted:issue", host.Jira, deletes},
	{"page-updated", "avi:confluence:updated:page", host.Confluence, edits},
	// A live doc sends these three, and never "updated".
	{"page-started", "avi:confluence:started:page", host.Confluence, edits},
	{"page-snapshotted", "avi:confluence:snapshotted:page", host.Confluence, edits},
	{"page-published", "avi:confluence:published:page", host.Confluence, edits},
	{"page-restored", "avi:confluence:restored:page", host.Confluence, edits},
	{"page-moved", "avi:confluence:moved:page", host.Confluence, moves},
	{"page-archived", "avi:confluence:archived:page", host.Confluence, moves},
	{"page-trashed", "avi:confluence:trashed:page", host.Confluence, trashes},
	{"page-removed", "avi:confluence:deleted:page", host.Confluence, deletes},
	{"blog-updated", "avi:confluence:updated:blogpost", host.Confluence, edits},
	{"blog-restored", "avi:confluence:restored:blogpost", host.Confluence, edits},
	{"blog-moved", "avi:confluence:moved:blogpost", host.Confluence, moves},
	{"blog-trashed", "avi:confluence:trashed:blogpost", host.Confluence, trashes},
	{"blog-removed", "avi:confluence:deleted:blogpost", host.Confluence, deletes},
}

var (
	itemID    = regexp.MustCompile(`^\d{1,19}$`)
	eventName = regexp.MustCompile(`^[a-z][a-z_:-]{0,79}$`)
	errNoItem = fault.New(fault.Malformed, "The event names no issue or page.")
)

// eventBody has the fields that we read from the events of both platforms and both products.
type eventBody struct {
	EventType string
	Issue     struct {
		inbound.Ref
		Key    string
		Fields struct{ Updated json.RawMessage }
	}
	Page, Blog, Content inbound.Ref

	// Timestamp is in milliseconds. Forge gives Confluence's events a date in its place.
	Timestamp        json.RawMessage
	EventCreatedDate string

	// The rest belongs to the post function.
	Configuration json.RawMessage
	Transition    json.RawMessage
	Changelog     inbound.Ref
	AtlassianID   string
	User          struct{ AccountID string }
}

// UnmarshalJSON reads an event, flat or inside "payload". No schema fixes its fields, so one of an
// unexpected type is passed over: only a missing id is worth losing the event for.
func (b *eventBody) UnmarshalJSON(data []byte) error {
	type fields eventBody
	either := struct {
		*fields
		Payload *fields
	}{(*fields)(b), (*fields)(b)}
	err := json.Unmarshal(data, &either)
	if wrongType, ok := errors.AsType[*json.UnmarshalTypeError](err); ok && wrongType.Field != "" {
		return nil
	}
	return err
}

func (b *eventBody) refID() string {
	return string(cmp.Or(b.Issue.ID, b.Page.ID, b.Blog.ID, b.Content.ID))
}

// time is when the event happened, or zero if it does not say.
func (b *eventBody) time() time.Time {
	var milliseconds int64
	if json.Unmarshal(b.Timestamp, &milliseconds) == nil && milliseconds > 0 {
		return time.UnixMilli(milliseconds)
	}
	at, _ := time.Parse(time.RFC3339, b.EventCreatedDate)
	return at
}

// noteEvent keeps for `doctor` that an event of this name has come.
func (r routes) noteEvent(ctx context.Context, installation, name string) {
	if eventName.MatchString(name) {
		r.Sightings.Note(ctx, installation, host.Sighting{Event: name})
	}
}

// applyItemEvent only writes to the store, so that the event is acknowledged at once.
func (r routes) applyItemEvent(ctx context.Context, h *host.Host, event itemEvent, refID string, body *eventBody) error {
	switch {
	case !itemID.MatchString(refID):
		return errNoItem
	case h == nil || h.Product != event.product || h.State == host.Uninstalled:
		return nil
	case event.effect == deletes:
		return r.Items.Deleted(ctx, h, refID)
	case event.effect == trashes:
		return r.Items.Trashed(ctx, h, refID, body.time())
	case event.effect == moves:
		return r.Items.ChangedOrMoved(ctx, h, refID, body.Issue.Key)
	}
	return r.Items.Changed(ctx, h, refID)
}

// startFromWorkflow handles the post function. deliveryID and accountID are empty where only the body tells.
func (r routes) startFromWorkflow(ctx context.Context, h *host.Host, body eventBody, deliveryID, accountID string) error {
	transition := workflow.Transition{
		Execution:    body.execution(deliveryID),
		IssueID:      string(body.Issue.ID),
		DefinitionID: definitionIn(body.Configuration),
		AccountID:    cmp.Or(accountID, body.AtlassianID, body.User.AccountID),
	}
	switch {
	case !itemID.MatchString(transition.IssueID):
		return errNoItem
	case transition.DefinitionID == "":
		return fault.New(fault.Invalid, "The post function names no definition. Edit it in the workflow and choose one.")
	case h == nil || h.Product != host.Jira || h.State == host.Uninstalled:
		return nil
	}
	r.noteEvent(ctx, h.Installation(), "post-function")
	return r.Workflow.Trigger(ctx, h, transition)
}

// execution tells one transition from another, by an id if Jira gives one, and else by what a retry leaves unchanged.
func (b *eventBody) execution(deliveryID string) string {
	var transition struct{ ExecutionID string }
	_ = json.Unmarshal(b.Transition, &transition) // Without it, the other signs serve.
	signs := strings.Join([]string{string(b.Transition), string(b.Changelog.ID), string(b.Timestamp), string(b.Issue.Fields.Updated)}, " ")
	return ids.Hash(cmp.Or(transition.ExecutionID, deliveryID, signs))
}

// definitionIn finds the definition's id in a post function's configuration. Connect wraps what
// the form saved as {"value": text}, and Forge hands it over as an object or as the text of one.
func definitionIn(configuration json.RawMessage) string {
	const maxWrappings, maxIDSize = 4, 100
	for range maxWrappings {
		var text string
		var wrapped struct{ DefinitionID, Value json.RawMessage }
		switch {
		case json.Unmarshal(configuration, &text) == nil:
			text = strings.TrimSpace(text)
			if !strings.HasPrefix(text, "{") {
				return text[:min(len(text), maxIDSize)]
			}
			configuration = json.RawMessage(text)
		case json.Unmarshal(configuration, &wrapped) != nil:
			return ""
		case wrapped.DefinitionID != nil:
			configuration = wrapped.DefinitionID
		default:
			configuration = wrapped.Value
		}
	}
	return ""
}
