package atlassian

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/countersign/countersign/internal/approval"
)

const (
	issueRoute    = "/rest/api/3/issue/{id}"
	projectRoute  = "/rest/api/3/project/{id}"
	titleField    = "title"
	archivedField = "archiveddate"
)

// fieldID leaves out what Jira would read as a list, a wildcard or an exclusion.
var fieldID = regexp.MustCompile(`^\w[\w.-]*$`)

// jira is the Site of a Jira host.
type jira struct {
	*session
	directory
}

// Through changes nothing: Jira lets apps into each security level, and words its values for whoever reads them.
func (j jira) Through(...string) Site { return j }

func (j jira) Item(ctx context.Context, ref string, fieldIDs []string) (Item, error) {
	wanted := []string{"summary", "project", archivedField}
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
	// Without failFast, Jira leaves out a field that it could not load.
	query := url.Values{"fields": {strings.Join(wanted, ",")}, "expand": {"names"}, "failFast": {"true"}}
	read := call{route: issueRoute, ids: []string{ref}, query: query, into: &issue, points: costs(itemPoints), patient: true}
	if err := j.do(ctx, read); err != nil {
		return Item{}, err
	}
	if issue.ID == "" {
		return Item{}, partial(j.host)
	}
	item := Item{Item: approval.Item{RefID: issue.ID, Key: issue.Key}, Fields: map[string]Field{}}
	var project Named
	var archivedAt string
	// A field hidden from the app leaves its part empty.
	_ = json.Unmarshal(issue.Fields["summary"], &item.Title)
	_ = json.Unmarshal(issue.Fields["project"], &project)
	_ = json.Unmarshal(issue.Fields[archivedField], &archivedAt)
	item.ContainerID, item.ContainerKey, item.Archived = project.ID, project.Key, archivedAt != ""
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

type jiraField struct {
	Named
	Schema struct{ Custom string }
}

func (j jira) fieldList(ctx context.Context) ([]jiraField, error) {
	return j.jiraFields.Get(ctx, j.key(), func(ctx context.Context) ([]jiraField, error) {
		var fields []jiraField
		err := j.do(ctx, call{route: "/rest/api/3/field", into: &fields})
		slices.SortFunc(fields, func(a, b jiraField) int { return strings.Compare(strings.ToLower(a.Name), strings.ToLower(b.Name)) })
		return fields, err
	})
}

func (j jira) Fields(ctx context.Context) ([]Named, error) {
	fields, err := j.fieldList(ctx)
	named := make([]Named, len(fields))
	for i, field := range fields {
		named[i] = field.Named
	}
	return named, err
}

func (j jira) ContainerState(ctx context.Context, id string) (ContainerState, error) {
	var project struct{ Archived, Deleted bool }
	err := j.do(ctx, call{route: projectRoute, ids: []string{id}, into: &project, points: costs(itemPoints)})
	switch {
	case project.Deleted, errors.Is(err, ErrNotFound):
		return ContainerGone, nil
	case project.Archived:
		return ContainerArchived, nil
	}
	return ContainerOpen, err
}

func (j jira) Container(ctx context.Context, ref string) (Named, error) {
	return j.containers.Get(ctx, j.key(ref), func(ctx context.Context) (Named, error) {
		var project Named
		err := j.do(ctx, call{route: projectRoute, ids: []string{ref}, into: &project, points: costs(itemPoints)})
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
	_, err := j.postComment(ctx, refID, asAccountID, comment.document())
	return err
}

func (j jira) postComment(ctx context.Context, refID, as string, document node) (reply, error) {
	customer, err := j.isCustomer(ctx, as)
	if err != nil && !isPermanent(err) {
		return reply{}, err
	}
	if customer || strings.HasPrefix(as, approval.CustomerPrefix) {
		return reply{}, &Error{Message: "A customer's comment cannot be kept from the portal.", Cause: ErrCannotImpersonate}
	}
	internal := map[string]any{"key": "sd.public.comment", "value": map[string]bool{"internal": true}}
	return j.exchange(ctx, call{
		method: http.MethodPost, route: issueRoute + "/comment", ids: []string{refID}, as: as,
		body: map[string]any{"body": document, "properties": []any{internal}},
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

func (j jira) Notify(ctx context.Context, refID string, notice Notice) error {
	to := map[string]any{}
	if notice.AccountID != "" {
		// Jira would pass over a customer, and not say so.
		if customer, err := j.isCustomer(ctx, notice.AccountID); customer || err != nil && !isPermanent(err) {
			return cmp.Or[error](err, &Error{Message: "Jira does not notify customers, and Countersign has no address for this one. Ask them by e-mail."})
		}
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
