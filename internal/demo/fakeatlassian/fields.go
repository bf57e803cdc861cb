package fakeatlassian

import (
	"encoding/json"
	"fmt"
	"slices"

	"github.com/countersign/countersign/internal/demo/fakeatlassian/adf"
)

// Field is an entry in Jira's list of fields. Type and Items are those of its schema.
type Field struct {
	ID    string
	Name  string
	Type  string
	Items string
	// Custom is the key of a custom field's type.
	Custom string
}

// The custom fields that every Jira has.
const (
	// AmountField holds a number.
	AmountField = "customfield_10001"
	// ApproversField holds a list of UserValue.
	ApproversField = "customfield_10002"
	// GroupField holds one GroupValue.
	GroupField = "customfield_10003"
	// ContactField holds text.
	ContactField = "customfield_10004"
	// ParticipantsField holds a request's participants, as a list of UserValue.
	ParticipantsField = "customfield_10091"
)

var jiraFields = []Field{
	{ID: "summary", Name: "Summary", Type: "string"},
	{ID: "description", Name: "Description", Type: "string"},
	{ID: "status", Name: "Status", Type: "status"},
	{ID: "project", Name: "Project", Type: "project"},
	{ID: "issuetype", Name: "Issue Type", Type: "issuetype"},
	{ID: "priority", Name: "Priority", Type: "priority"},
	{ID: "reporter", Name: "Reporter", Type: "user"},
	{ID: "assignee", Name: "Assignee", Type: "user"},
	{ID: "labels", Name: "Labels", Type: "array", Items: "string"},
	{ID: "duedate", Name: "Due date", Type: "date"},
	{ID: "updated", Name: "Updated", Type: "datetime"},
	{ID: AmountField, Name: "Amount", Type: "number"},
	{ID: ApproversField, Name: "Approvers", Type: "array", Items: "user"},
	{ID: GroupField, Name: "Approver group", Type: "group"},
	{ID: ContactField, Name: "Contact", Type: "string"},
	{ID: ParticipantsField, Name: "Request participants", Type: "array", Items: "user", Custom: "com.atlassian.servicedesk:sd-request-participants"},
	{ID: "archiveddate", Name: "Archived", Type: "datetime"},
}

// statuses are those of the one workflow.
var statuses = []string{"To Do", "In Progress", "In Review", "Approved", "Done"}

// AddField adds a custom field to Jira.
func (p *Product) AddField(field Field) {
	p.server.locked(func() { p.fields = append(slices.Clip(p.fields), field) })
}

// FailFields makes these fields fail to load, so that a reply leaves them out. With none, all load again.
func (i *Item) FailFields(ids ...string) { i.server.locked(func() { i.failingFields = ids }) }

// UserValue is the value of a field that names a user.
func UserValue(user User) map[string]any { return jiraUser(&user) }

// GroupValue is the value of a field that names a group.
func GroupValue(name string) map[string]any { return object{"groupId": GroupID(name), "name": name} }

func statusValue(name string) object {
	return object{"id": fmt.Sprint(10000 + slices.Index(statuses, name)), "name": name}
}

func transitionID(status string) string { return fmt.Sprint(slices.Index(statuses, status)+1, "1") }

// set stores a field. "title" and "body" name the summary and description too, and text given
// for the body becomes a document.
func (i *Item) set(id string, value any) (storedAs string) {
	switch id {
	case "title", "summary":
		id = "summary"
	case "body", "description":
		id = "description"
		if text, ok := value.(string); ok {
			value = adf.FromText(text)
		}
	}
	raw, err := json.Marshal(value)
	if err != nil {
		panic(fmt.Sprintf("fakeatlassian: field %s: %v", id, err))
	}
	i.fields[id] = raw
	return id
}

// field returns a value as Jira's REST API gives it.
func (i *Item) field(id string) any {
	switch id {
	case "status":
		return statusValue(i.status)
	case "project":
		return jiraProject(i.Container)
	case "updated":
		return i.updated.Format(jiraTime)
	case "archiveddate":
		if i.archived {
			return i.updated.Format(jiraTime)
		}
	}
	return i.fields[id]
}

// decodedField returns the zero value for a field that is empty or of another type.
func decodedField[T any](i *Item, id string) (value T) {
	_ = json.Unmarshal(i.fields[id], &value)
	return value
}

func (i *Item) title() string { return decodedField[string](i, "summary") }

func (i *Item) body() adf.Node { return decodedField[adf.Node](i, "description") }
