package host

import "github.com/countersign/countersign/internal/approval"

// EmailLinkMode says when a mail link's page sends its decision.
type EmailLinkMode string

// The modes.
const (
	OnPresence  EmailLinkMode = "presence"
	Immediately EmailLinkMode = "immediate"
	OnClick     EmailLinkMode = "click"
	AfterLogin  EmailLinkMode = "login"
)

// Audience says who may do something.
type Audience string

// The audiences.
const (
	Everyone Audience = "everyone"
	Admins   Audience = "admins"
)

// MaxLinkHours is the longest that a signed link lives.
const MaxLinkHours = 24

// Settings are a site admin's choices. Their JSON is public, and SettingSections describes each.
type Settings struct {
	LinkExpirationHours int               `json:"linkExpirationHours"`
	CommentRequired     []approval.Action `json:"commentRequired"`
	AbstainEnabled      bool              `json:"abstainEnabled"`
	EmailLinkMode       EmailLinkMode     `json:"emailLinkMode"`
	PostComments        bool              `json:"postComments"`
	FastPath            bool              `json:"fastPath"`
	ReminderHours       int               `json:"reminderHours"`
	SelfApproval        bool              `json:"selfApproval"`
	OneOffApprovals     Audience          `json:"oneOffApprovals"`
}

// DefaultSettings returns the settings of a new host, and those that an older host's record lacks.
func DefaultSettings() Settings {
	return Settings{
		LinkExpirationHours: MaxLinkHours,
		CommentRequired:     []approval.Action{},
		AbstainEnabled:      true,
		EmailLinkMode:       OnPresence,
		PostComments:        true,
		FastPath:            true,
		SelfApproval:        true,
		OneOffApprovals:     Everyone,
	}
}

// SettingSections drives validation, the API's schema and the admin page.
var SettingSections = []SettingSection{
	{Title: "Decisions", Settings: []Setting{
		{
			Name: "commentRequired", Value: func(s *Settings) any { return &s.CommentRequired },
			Doc:   "The actions that need a comment, in every step.",
			Label: "A comment is always needed to", Hint: "A step can ask for more.",
		},
		{
			Name: "abstainEnabled", Value: func(s *Settings) any { return &s.AbstainEnabled },
			Doc:   "Whether approvers may abstain.",
			Label: "Approvers may abstain", Hint: "A step can still forbid it.",
		},
		{
			Name: "postComments", Value: func(s *Settings) any { return &s.PostComments },
			Doc:   "Whether decisions and results become comments on the issue or page.",
			Label: "Post each decision and the result as a comment",
		},
		{
			Name: "reminderHours", Value: func(s *Settings) any { return &s.ReminderHours }, Max: 30 * 24, Zero: "no reminders",
			Doc:   "The time between automatic reminders. 0 sends none.",
			Label: "Hours between automatic reminders", Hint: "0 sends none. A definition can set its own.",
		},
	}},
	{Title: "Requesters", Settings: []Setting{
		{
			Name: "selfApproval", Value: func(s *Settings) any { return &s.SelfApproval },
			Doc:   "Whether a requester may decide on their own request. False acts as excludeRequester in every approval.",
			Label: "Requesters may decide on their own requests",
			Hint:  "Without this, they are left out of every step, in running approvals too.",
		},
		{
			Name: "oneOffApprovals", Value: func(s *Settings) any { return (*string)(&s.OneOffApprovals) },
			Doc:   "Who may start an approval without a definition in the panel. API keys always may.",
			Label: "Who may choose the approvers themselves",
			Choices: []Choice{
				{Value: string(Everyone), Label: "Everyone who can edit", Hint: "Nobody can start an approval that they could pass alone."},
				{Value: string(Admins), Label: "Only admins", Hint: "Everyone else starts a definition."},
			},
		},
	}},
	{Title: "Links", Settings: []Setting{
		{
			Name: "linkExpirationHours", Value: func(s *Settings) any { return &s.LinkExpirationHours }, Min: 1, Max: MaxLinkHours,
			Doc:   "How long a signed link works, from 1 to 24.",
			Label: "Hours for which a link works", Hint: "From 1 to 24. A mailed link that has expired offers a fresh one.",
		},
		{
			Name: "fastPath", Value: func(s *Settings) any { return &s.FastPath },
			Doc:   "Whether a link decides at once for a logged-in, linked and eligible person. False shows a button.",
			Label: "Decide at once for an approver who is logged in", Hint: "Without this, they press a button after following the link.",
		},
		{
			Name: "emailLinkMode", Value: func(s *Settings) any { return (*string)(&s.EmailLinkMode) },
			Doc: "When a mail link decides: once the page sees a person (presence), on load, which a mail scanner can trigger " +
				"(immediate), on a button (click), or only for its logged-in owner (login).",
			Label: "A link in a mail decides",
			Choices: []Choice{
				{
					Value: string(OnPresence), Label: "Once a person is there (recommended)",
					Hint: "After a countdown that starts when the pointer moves. Touch and keyboard users press a button.",
				},
				{
					Value: string(Immediately), Label: "As soon as it is opened", Hint: "Unsafe where mail is scanned.",
					Warning: "Mail scanners open links and run their scripts. " +
						"With this choice, a scanner can approve or reject before the person has read the mail.",
				},
				{Value: string(OnClick), Label: "On a press of the button", Hint: "One more click for everyone."},
				{Value: string(AfterLogin), Label: "Only after logging in", Hint: "A forwarded mail is of no use. Outsiders need an account."},
			},
		},
	}},
}
