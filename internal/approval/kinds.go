package approval

import (
	"slices"

	"github.com/countersign/countersign/internal/messages"
)

// Kind describes one step type. Validation, the API's schema and the editor all read it.
type Kind struct {
	Type StepType
	// Label and Hint present the kind in the editor.
	Label, Hint string
	JiraOnly    bool
	// ByPeople is set if people decide the step.
	ByPeople bool
	// Effect is set for an automatic step, and carries it out with the app's own rights.
	Effect EffectKind
	// Does says what an automatic step will do. It shows no secret.
	Does func(*StepSpec) string
	// Rows holds the fields beyond those of every step, as the editor lays them out.
	Rows [][]StepField

	// title names a step that has no name. Unset, its mode does.
	title    func(*StepSpec) string
	validate func(v *validator, path string, s *StepSpec)
}

var kinds = []Kind{
	{
		Type: UserStep, Label: "Person", Hint: "One user of this site decides.", ByPeople: true,
		Rows:     [][]StepField{{accountIDField}, {excludeRequesterField, abstainCountsField}},
		validate: func(v *validator, path string, s *StepSpec) { v.accountID(path+".accountId", s.AccountID) },
	},
	{
		Type: EmailStep, Label: "Outsider", Hint: "Someone decides by e-mail, and needs no account.", ByPeople: true,
		Rows:     [][]StepField{{emailField}, {excludeRequesterField, abstainCountsField}},
		validate: func(v *validator, path string, s *StepSpec) { v.email(path+".email", s.Email) },
	},
	{
		Type: GroupStep, Label: "Group", Hint: "Several people are asked, and a number of them settle it.", ByPeople: true,
		Rows: [][]StepField{
			{}, {groupIDField, accountIDsField, emailsField}, {approvalsField, rejectionsField}, {excludeRequesterField, abstainCountsField},
		},
		validate: (*validator).group,
	},
	{
		Type: VoteStep, Label: "Vote", Hint: "Members pick options, then a moderator decides.", ByPeople: true,
		Rows: [][]StepField{
			{moderatorField}, {groupIDField, accountIDsField, emailsField}, {optionsField}, {multipleField, excludeRequesterField},
		},
		title:    func(*StepSpec) string { return messages.Text("step_title_vote") },
		validate: (*validator).vote,
	},
	{
		Type: FieldStep, Label: "People in a field", Hint: "Whoever is in an issue field when the step starts.",
		JiraOnly: true, ByPeople: true,
		Rows:     [][]StepField{{fieldIDField}, {approvalsField, rejectionsField}, {excludeRequesterField, abstainCountsField}},
		validate: (*validator).field,
	},
	{
		Type: ParallelStep, Label: "Parallel", Hint: "Several steps run at the same time.",
		Rows:     [][]StepField{{stepsToPassField}, {stepsField, excludeRequesterField}},
		title:    func(*StepSpec) string { return messages.Text("step_title_parallel") },
		validate: (*validator).parallel,
	},
	{
		Type: WebhookStep, Label: "Webhook", Hint: "Another system decides.", Effect: CallWebhookEffect,
		Does:     func(*StepSpec) string { return messages.Text("step_does_webhook") },
		Rows:     [][]StepField{{methodField}, {urlField}, {headersField, bodyField}},
		title:    func(*StepSpec) string { return messages.Text("step_title_webhook") },
		validate: (*validator).webhook,
	},
	{
		Type: TransitionStep, Label: "Transition", Hint: "The issue moves to another status.", JiraOnly: true, Effect: TransitionEffect,
		Does:     whatTransitionDoes,
		Rows:     [][]StepField{{toField, transitionField}},
		title:    func(s *StepSpec) string { return messages.Text("step_title_transition", "Status", s.To) },
		validate: (*validator).transition,
	},
}

// Kinds returns every kind of step, in the order in which the editor offers them.
func Kinds() []Kind { return slices.Clone(kinds) }

// StepTypes returns the type of each kind.
func StepTypes() []StepType {
	types := make([]StepType, len(kinds))
	for i := range kinds {
		types[i] = kinds[i].Type
	}
	return types
}

// Kind returns the zero Kind for an unknown type.
func (t StepType) Kind() Kind {
	for i := range kinds {
		if kinds[i].Type == t {
			return kinds[i]
		}
	}
	return Kind{}
}

// Automatic reports whether the service carries out the step itself.
func (k Kind) Automatic() bool { return k.Effect != "" }

// Fields returns the kind's fields beyond those of every step.
func (k Kind) Fields() []StepField { return slices.Concat(k.Rows...) }

// Takes reports whether the named field is among the kind's Fields.
func (k Kind) Takes(name string) bool {
	return slices.ContainsFunc(k.Fields(), func(field StepField) bool { return field.Name == name })
}

func (s *StepSpec) automatic() bool { return s.Type.Kind().Automatic() }

func (s *StepSpec) decidedByPeople() bool { return s.Type.Kind().ByPeople }

func whatTransitionDoes(s *StepSpec) string {
	if s.To == "" {
		return messages.Text("step_does_unnamed_transition")
	}
	return messages.Text("step_does_transition", "Status", s.To)
}
