package atlassian

import (
	"context"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
)

// JiraSite is what a Site in Jira offers beside the rest, for the workflow rules.
type JiraSite interface {
	Site
	// AdministersProject reports whether a user is an admin of the project with that id.
	AdministersProject(ctx context.Context, accountID, projectID string) (bool, error)
	// AppField returns the id of one of the app's own fields, by its key in the Forge manifest.
	// It is empty if the installed app has no such field.
	AppField(ctx context.Context, key string) (string, error)
	// SetAppField writes one of those fields on some issues, by their ids. An empty value clears it.
	SetAppField(ctx context.Context, fieldID string, values map[string]string, inHistory bool) error
}

func (j jira) AdministersProject(ctx context.Context, accountID, projectID string) (bool, error) {
	id, numeric := numericID(projectID)
	if !numeric || accountID == "" {
		return false, nil
	}
	return j.allowed.Get(ctx, j.key(accountID, "project", projectID), func(ctx context.Context) (bool, error) {
		var answer struct{ ProjectPermissions []struct{ Projects []int64 } }
		question := map[string]any{
			"accountId":          accountID,
			"projectPermissions": []map[string]any{{"permissions": []string{administerProjects}, "projects": []int64{id}}},
		}
		err := j.askAbout(accountID, func(as string) error {
			return j.do(ctx, call{
				method: http.MethodPost, route: "/rest/api/3/permissions/check", body: question, as: as,
				into: &answer, points: costs(identityPoints),
			})
		})
		return err == nil && len(answer.ProjectPermissions) > 0 && slices.Contains(answer.ProjectPermissions[0].Projects, id), err
	})
}

func (j jira) AppField(ctx context.Context, key string) (string, error) {
	if j.host.Forge == nil {
		return "", nil
	}
	// An upgrade may bring new fields.
	own, err := j.lists.Get(ctx, j.key("app fields", j.host.InstalledAt.String()), j.appFields)
	for _, field := range own {
		if field.Key == key {
			return field.ID, nil
		}
	}
	return "", err
}

// appFields goes by each field's type, which names its app. A name proves nothing: any admin can choose it.
func (j jira) appFields(ctx context.Context) (own []Named, err error) {
	var fields []struct {
		ID     string
		Schema struct{ Custom string }
	}
	err = j.do(ctx, call{route: "/rest/api/3/field", into: &fields})
	prefix := strings.Replace(j.options.Config.ForgeAppID, "::app/", "::extension/", 1) + "/" + j.host.Forge.EnvironmentID
	for _, field := range fields {
		if _, key, found := strings.Cut(field.Schema.Custom, "/static/"); found && strings.HasPrefix(field.Schema.Custom, prefix) {
			own = append(own, Named{ID: field.ID, Key: key})
		}
	}
	return own, err
}

func (j jira) SetAppField(ctx context.Context, fieldID string, values map[string]string, inHistory bool) error {
	type update struct {
		IssueIDs []int64 `json:"issueIds"`
		Value    any     `json:"value"`
	}
	var updates []update
	for _, refID := range slices.Sorted(maps.Keys(values)) {
		id, _ := numericID(refID) // Jira refuses what is no id.
		change := update{IssueIDs: []int64{id}}
		if values[refID] != "" {
			change.Value = values[refID]
		}
		updates = append(updates, change)
	}
	return j.do(ctx, call{
		method: http.MethodPut, route: "/rest/api/3/app/field/{id}/value", ids: []string{fieldID},
		query: url.Values{"generateChangelog": {strconv.FormatBool(inHistory)}}, body: map[string]any{"updates": updates},
	})
}
