package atlassian

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/countersign/countersign/internal/approval"
)

const (
	browseProjects     = "BROWSE_PROJECTS"
	editIssues         = "EDIT_ISSUES"
	administerProjects = "ADMINISTER_PROJECTS"
	administerJira     = "ADMINISTER"
	appAccount         = "app"
)

type jiraUser struct {
	AccountID, AccountType, DisplayName, EmailAddress string
	// Active is optional, and only a clear false shuts someone out.
	Active *bool
}

func (u jiraUser) user() User {
	return User{
		AccountID: u.AccountID, Name: u.DisplayName, Email: u.EmailAddress, Active: u.Active == nil || *u.Active,
		Customer: u.AccountType == customerAccount || strings.HasPrefix(u.AccountID, approval.CustomerPrefix),
	}
}

type jiraGroup struct{ GroupID, Name string }

func namedGroups(groups []jiraGroup) []Named {
	named := make([]Named, len(groups))
	for i, group := range groups {
		named[i] = Named{ID: group.GroupID, Name: group.Name}
	}
	return named
}

func (j jira) fetchUser(ctx context.Context, accountID string) (User, error) {
	var found jiraUser
	err := j.do(ctx, call{route: "/rest/api/3/user", query: url.Values{"accountId": {accountID}}, into: &found, points: costs(identityPoints)})
	return found.user(), err
}

func (j jira) fetchUsers(ctx context.Context, accountIDs []string) ([]User, error) {
	query := url.Values{"accountId": accountIDs, "maxResults": {strconv.Itoa(len(accountIDs))}}
	users := list(ctx, j.session, call{route: "/rest/api/3/user/bulk", query: query}, identityPoints, byStartAt[jiraUser])
	return gather(users, noLimit, func(u jiraUser) (User, bool) { return u.user(), true })
}

func (j jira) Rights(ctx context.Context, accountID, refID string) (Rights, error) {
	issueID, numeric := numericID(refID)
	if !numeric {
		return Rights{}, nil
	}
	return j.rights.Get(ctx, j.key(accountID, refID), func(ctx context.Context) (Rights, error) {
		granted, err := j.permissions(ctx, accountID, issueID)
		if err != nil {
			return Rights{}, err
		}
		j.allowed.Put(j.key(accountID), granted[administerJira])
		view := granted[browseProjects]
		return Rights{View: view, Edit: view && granted[editIssues], Administer: view && granted[administerProjects]}, nil
	})
}

func (j jira) IsAdmin(ctx context.Context, accountID string) (bool, error) {
	return j.allowed.Get(ctx, j.key(accountID), func(ctx context.Context) (bool, error) {
		granted, err := j.permissions(ctx, accountID, 0)
		return granted[administerJira], err
	})
}

// permissions asks in one call what a user may do on the site and, unless issueID is 0, with an issue.
func (j jira) permissions(ctx context.Context, accountID string, issueID int64) (map[string]bool, error) {
	// Without an account id, Jira would answer about the app itself.
	if accountID == "" {
		return nil, nil
	}
	var answer struct {
		GlobalPermissions  []string
		ProjectPermissions []struct {
			Permission string
			Issues     []int64
		}
	}
	err := j.askAbout(accountID, func(as string) error {
		// The account is named even when asking as its user, whose lent token could be someone else's.
		question := map[string]any{"accountId": accountID, "globalPermissions": []string{administerJira}}
		if issueID != 0 {
			question["projectPermissions"] = []map[string]any{{
				"permissions": []string{browseProjects, editIssues, administerProjects},
				"issues":      []int64{issueID},
			}}
		}
		return j.do(ctx, call{
			method: http.MethodPost, route: "/rest/api/3/permissions/check", body: question, as: as,
			into: &answer, points: costs(identityPoints),
		})
	})
	// The question is always well formed, so 400 is about an unknown account.
	if err != nil && !hasStatus(err, http.StatusBadRequest) && !errors.Is(err, ErrNotFound) {
		return nil, err
	}
	granted := map[string]bool{administerJira: slices.Contains(answer.GlobalPermissions, administerJira)}
	for _, grant := range answer.ProjectPermissions {
		if slices.Contains(grant.Issues, issueID) {
			granted[grant.Permission] = true
		}
	}
	return granted, nil
}

func (j jira) GroupsOf(ctx context.Context, accountID string) ([]Named, error) {
	return j.groups.Get(ctx, j.key(accountID), func(ctx context.Context) ([]Named, error) {
		var groups []jiraGroup
		err := j.do(ctx, call{
			route: "/rest/api/3/user/groups", query: url.Values{"accountId": {accountID}},
			into: &groups, points: func() int { return identityPoints * len(groups) },
		})
		if errors.Is(err, ErrNotFound) {
			return nil, nil
		}
		return namedGroups(groups), err
	})
}

func (j jira) GroupMembers(ctx context.Context, groupID string, limit int) ([]User, error) {
	if !j.options.Config.JiraGroupListing {
		return nil, ErrNotListable
	}
	members := call{route: "/rest/api/3/group/member", query: url.Values{"groupId": {groupID}, "maxResults": {"50"}}}
	users, err := gather(list(ctx, j.session, members, identityPoints, byStartAt[jiraUser]), limit, func(u jiraUser) (User, bool) {
		user := u.user()
		j.users.Put(j.key(u.AccountID), user)
		return user, user.Active && u.AccountType != appAccount
	})
	// The setting is on, but this site's admin has not yet accepted the wider scope.
	if isPermanent(err) && (hasStatus(err, http.StatusForbidden) || lacksScope(err)) {
		return nil, ErrNotListable
	}
	return users, err
}

func (j jira) SearchUsers(ctx context.Context, query string) ([]User, error) {
	return j.userSearches.Get(ctx, j.key(query), func(ctx context.Context) ([]User, error) {
		var found struct{ Users []jiraUser }
		err := j.do(ctx, call{
			route: "/rest/api/3/user/picker", ownLimit: true,
			query: url.Values{"query": {query}, "maxResults": {fmt.Sprint(suggestions)}, "excludeConnectUsers": {"true"}},
			into:  &found, points: func() int { return identityPoints * len(found.Users) },
		})
		var users []User
		for _, u := range found.Users {
			if u.AccountType != appAccount {
				// The picker offers active users only, and does not say so.
				users = append(users, User{AccountID: u.AccountID, Name: u.DisplayName, Active: true})
			}
		}
		return users, err
	})
}

func (j jira) SearchGroups(ctx context.Context, query string) ([]Named, error) {
	return j.lists.Get(ctx, j.key("groups", query), func(ctx context.Context) ([]Named, error) {
		var found struct{ Groups []jiraGroup }
		err := j.do(ctx, call{
			route: "/rest/api/3/groups/picker",
			query: url.Values{"query": {query}, "maxResults": {fmt.Sprint(suggestions)}, "caseInsensitive": {"true"}},
			into:  &found, points: func() int { return identityPoints * len(found.Groups) },
		})
		return namedGroups(found.Groups), err
	})
}

func numericID(text string) (int64, bool) {
	id, err := strconv.ParseInt(text, 10, 64)
	return id, err == nil && id > 0
}
