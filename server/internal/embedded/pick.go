package embedded

import (
	"context"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/platform/fault"
)

const (
	maxChoices     = 20
	maxQueryLength = 254
	// minUserQuery keeps a picker from listing the whole directory.
	minUserQuery = 2
)

// choice is one match in a picker, or one entry of a list.
type choice struct {
	Value string `json:"value"`
	Label string `json:"label"`
	Hint  string `json:"hint,omitempty"`
	// Warning shows below a radio button while it is chosen.
	Warning string `json:"-"`
}

func (p *pages) pick(r *request) (reply, error) { return r.offer(r.value("kind")) }

func (p *pages) pickDelegate(r *request) (reply, error) { return r.offer(people) }

func (r *request) offer(kind string) (reply, error) {
	query := r.value("q")
	if len(query) > maxQueryLength {
		return reply{}, fault.New(fault.Invalid, "That is too long to search for.")
	}
	choices, err := askHost(r, func(ctx context.Context) ([]choice, error) {
		switch {
		case kind == users, kind == people:
			return r.findPeople(ctx, query, kind == people)
		case kind == groups:
			return asChoices(r.site.SearchGroups(ctx, query))
		case kind == fields:
			return r.findFields(ctx, query)
		case kind == containers && r.Area == adminArea:
			return asChoices(r.site.SearchContainers(ctx, query))
		}
		return nil, nil
	})
	return reply{Choices: append([]choice{}, choices[:min(len(choices), maxChoices)]...)}, err
}

func (r *request) findPeople(ctx context.Context, query string, outsiders bool) ([]choice, error) {
	if utf8.RuneCountInString(query) < minUserQuery {
		return nil, nil
	}
	found, err := r.site.SearchUsers(ctx, query)
	var choices []choice
	for _, user := range found {
		match := choice{Value: user.AccountID, Label: user.Name}
		if r.Area == adminArea {
			match.Hint = user.Email
		}
		choices = append(choices, match)
	}
	if address := approval.NormalEmail(query); outsiders && approval.ValidEmail(address) {
		// An outsider can be named whatever the directory says.
		return append(choices[:min(len(choices), maxChoices-1)], choice{Value: address, Label: address, Hint: "by e-mail, no account needed"}), nil
	}
	return choices, err
}

func (r *request) findFields(ctx context.Context, query string) ([]choice, error) {
	all, err := r.site.Fields(ctx)
	var choices []choice
	for _, field := range all {
		usable := r.Jira() || slices.Contains(r.suggestedFields(), field.ID)
		if usable && strings.Contains(strings.ToLower(field.Name+" "+field.ID), strings.ToLower(query)) {
			choices = append(choices, choice{Value: field.ID, Label: field.Name, Hint: field.ID})
		}
	}
	return choices, err
}

func asChoices(found []atlassian.Named, err error) ([]choice, error) {
	var choices []choice
	for _, named := range found {
		choices = append(choices, choice{Value: named.ID, Label: named.Name, Hint: named.Key})
	}
	return choices, err
}

// picked reads a value of a picker of people. An account id never holds an @.
func picked(value string) approval.Person {
	if strings.Contains(value, "@") {
		return approval.Person{Email: value}
	}
	return approval.Person{AccountID: value}
}
