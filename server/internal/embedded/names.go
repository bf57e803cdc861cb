package embedded

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/messages"
)

const (
	maxNamesShown = 4
	// namesTimeout is short because a page does well enough without names.
	namesTimeout = 3 * time.Second
)

// The kinds of thing that a picker finds.
const (
	users      = "users"
	people     = "people" // Users, and outsiders by address.
	groups     = "groups"
	fields     = "fields"
	containers = "containers"
)

// names turns ids into what people call them.
type names struct {
	r     *request
	users map[string]string
	// fields is read when it is first needed.
	fields func() []atlassian.Named
}

// namesIn looks up, in one call, the first perStep users of each step. Those whose names came with the form are left out.
func (r *request) namesIn(specs []approval.StepSpec, perStep int) *names {
	var accountIDs []string
	var gather func([]approval.StepSpec)
	gather = func(specs []approval.StepSpec) {
		for i := range specs {
			spec := &specs[i]
			accountIDs = append(append(accountIDs, spec.AccountID, spec.Moderator), spec.AccountIDs[:min(len(spec.AccountIDs), perStep)]...)
			gather(spec.Steps)
		}
	}
	gather(specs)
	accountIDs = slices.DeleteFunc(accountIDs, func(id string) bool { return id == "" || r.postedLabel(users, id) != "" })

	found := &names{r: r, users: map[string]string{}, fields: sync.OnceValue(func() []atlassian.Named {
		return ifAnswered(r, r.site.Fields)
	})}
	accountIDs = accountIDs[:min(len(accountIDs), approval.MaxApprovers)]
	for _, user := range ifAnswered(r, func(ctx context.Context) ([]atlassian.User, error) { return r.site.Users(ctx, accountIDs) }) {
		found.users[user.AccountID] = user.Name
	}
	return found
}

// named adds a user's name where it is missing and Atlassian tells it.
func (r *request) named(person approval.Person) approval.Person {
	if person.Name == "" && person.AccountID != "" {
		person.Name = ifAnswered(r, func(ctx context.Context) (atlassian.User, error) { return r.site.User(ctx, person.AccountID) }).Name
	}
	return person
}

// ifAnswered returns the zero value for a call that fails.
func ifAnswered[T any](r *request, ask func(context.Context) (T, error)) (none T) {
	patience := namesTimeout
	if r.Unchecked {
		patience /= 10 // Atlassian has already kept this request waiting.
	}
	ctx, cancel := context.WithTimeout(r.ctx, patience)
	defer cancel()
	answer, err := ask(ctx)
	if err != nil {
		return none
	}
	return answer
}

// postedLabel is the text of a picker's chip, which the form sends along with its value.
func (r *request) postedLabel(kind, id string) string {
	if kind == users || kind == people {
		return cmp.Or(r.value("label:"+users+":"+id), r.value("label:"+people+":"+id))
	}
	return r.value("label:" + kind + ":" + id)
}

// label falls back on the id.
func (n *names) label(kind, id string) string {
	if posted := n.r.postedLabel(kind, id); posted != "" {
		return posted
	}
	if kind != fields {
		return cmp.Or(n.users[id], id)
	}
	for _, field := range n.fields() {
		if field.ID == id {
			return field.Name
		}
	}
	return id
}

func (n *names) labels(kind string, ids []string) []string {
	labels := make([]string, len(ids))
	for i, id := range ids {
		labels[i] = n.label(kind, id)
	}
	return labels
}

// whoDecides describes a step's people or its action. It never shows a webhook's address, headers or body.
func (n *names) whoDecides(spec *approval.StepSpec) string {
	switch kind := spec.Type.Kind(); {
	case kind.Automatic():
		return kind.Does(spec)
	case !kind.ByPeople:
		return ""
	case spec.FieldID != "":
		return messages.Text("who_field", "Field", n.label(fields, spec.FieldID))
	}
	members := slices.DeleteFunc(slices.Concat([]string{spec.AccountID, spec.Email}, spec.AccountIDs, spec.Emails), func(id string) bool { return id == "" })
	shown := n.labels(people, members[:min(len(members), maxNamesShown)])
	if more := len(members) - len(shown); more > 0 {
		shown = append(shown, messages.Text("who_more", "Count", more))
	}
	if spec.GroupID != "" {
		group := messages.Text("who_unnamed_group")
		if spec.GroupName != "" {
			group = messages.Text("who_group", "Group", spec.GroupName)
		}
		shown = slices.Insert(shown, 0, group)
	}
	return cmp.Or(strings.Join(shown, ", "), messages.Text("who_nobody"))
}
