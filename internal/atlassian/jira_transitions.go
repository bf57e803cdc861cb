package atlassian

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
)

const transitionsRoute = issueRoute + "/transitions"

type transition struct {
	ID, Name  string
	To        Named
	HasScreen bool
	// IsAvailable is false while one of the transition's conditions fails.
	IsAvailable *bool
}

func (t transition) isClosed() bool { return t.IsAvailable != nil && !*t.IsAvailable }

// names reports whether ref, as a person wrote it, is this id or this name.
func names(ref, id, name string) bool {
	ref = strings.TrimSpace(ref)
	return ref != "" && (ref == id || strings.EqualFold(ref, name))
}

func (j jira) Transition(ctx context.Context, refID, to, via string) error {
	var issue struct{ Fields struct{ Status Named } }
	query := url.Values{"fields": {"status"}, "failFast": {"true"}}
	err := j.do(ctx, call{route: issueRoute, ids: []string{refID}, query: query, into: &issue, points: costs(itemPoints)})
	status := issue.Fields.Status
	if err != nil || names(to, status.ID, status.Name) {
		return err
	}
	offered, err := j.transitions(ctx, refID)
	if err != nil {
		return err
	}
	fitting := fittingTransitions(offered, to, via)
	if len(fitting) == 0 {
		return &Error{Message: fmt.Sprintf("The workflow offers the app no transition from %q to %q.", status.Name, cmp.Or(via, to))}
	}
	var refused error
	for _, each := range slices.DeleteFunc(slices.Clone(fitting), transition.isClosed) {
		// A 400, as for a required field, changed nothing.
		refused = j.makeTransition(ctx, refID, each.ID)
		if !hasStatus(refused, http.StatusBadRequest) {
			return refused
		}
	}
	if closed := slices.IndexFunc(fitting, transition.isClosed); closed >= 0 {
		return &Error{Message: fmt.Sprintf("A condition keeps the transition %q closed to the app.", fitting[closed].Name), Cause: ErrClosed}
	}
	return refused
}

func (j jira) transitions(ctx context.Context, refID string) ([]transition, error) {
	var offered struct{ Transitions []transition }
	query := url.Values{"includeUnavailableTransitions": {"true"}}
	err := j.do(ctx, call{route: transitionsRoute, ids: []string{refID}, query: query, into: &offered})
	return offered.Transitions, err
}

func (j jira) makeTransition(ctx context.Context, refID, id string) error {
	body := map[string]any{"transition": map[string]string{"id": id}}
	return j.do(ctx, call{method: http.MethodPost, route: transitionsRoute, ids: []string{refID}, body: body})
}

// fittingTransitions puts those without a screen first, since nobody is there to fill one in.
func fittingTransitions(offered []transition, to, via string) []transition {
	leadsThere := func(t transition) bool { return names(to, t.To.ID, t.To.Name) }
	fits := func(t transition) bool { return leadsThere(t) && (via == "" || names(via, t.ID, t.Name)) }
	if via == "" && !slices.ContainsFunc(offered, leadsThere) {
		// People often write what the button says in place of the status.
		fits = func(t transition) bool { return names(to, "", t.Name) }
	}
	var plain, withScreen []transition
	for _, each := range offered {
		switch {
		case !fits(each):
		case each.HasScreen:
			withScreen = append(withScreen, each)
		default:
			plain = append(plain, each)
		}
	}
	return append(plain, withScreen...)
}
