package atlassian

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
)

type confluenceUser struct {
	AccountID, AccountType, AccountStatus, DisplayName, PublicName, Email string
}

func (u confluenceUser) user() User {
	return User{
		AccountID: u.AccountID,
		Name:      cmp.Or(u.DisplayName, u.PublicName),
		Email:     u.Email,
		Active:    u.AccountStatus != "inactive" && u.AccountStatus != "closed",
	}
}

func (c confluence) fetchUser(ctx context.Context, accountID string) (User, error) {
	var found confluenceUser
	err := c.do(ctx, call{route: "/rest/api/user", query: url.Values{"accountId": {accountID}}, into: &found, points: costs(identityPoints)})
	return found.user(), err
}

func (c confluence) fetchUsers(ctx context.Context, accountIDs []string) ([]User, error) {
	var found page[confluenceUser]
	err := c.do(ctx, call{
		method: http.MethodPost, route: "/api/v2/users-bulk", body: map[string]any{"accountIds": accountIDs},
		into: &found, points: func() int { return identityPoints * len(found.Results) },
	})
	users := make([]User, len(found.Results))
	for i, u := range found.Results {
		users[i] = u.user()
	}
	return users, err
}

func (c confluence) CanView(ctx context.Context, accountID, refID string) (bool, error) {
	return c.may(ctx, accountID, "read", refID)
}

func (c confluence) Rights(ctx context.Context, accountID, refID string) (Rights, error) {
	view, err := c.CanView(ctx, accountID, refID)
	if !view {
		return Rights{}, err
	}
	edit, err := c.may(ctx, accountID, "update", refID)
	if err != nil {
		return Rights{}, err
	}
	return Rights{View: true, Edit: edit}, nil
}

func (c confluence) may(ctx context.Context, accountID, operation, pageID string) (bool, error) {
	if _, numeric := numericID(pageID); !numeric || accountID == "" {
		return false, nil
	}
	return c.allowed.Get(ctx, c.key(accountID, operation, pageID), func(ctx context.Context) (bool, error) {
		var answer struct{ HasPermission *bool }
		ask := func(as string) error {
			check := permissionCheck(as, accountID, operation, pageID)
			check.into = &answer
			err := c.do(ctx, check)
			// An unknown account is a clear no, and so is a page that the user cannot find. As a user,
			// 400 may be the token server's, which says nothing of the page.
			switch {
			case as == "" && isRefusal(err, http.StatusBadRequest), as != "" && isRefusal(err, http.StatusNotFound):
				return nil
			case err == nil && answer.HasPermission == nil:
				return partial(c.host)
			}
			return err
		}
		err := c.askAbout(accountID, ask)
		if errors.Is(err, ErrNotFound) {
			// The page may be restricted to people that the app is not among.
			err = ask(accountID)
		}
		if errors.Is(err, ErrCannotImpersonate) {
			return false, hiddenPage()
		}
		return answer.HasPermission != nil && *answer.HasPermission, err
	})
}

func permissionCheck(as, accountID, operation, pageID string) call {
	return call{
		method: http.MethodPost, route: "/rest/api/content/{id}/permission/check", ids: []string{pageID}, as: as,
		body:   map[string]any{"subject": map[string]string{"type": "user", "identifier": accountID}, "operation": operation},
		points: costs(identityPoints),
	}
}

func (c confluence) IsAdmin(ctx context.Context, accountID string) (bool, error) {
	if accountID == "" {
		return false, nil
	}
	return c.allowed.Get(ctx, c.key(accountID), func(ctx context.Context) (bool, error) {
		type operation struct{ Operation, TargetType string }
		var user struct{ Operations []operation }
		err := c.askAbout(accountID, func(as string) error {
			query := url.Values{"accountId": {accountID}, "expand": {"operations"}}
			return c.do(ctx, call{route: "/rest/api/user", query: query, as: as, into: &user, points: costs(identityPoints)})
		})
		if errors.Is(err, ErrNotFound) {
			return false, nil
		}
		return slices.Contains(user.Operations, operation{"administer", "application"}), err
	})
}

func (c confluence) GroupsOf(ctx context.Context, accountID string) ([]Named, error) {
	return c.groups.Get(ctx, c.key(accountID), func(ctx context.Context) ([]Named, error) {
		memberships := call{route: "/rest/api/user/memberof", query: url.Values{"accountId": {accountID}, "limit": {"200"}}}
		groups, err := gather(list(ctx, c.session, memberships, identityPoints, byStart[Named]), noLimit, asIs)
		if errors.Is(err, ErrNotFound) {
			return nil, nil
		}
		return groups, err
	})
}

// GroupMembers reads the members' accounts as well, because the list does not say who is active.
func (c confluence) GroupMembers(ctx context.Context, groupID string, limit int) ([]User, error) {
	var active []User
	var unread []string
	readAccounts := func() error {
		users, err := c.Users(ctx, unread)
		active, unread = append(active, slices.DeleteFunc(users, func(u User) bool { return !u.Active })...), nil
		return err
	}
	members := call{route: "/rest/api/group/{id}/membersByGroupId", ids: []string{groupID}, query: url.Values{"limit": {"200"}}}
	for member, err := range list(ctx, c.session, members, identityPoints, byStart[confluenceUser]) {
		if err != nil {
			return nil, err
		}
		if member.AccountType != appAccount {
			unread = append(unread, member.AccountID)
		}
		if len(active)+len(unread) > limit {
			if err := readAccounts(); err != nil || len(active) > limit {
				return active, err
			}
		}
	}
	err := readAccounts()
	return active, err
}

func (c confluence) SearchUsers(ctx context.Context, query string) ([]User, error) {
	return c.userSearches.Get(ctx, c.key(query), func(ctx context.Context) ([]User, error) {
		type match struct{ User confluenceUser }
		quoted := strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(query)
		search := call{
			route: "/rest/api/search/user", ownLimit: true,
			query: url.Values{"cql": {`user.fullname~"` + quoted + `"`}, "limit": {fmt.Sprint(suggestions)}},
		}
		return gather(list(ctx, c.session, search, identityPoints, byStart[match]), suggestions-1, func(m match) (User, bool) {
			return m.User.user(), m.User.AccountID != "" && m.User.AccountType != appAccount
		})
	})
}

func (c confluence) SearchGroups(ctx context.Context, query string) ([]Named, error) {
	return c.lists.Get(ctx, c.key("groups", query), func(ctx context.Context) ([]Named, error) {
		search := call{route: "/rest/api/group/picker", query: url.Values{"query": {query}, "limit": {fmt.Sprint(suggestions)}}}
		return gather(list(ctx, c.session, search, identityPoints, byStart[Named]), suggestions-1, asIs)
	})
}
