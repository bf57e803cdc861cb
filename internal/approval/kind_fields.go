package approval

import (
	"net/http"
	"strings"
)

// commonFields are those of every step.
var commonFields = []StepField{
	{Name: "type", Value: func(s *StepSpec) any { return (*string)(&s.Type) }, tidy: keyword},
	{Name: "name", Value: func(s *StepSpec) any { return &s.Name }},
	{
		Name: "mode", Value: func(s *StepSpec) any { return (*string)(&s.Mode) }, tidy: keyword,
		Doc:   "approval (the default) offers approve and reject; consent offers consent and reject; notification only tells, and passes.",
		Words: []string{string(ApprovalMode), string(ConsentMode), string(NotificationMode)},
	},
	{Name: "allowAbstain", Value: func(s *StepSpec) any { return &s.AllowAbstain }, Doc: "Unset follows the site's setting."},
	{Name: "commentRequired", Value: func(s *StepSpec) any { return &s.CommentRequired }, Doc: "Added to the site's list."},
	{
		Name: "deadline", Value: func(s *StepSpec) any { return (*string)(&s.Deadline) },
		Doc: "Counted from the step's start. A length of time such as 36h, 3d or P3D, or an RFC 3339 time.",
	},
	{
		Name: "when", Value: func(s *StepSpec) any { return &s.When },
		Doc: "A condition on the item's fields. If it is false, the step is skipped.",
	},
	{Name: "groupName", Value: func(s *StepSpec) any { return &s.GroupName }},
}

// The fields that only some kinds take.
var (
	accountIDField = StepField{
		Name: "accountId", Value: func(s *StepSpec) any { return &s.AccountID },
		Doc: "the Atlassian account that decides.", Input: UserInput, Label: "Approver",
	}
	emailField = StepField{
		Name: "email", Value: func(s *StepSpec) any { return &s.Email }, tidy: NormalEmail,
		Doc: "the outsider who decides, and who needs no account.", Input: TextInput, Label: "E-mail address",
	}
	groupIDField = StepField{
		Name: "groupId", Value: func(s *StepSpec) any { return &s.GroupID },
		Doc: "the id of an Atlassian group.", Input: GroupInput, Label: "Group",
	}
	accountIDsField = StepField{
		Name: "accountIds", Value: func(s *StepSpec) any { return &s.AccountIDs },
		Doc: "members by Atlassian account.", Input: MembersInput, Label: "People", Hint: "Names, or outsiders’ e-mail addresses.",
	}
	emailsField = StepField{
		Name: "emails", Value: func(s *StepSpec) any { return &s.Emails }, tidy: NormalEmail, Doc: "members by address.",
	}
	fieldIDField = StepField{
		Name: "fieldId", Value: func(s *StepSpec) any { return &s.FieldID },
		Doc:   "the issue field that holds the users, groups or addresses.",
		Input: FieldInput, Label: "Field", Hint: "One that holds users, groups or addresses.",
	}
	approvalsField = StepField{
		Name: "approvalsToPass", Value: func(s *StepSpec) any { return &s.ApprovalsToPass },
		Doc: "the default is 1.", Input: NumberInput, Label: "Approvals to pass", Hint: "Empty is 1.",
	}
	rejectionsField = StepField{
		Name: "rejectionsToFail", Value: func(s *StepSpec) any { return &s.RejectionsToFail },
		Doc: "the default is 1.", Input: NumberInput, Label: "Rejections to fail", Hint: "Empty is 1.",
	}
	excludeRequesterField = StepField{
		Name: "excludeRequester", Value: func(s *StepSpec) any { return &s.ExcludeRequester },
		Doc: "leaves out whoever asked for the approval, as a vote's moderator and in a parallel step's inner steps too.",
	}
	abstainCountsField = StepField{
		Name: "abstainCounts", Value: func(s *StepSpec) any { return (*string)(&s.AbstainCounts) }, tidy: keyword,
		Doc:   "whether abstentions count toward passing once all have decided (approve, the default) or never (neutral).",
		Words: []string{string(AbstainApproves), string(AbstainNeutral)},
	}

	optionsField = StepField{
		Name: "options", Value: func(s *StepSpec) any { return &s.Options },
		Doc: "what members choose from. At most 50.", Input: LinesInput, Label: "Options", Hint: "One a line.",
	}
	multipleField = StepField{
		Name: "multiple", Value: func(s *StepSpec) any { return &s.Multiple },
		Doc: "whether a member may choose several options.", Input: CheckboxInput, Label: "Members may choose several options",
	}
	moderatorField = StepField{
		Name: "moderator", Value: func(s *StepSpec) any { return &s.Moderator },
		Doc: "the Atlassian account that approves or rejects once the vote is over.", Input: UserInput, Label: "Moderator",
	}

	stepsField = StepField{
		Name: "steps", Value: func(s *StepSpec) any { return &s.Steps },
		Doc: "the steps that run at once. They cannot be parallel themselves.",
	}
	stepsToPassField = StepField{
		Name: "approvalsToPass", Value: approvalsField.Value,
		Doc: "the default is all.", Input: NumberInput, Label: "Steps that must pass", Hint: "Empty is all.",
	}

	urlField = StepField{
		Name: "url", Value: func(s *StepSpec) any { return &s.URL }, secret: true,
		Doc:   "2xx approves and 4xx rejects; 408, 429, 5xx and no answer are retried.",
		Input: TextInput, Label: "URL", Hint: "A 2xx reply approves and a 4xx reply rejects. No answer, 408, 429 and 5xx are tried again.",
	}
	methodField = StepField{
		Name: "method", Value: func(s *StepSpec) any { return &s.Method },
		tidy: func(method string) string { return strings.ToUpper(strings.TrimSpace(method)) },
		Doc:  "the default is POST.", Input: SelectInput, Label: "Method",
		Choices: []string{http.MethodPost, http.MethodGet, http.MethodPut, http.MethodPatch, http.MethodDelete},
	}
	headersField = StepField{
		Name: "headers", Value: func(s *StepSpec) any { return &s.Headers }, secret: true,
		Doc:   "stored encrypted, like the URL and the body.",
		Input: LinesInput, Label: "Headers", Hint: "One a line, as Name: value. Stored encrypted.",
	}
	bodyField = StepField{
		Name: "body", Value: func(s *StepSpec) any { return &s.Body }, secret: true, tidy: func(body string) string { return body },
		Doc: "the request's body.", Input: LinesInput, Label: "Body",
	}

	toField = StepField{
		Name: "to", Value: func(s *StepSpec) any { return &s.To },
		Doc: "the name or id of the status to move the issue to.", Input: TextInput, Label: "Status to move to", Hint: "Its name or id.",
	}
	transitionField = StepField{
		Name: "transition", Value: func(s *StepSpec) any { return &s.Transition },
		Doc: "the name or id of the transition to take, where several lead to that status.", Input: TextInput,
		Label: "Transition to take", Hint: "Optional. Without it, one that needs no screen is taken.",
	}
)
