package fakeatlassian

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"io"
	"maps"
	"net/http"
	"slices"
)

// unreportedFields are left out of a validator's modifiedFields, whose list of supported types lacks them.
var unreportedFields = []string{"summary", "duedate", "reporter", "environment"}

// ValidatorError is a validator's refusal, as Jira shows it.
type ValidatorError string

func (e ValidatorError) Error() string { return string(e) }

// SetValidator puts the app's validator on each transition to a status, with what its page saved.
func (f *Forge) SetValidator(status, configuration string) {
	f.server.locked(func() { f.validators[status] = configuration })
}

// Validation builds what the validator's hosted function sends to the service. Its token has no context.
func (f *Forge) Validation(issue *Item, status, configuration string, screen map[string]any) Delivery {
	f.server.mu.Lock()
	defer f.server.mu.Unlock()
	modified := maps.Clone(screen)
	maps.DeleteFunc(modified, func(id string, _ any) bool { return slices.Contains(unreportedFields, id) })
	validator := f.app.module(func(m forgeModule) bool { return m.Type == "jira:workflowValidator" })
	module := object{"type": "core:function", "key": validator.Function}
	if f.readings.CallingModule {
		module = object{"type": validator.Type, "key": validator.Key}
	}
	d := f.invocation(forgeModule{}, f.site.Jira, module, object{
		"issue": object{"key": issue.Key}, "configuration": json.RawMessage(cmp.Or(configuration, "{}")),
		"transition": object{"from": statusValue(issue.status), "to": statusValue(status), "modifiedFields": modified},
	})
	d.Path = "/forge/gate"
	return d
}

// validate does what the hosted function does: anything but a clear yes refuses. Call it without the lock.
func (f *Forge) validate(ctx context.Context, issue *Item, status string, screen object) error {
	var configuration string
	var guarded bool
	f.server.locked(func() { configuration, guarded = f.validators[status] })
	if !guarded {
		return nil
	}
	var answer struct{ Result bool }
	response, err := f.server.deliver(ctx, f.Validation(issue, status, configuration, screen))
	if err != nil || json.Unmarshal(response.Body, &answer) != nil {
		return ValidatorError("Countersign could not confirm the approval.")
	}
	if !answer.Result {
		return ValidatorError("This issue is not approved in Countersign.")
	}
	return nil
}

// TransitionOnScreen is Transition past the app's validator, with the fields that the transition's screen changes.
func (i *Item) TransitionOnScreen(ctx context.Context, accountID, status string, screen map[string]any) error {
	if err := i.Product.Site.Forge.validate(ctx, i, status, screen); err != nil {
		return err
	}
	i.server.locked(func() {
		for id, value := range screen {
			i.set(id, value)
		}
	})
	return i.Transition(ctx, accountID, status)
}

// pastValidator runs the validator for a transition through the REST API, and returns the handler that is to answer.
// It comes before the lock is taken, because the service reads the issue meanwhile.
func (p *Product) pastValidator(r *http.Request, handle func(*request) reply) func(*request) reply {
	body, _ := io.ReadAll(io.LimitReader(r.Body, maxBody+1)) // The handler refuses a broken body.
	r.Body = io.NopCloser(bytes.NewReader(body))
	var asked struct {
		Transition struct{ ID string }
		Fields     object
	}
	_ = json.Unmarshal(body, &asked)
	var issue *Item
	var status string
	p.server.locked(func() {
		issue = p.item(r.PathValue("id"))
		status = find(p.workflow, func(t Transition) bool { return t.ID == asked.Transition.ID }).To
	})
	if issue == nil {
		return handle
	}
	if refusal := p.Site.Forge.validate(r.Context(), issue, status, asked.Fields); refusal != nil {
		return func(r *request) reply { return r.invalid("%v", refusal) }
	}
	return handle
}
