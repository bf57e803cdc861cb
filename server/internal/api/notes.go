package api

import (
	"cmp"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
)

// note documents a property of a type that knows nothing of OpenAPI.
type note struct {
	text string
	// words is the slice of values that the property, or each of its entries, may have.
	words any
}

func (n note) addTo(property *huma.Schema) {
	property.Description = cmp.Or(n.text, property.Description)
	if n.words != nil {
		// As an extension it is published but not enforced: the rules check these words, in any case.
		cmp.Or(property.Items, property).Extensions = map[string]any{"enum": n.words}
	}
}

const spanForms = " A length of time such as 36h, 3d or P3D, or an RFC 3339 time."

var (
	actions   = []approval.Action{approval.Approve, approval.Reject, approval.Abstain, approval.Consent, approval.Vote}
	stepTypes = approval.StepTypes()

	planNotes = map[string]note{
		"steps":        {text: "Run in order. At most 50, and at most 1,000 approvers in all."},
		"deadline":     {text: "When the approval expires." + spanForms},
		"remindEvery":  {text: "The time between automatic reminders, such as 2d, or never. Unset follows the site's setting."},
		"sharedFields": {text: "The ids of the fields that outsiders may see. Unset shares the title alone."},
		"boundFields":  {text: "The fields that the approval vouches for: Jira field ids, or title and body for a page. Unset binds none."},
		"onChange":     {"What a change to a bound field does. The default is outdate.", []approval.OnChange{approval.OutdateOnChange, approval.RestartOnChange}},

		"recheckConditions": {text: "Unless false, a condition that skipped a step is worked out again after each edit, and onChange applies if it is now met."},
		"excludeRequester":  {text: "Leaves whoever asked for the approval out of every step. It needs requestedBy."},
		"excludeFields":     {text: "Leaves out whoever these fields name: Jira field ids such as reporter, or authorId and ownerId for a page."},
		"distinctApprovers": {text: "Lets nobody decide in two steps."},
	}
)

var schemaNotes = map[string]map[string]note{
	"NewApproval": planNotes, "NewDefinition": planNotes, "Definition": planNotes, "SavedDefinition": planNotes,
	"Settings": settingsNotes(), "SettingsChange": settingsNotes(),
	"StepSpec": stepNotes(),
	"Party": {
		"accountId": {text: "Give either this or email."},
		"name":      {text: "Ignored in a request."},
	},
	"Step":       {"type": {words: stepTypes}},
	"Decision":   {"action": {words: actions}},
	"ActionLink": {"action": {words: actions}},
	"Event":      {"type": {words: approval.EventTypes()}},
	"NewWebhook": {"events": {words: approval.EventTypes()}},
	"Webhook": {
		"events": {"Empty is all of them.", approval.EventTypes()},
		"secret": {text: "The Standard Webhooks signing secret. Only the reply that creates the webhook has it."},
	},
}

func settingsNotes() map[string]note {
	notes := map[string]note{}
	for _, setting := range host.AllSettings() {
		described := note{text: setting.Doc}
		if _, ofActions := setting.Value(new(host.Settings)).(*[]approval.Action); ofActions {
			described.words = actions
		} else if len(setting.Choices) > 0 {
			described.words = setting.Words()
		}
		notes[setting.Name] = described
	}
	return notes
}

func stepNotes() map[string]note {
	notes := map[string]note{}
	for _, field := range approval.StepFields() {
		described := note{text: cmp.Or(docByKind(field.Name), field.Doc)}
		if _, ofActions := field.Value(new(approval.StepSpec)).(*[]approval.Action); ofActions {
			described.words = actions
		} else if field.Words != nil {
			described.words = field.Words
		}
		notes[field.Name] = described
	}
	notes["type"] = note{words: stepTypes}
	return notes
}

// docByKind reads like "group, field: the default is 1. parallel: the default is all.", or is empty for a field of every step.
func docByKind(name string) string {
	var docs []string
	typesOf := map[string][]string{}
	for _, kind := range approval.Kinds() {
		for _, field := range kind.Fields() {
			if field.Name != name {
				continue
			}
			if typesOf[field.Doc] == nil {
				docs = append(docs, field.Doc)
			}
			typesOf[field.Doc] = append(typesOf[field.Doc], string(kind.Type))
		}
	}
	for i, doc := range docs {
		docs[i] = strings.Join(typesOf[doc], ", ") + ": " + doc
	}
	return strings.Join(docs, " ")
}
