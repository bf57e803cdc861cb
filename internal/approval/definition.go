package approval

import "time"

// StepType says who or what decides a step.
type StepType string

// The step types.
const (
	UserStep       StepType = "user"
	EmailStep      StepType = "email"
	GroupStep      StepType = "group"
	VoteStep       StepType = "vote"
	FieldStep      StepType = "field"
	ParallelStep   StepType = "parallel"
	WebhookStep    StepType = "webhook"
	TransitionStep StepType = "transition"
)

// Mode says which actions a step offers.
type Mode string

// The modes. The empty mode is ApprovalMode.
const (
	ApprovalMode     Mode = "approval"
	ConsentMode      Mode = "consent"
	NotificationMode Mode = "notification"
)

// AbstainCounts says what abstentions mean once all have decided.
type AbstainCounts string

// The meanings of an abstention. The empty one is AbstainApproves.
const (
	AbstainApproves AbstainCounts = "approve"
	AbstainNeutral  AbstainCounts = "neutral"
)

// OnChange says what follows when a bound field changes.
type OnChange string

// The answers to a change. The empty one is OutdateOnChange.
const (
	OutdateOnChange OnChange = "outdate"
	RestartOnChange OnChange = "restart"
)

// Span is a length of time as people write it ("36h", "3d", "P3D"). A deadline may also be an RFC 3339 time.
type Span string

// StepSpec is one step as its author wrote it. Its JSON is public.
type StepSpec struct {
	Type StepType `json:"type"`
	Name string   `json:"name,omitempty"`
	Mode Mode     `json:"mode,omitempty"`
	// AllowAbstain, when unset, follows the site's setting.
	AllowAbstain    *bool    `json:"allowAbstain,omitempty"`
	CommentRequired []Action `json:"commentRequired,omitempty"`
	Deadline        Span     `json:"deadline,omitempty"`
	When            string   `json:"when,omitempty"`

	AccountID string `json:"accountId,omitempty"`
	Email     string `json:"email,omitempty"`

	GroupID string `json:"groupId,omitempty"`
	// GroupName is only a label: Jira names a group by its id for apps with the admin scope alone.
	GroupName        string        `json:"groupName,omitempty"`
	AccountIDs       []string      `json:"accountIds,omitempty"`
	Emails           []string      `json:"emails,omitempty"`
	FieldID          string        `json:"fieldId,omitempty"`
	ApprovalsToPass  *int          `json:"approvalsToPass,omitempty"`
	RejectionsToFail *int          `json:"rejectionsToFail,omitempty"`
	ExcludeRequester bool          `json:"excludeRequester,omitempty"`
	AbstainCounts    AbstainCounts `json:"abstainCounts,omitempty"`

	Options   []string `json:"options,omitempty"`
	Multiple  bool     `json:"multiple,omitempty"`
	Moderator string   `json:"moderator,omitempty"`

	Steps []StepSpec `json:"steps,omitempty"`

	// URL, the values of Headers and Body may hold secrets, so they are stored sealed.
	URL     string            `json:"url,omitempty"`
	Method  string            `json:"method,omitempty"`
	Headers map[string]string `json:"headers,omitempty"`
	Body    string            `json:"body,omitempty"`

	To         string `json:"to,omitempty"`
	Transition string `json:"transition,omitempty"`
}

// Plan is what an approval runs: the content of a definition, or inline steps. Its JSON is public.
type Plan struct {
	Name        string     `json:"name"`
	Description string     `json:"description,omitempty"`
	Steps       []StepSpec `json:"steps"`
	Deadline    Span       `json:"deadline,omitempty"`
	// RemindEvery, when unset, follows the site's setting.
	RemindEvery Span `json:"remindEvery,omitempty"`
	// SharedFields are the fields that outsiders may see. Unset shares the title alone.
	SharedFields []string `json:"sharedFields,omitempty"`
	BoundFields  []string `json:"boundFields,omitempty"`
	OnChange     OnChange `json:"onChange,omitempty"`
	// RecheckConditions, unless false, works out again after each edit a condition that skipped a step.
	RecheckConditions *bool `json:"recheckConditions,omitempty"`

	// ExcludeRequester holds for every step that people decide.
	ExcludeRequester bool `json:"excludeRequester,omitempty"`
	// ExcludeFields bars from every step whoever these fields name.
	ExcludeFields []string `json:"excludeFields,omitempty"`
	// DistinctApprovers lets nobody decide in two steps.
	DistinctApprovers bool `json:"distinctApprovers,omitempty"`
}

// Definition is a reusable plan.
type Definition struct {
	ID     string `json:"id"`
	HostID string `json:"hostId"`
	Plan
	// ContainerID limits the definition to one project or space. Empty is site-wide.
	ContainerID  string    `json:"containerId,omitempty"`
	ContainerKey string    `json:"containerKey,omitempty"`
	CreatedAt    time.Time `json:"createdAt"`
	UpdatedAt    time.Time `json:"updatedAt"`
}

// Version changes with each save.
func (d *Definition) Version() string { return d.UpdatedAt.Format(time.RFC3339Nano) }

// Policy is the part of a site's settings that the rules obey. It is read at each command.
type Policy struct {
	CommentRequired []Action
	AbstainEnabled  bool
	PostComments    bool
	// ExcludeRequester holds for every plan.
	ExcludeRequester bool
	// RemindEvery is zero when the site sends no automatic reminders.
	RemindEvery time.Duration
	Subscribers []Subscriber
}

// Subscriber is an outgoing webhook. With no Events it gets all of them.
type Subscriber struct {
	ID     string
	Events []EventType
}
