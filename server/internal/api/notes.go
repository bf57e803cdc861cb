package api

import (
	"cmp"

	"github.com/danielgtaylor/huma/v2"

	"github.com/countersign/countersign/internal/approval"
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
	stepTypes = []approval.StepType{
		approval.UserStep, approval.EmailStep, approval.GroupStep, approval.VoteStep,
		approval.FieldStep, approval.ParallelStep, approval.WebhookStep, approval.TransitionStep,
	}

	planNotes = map[string]note{
		"steps":        {text: "Run in order. At most 50, and at most 1,000 approvers in all."},
		"deadline":     {text: "When the approval expires." + spanForms},
		"remindEvery":  {text: "The time between automatic reminders, such as 2d, or never. Unset follows the site's setting."},
		"sharedFields": {text: "The ids of the fields that outsiders may see. Unset shares the title alone."},
		"boundFields":  {text: "The fields that the approval vouches for: Jira field ids, or title and body for a page. Unset binds none."},
		"onChange":     {"What a change to a bound field does. The default is outdate.", []approval.OnChange{approval.OutdateOnChange, approval.RestartOnChange}},
	}
	settingsNotes = map[string]note{
		"linkExpirationHours": {text: "How long a signed link works, from 1 to 24."},
		"commentRequired":     {"The actions that need a comment, in every step.", actions},
		"abstainEnabled":      {text: "Whether approvers may abstain."},
		"emailLinkMode": {
			"When a mail link decides: once the page sees a person (presence), on load, which a mail scanner can trigger (immediate), " +
				"on a button (click), or only for its logged-in owner (login).",
			[]string{"presence", "immediate", "click", "login"},
		},
		"postComments":  {text: "Whether decisions and results become comments on the issue or page."},
		"fastPath":      {text: "Whether a link decides at once for a logged-in, linked and eligible person. False shows a button."},
		"reminderHours": {text: "The time between automatic reminders. 0 sends none."},
	}
)

var schemaNotes = map[string]map[string]note{
	"NewApproval": planNotes, "NewDefinition": planNotes, "Definition": planNotes,
	"Settings": settingsNotes, "SettingsChange": settingsNotes,
	"StepSpec": {
		"type": {words: stepTypes},
		"mode": {
			"approval (the default) offers approve and reject; consent offers consent and reject; notification only tells, and passes.",
			[]approval.Mode{approval.ApprovalMode, approval.ConsentMode, approval.NotificationMode},
		},
		"allowAbstain":     {text: "Unset follows the site's setting."},
		"commentRequired":  {"Added to the site's list.", actions},
		"deadline":         {text: "Counted from the step's start." + spanForms},
		"when":             {text: "A condition on the item's fields. If it is false, the step is skipped."},
		"accountId":        {text: "user: the Atlassian account that decides."},
		"email":            {text: "email: the outsider who decides, and who needs no account."},
		"groupId":          {text: "group, vote: the id of an Atlassian group."},
		"accountIds":       {text: "group, vote: members by Atlassian account."},
		"emails":           {text: "group, vote: members by address."},
		"fieldId":          {text: "field: the issue field that holds the users, groups or addresses."},
		"approvalsToPass":  {text: "group, field: the default is 1. parallel: the default is all."},
		"rejectionsToFail": {text: "group, field: the default is 1."},
		"excludeRequester": {text: "group, vote, field: leaves out whoever asked for the approval."},
		"abstainCounts": {
			"Whether abstentions count toward passing once all have decided (approve, the default) or never (neutral).",
			[]approval.AbstainCounts{approval.AbstainApproves, approval.AbstainNeutral},
		},
		"options":   {text: "vote: what members choose from. At most 50."},
		"multiple":  {text: "vote: whether a member may choose several options."},
		"moderator": {text: "vote: the Atlassian account that approves or rejects once the vote is over."},
		"steps":     {text: "parallel: the steps that run at once. They cannot be parallel themselves."},
		"url":       {text: "webhook: 2xx approves and 4xx rejects; 408, 429, 5xx and no answer are retried."},
		"method":    {text: "webhook: the default is POST."},
		"headers":   {text: "webhook: stored encrypted, like the URL and the body."},
		"body":      {text: "webhook: the request's body."},
		"to":        {text: "transition: the name or id of the status to move the issue to."},
	},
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
