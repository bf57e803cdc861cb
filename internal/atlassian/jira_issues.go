package atlassian

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/countersign/countersign/internal/approval"
)

const (
	issueRoute = "/rest/api/3/issue/{id}"
	titleField = "title"
)

// fieldID leaves out what Jira would read as a list, a wildcard or an exclusion.
var fieldID = regexp.MustCompile(`^\w[\w.-]*$`)

// jira is the Site of a Jira host.
type jira struct {
	*session
	directory
}

func (j jira) Item(ctx context.Context, ref string, fieldIDs []string) (Item, error) {
	wanted := []string{"summary", "project"}
	for _, id := range fieldIDs {
		if id != titleField && fieldID.MatchString(id) && !slices.Contains(wanted, id) {
			wanted = append(wanted, id)
		}
	}
	var issue struct {
		ID, Key string
		Fields  map[string]json.RawMessage
		Names   map[string]string
	}
	query := url.Values{"fields": {strings.Join(wanted, ",")}, "expand": {"names"}}
	read := call{route: issueRoute, ids: []string{ref}, query: query, into: &issue, points: costs(itemPoints), patient: true}
	if err := j.do(ctx, read); err != nil {
		return Item{}, err
	}
	item := Item{Item: approval.Item{RefID: issue.ID, Key: issue.Key}, Fields: map[string]Field{}}
	var project Named
	// A field hidden from the app leaves its part empty.
	_ = json.Unmarshal(issue.Fields["summary"], &item.Title)
	_ = json.Unmarshal(issue.Fields["project"], &project)
	item.ContainerID, item.ContainerKey = project.ID, project.Key
	for _, id := range fieldIDs {
		source := id
		if id == titleField {
			source = "summary"
		}
		if value, exists := issue.Fields[source]; exists {
			item.Fields[id] = Field{Name: cmp.Or(issue.Names[source], id), Value: value}
		}
	}
	return item, nil
}

func (j jira) Fields(ctx context.Context) ([]Named, error) {
	return j.lists.Get(ctx, j.key("fields"), func(ctx context.Context) ([]Named, error) {
		var fields []Named
		err := j.do(ctx, call{route: "/rest/api/3/field", into: &fields})
		slices.SortFunc(fields, func(a, b Named) int { return strings.Compare(strings.ToLower(a.Name), strings.ToLower(b.Name)) })
		return fields, err
	})
}

func (j jira) Container(ctx context.Context, ref string) (Named, error) {
	return j.containers.Get(ctx, j.key(ref), func(ctx context.Context) (Named, error) {
		var project Named
		err := j.do(ctx, call{route: "/rest/api/3/project/{id}", ids: []string{ref}, into: &project, points: costs(itemPoints)})
		return project, err
	})
}

func (j jira) SearchContainers(ctx context.Context, query string) ([]Named, error) {
	return j.lists.Get(ctx, j.key("projects", query), func(ctx context.Context) ([]Named, error) {
		search := call{route: "/rest/api/3/project/search", query: url.Values{"query": {query}, "maxResults": {fmt.Sprint(suggestions)}}}
		return gather(list(ctx, j.session, search, itemPoints, byStartAt[Named]), suggestions-1, asIs)
	})
}

func (j jira) AddComment(ctx context.Context, refID, asAccountID string, comment Comment) error {
	return j.do(ctx, call{
		method: http.MethodPost, route: issueRoute + "/comment", ids: []string{refID}, as: asAccountID,
		body: map[string]any{"body": comment.document()},
	})
}

func (j jira) HasComment(ctx context.Context, refID, marker string) (bool, error) {
	type comment struct{ Body node }
	newestFirst := call{route: issueRoute + "/comment", ids: []string{refID}, query: url.Values{"orderBy": {"-created"}, "maxResults": {"50"}}}
	return contains(list(ctx, j.session, newestFirst, 0, byStartAt[comment]), func(c comment) bool {
		return strings.Contains(c.Body.text(), marker)
	})
}

func (j jira) SetProperty(ctx context.Context, refID, key string, value any) error {
	return j.do(ctx, call{method: http.MethodPut, route: issueRoute + "/properties/{id}", ids: []string{refID, key}, body: value})
}

func (j jira) Transition(ctx context.Context, refID, to string) error {
	to = strings.TrimSpace(to)
	isTarget := func(status Named) bool { return status.ID == to || strings.EqualFold(status.Name, to) }
	var issue struct{ Fields struct{ Status Named } }
	ids := []string{refID}
	err := j.do(ctx, call{route: issueRoute, ids: ids, query: url.Values{"fields": {"status"}}, into: &issue, points: costs(itemPoints)})
	if err != nil || isTarget(issue.Fields.Status) {
		return err
	}
	var offered struct {
		Transitions []struct {
			ID string
			To Named
		}
	}
	if err := j.do(ctx, call{route: issueRoute + "/transitions", ids: ids, into: &offered}); err != nil {
		return err
	}
	for _, transition := range offered.Transitions {
		if isTarget(transition.To) {
			body := map[string]any{"transition": map[string]string{"id": transition.ID}}
			return j.do(ctx, call{method: http.MethodPost, route: issueRoute + "/transitions", ids: ids, body: body})
		}
	}
	return &Error{Message: fmt.Sprintf("The workflow offers the app no transition from %q to %q.", issue.Fields.Status.Name, to)}
}

func (j jira) Notify(ctx context.Context, refID string, notice Notice) error {
	to := map[string]any{}
	if notice.AccountID != "" {
		to["users"] = []map[string]string{{"accountId": notice.AccountID}}
	}
	if len(notice.GroupIDs) > 0 {
		to["groupIds"] = notice.GroupIDs
	}
	return j.do(ctx, call{method: http.MethodPost, route: issueRoute + "/notify", ids: []string{refID}, body: map[string]any{
		"subject":  strings.Join(lines(notice.Subject), " "),
		"textBody": notice.plainText(),
		"htmlBody": notice.xhtml(),
		"to":       to,
		// A group may have members who cannot see the issue.
		"restrict": map[string]any{"permissions": []map[string]string{{"key": "BROWSE"}}},
	}})
}
