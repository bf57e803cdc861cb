package fakeatlassian

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"slices"
	"strings"
)

// Transition leads to a status from every other one.
type Transition struct {
	ID, Name, To string
	HasScreen    bool
	// Requires names a field that the transition cannot be made without.
	Requires string
	// Guarded transitions have the condition "Approved in Countersign".
	Guarded bool
}

// SetWorkflow replaces Jira's transitions. At first there is a plain one to each status.
func (p *Product) SetWorkflow(transitions ...Transition) {
	p.server.locked(func() { p.workflow = transitions })
}

func plainWorkflow() []Transition {
	return convert(statuses, func(status string) Transition {
		return Transition{ID: transitionID(status), Name: "Move to " + status, To: status}
	})
}

// Transition moves an issue to a status as a user, whatever the workflow says, and sends the event.
func (i *Item) Transition(ctx context.Context, accountID, status string) error {
	if !slices.Contains(statuses, status) {
		return errors.New("the workflow has only " + strings.Join(statuses, ", "))
	}
	i.server.locked(func() { i.status, i.updated = status, i.server.now() })
	return i.announce(ctx, updated, accountID, []string{"status"})
}

// LastTransition is the name of the latest transition that was made through the REST API.
func (i *Item) LastTransition() string {
	return read(i.server, func() string { return i.lastTransition })
}

func (i *Item) transitionsFor(user *User) []Transition {
	return filter(i.Product.workflow, func(t Transition) bool { return t.To != i.status && i.editableBy(user) })
}

// passes evaluates the transition's condition.
func (i *Item) passes(t Transition) bool {
	var value struct{ State string }
	if found := i.property("countersign"); found != nil {
		_ = json.Unmarshal(found.value, &value) // Anything else has no state.
	}
	return !t.Guarded || value.State == "approved"
}

func (i *Item) nextStatuses(user *User) []string {
	return slices.Compact(convert(filter(i.transitionsFor(user), i.passes), func(t Transition) string { return t.To }))
}

func getTransitions(r *request, issue *Item) reply {
	offered := issue.transitionsFor(r.user)
	if r.query.Get("includeUnavailableTransitions") != "true" {
		offered = filter(offered, issue.passes)
	}
	return ok(object{"transitions": convert(offered, func(t Transition) object {
		return object{
			"id": t.ID, "name": t.Name, "to": statusValue(t.To),
			"hasScreen": t.HasScreen, "isConditional": t.Guarded, "isAvailable": issue.passes(t),
		}
	})})
}

func doTransition(r *request, issue *Item) reply {
	var in struct {
		Transition struct{ ID string }
		Fields     map[string]json.RawMessage
		Update     json.RawMessage
	}
	if err := r.decode(&in); err != nil {
		return r.invalid("Invalid request payload: %v.", err)
	}
	chosen := find(issue.transitionsFor(r.user), func(t Transition) bool { return t.ID == in.Transition.ID && issue.passes(t) })
	switch {
	case chosen.ID == "":
		return r.invalid("Transition id %q is not valid for this issue.", in.Transition.ID)
	case chosen.Requires != "" && in.Fields[chosen.Requires] == nil:
		missing := object{chosen.Requires: "This field is required."}
		return reply{status: http.StatusBadRequest, body: object{"errorMessages": []string{}, "errors": missing}}
	}
	issue.status, issue.lastTransition, issue.updated = chosen.To, chosen.Name, r.server.now()
	s, by := r.server, r.user.AccountID
	go func() { _ = issue.announce(s.life, updated, by, []string{"status"}) }()
	return reply{status: http.StatusNoContent}
}
