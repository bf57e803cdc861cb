package fakeatlassian

import (
	"net/http"
	"regexp"
	"slices"
	"strings"
)

// userQuery is the one CQL form that the user search takes.
var userQuery = regexp.MustCompile(`^\s*user(?:\.fullname)?\s*~\s*"((?:[^"\\]|\\.)*)"\s*$`)

var cqlEscape = regexp.MustCompile(`\\(.)`)

// offsetPage is a list of the v1 API whose entries cost as users and groups do.
func offsetPage[T any](r *request, all []T, usual int, toJSON func(T) object) object {
	w := window{r.number("start", 0), min(r.number("limit", usual), 200)}
	results := convert(cut(all, w), toJSON)
	r.chargeIdentities(len(results))
	links := object{"base": r.product.baseURL(), "context": "/wiki"}
	if w.end() < len(all) {
		links["next"] = strings.TrimPrefix(r.withParameter("start", w.end()), "/wiki")
	}
	return object{"results": results, "start": w.start, "limit": w.limit, "size": len(results), "_links": links}
}

func (u *User) shownEmail() string {
	if u.HideEmail {
		return ""
	}
	return u.Email
}

func (r *request) confluenceUser(user *User) object {
	body := object{
		"type": "known", "accountId": user.AccountID, "accountType": accountType(user), "email": user.shownEmail(),
		"publicName": user.Name, "displayName": user.Name, "isExternalCollaborator": false,
		"profilePicture": object{"path": "/wiki/aa-avatar/" + user.AccountID, "width": 48, "height": 48, "isDefault": true},
		"_expandable":    object{}, "_links": object{"base": r.product.baseURL(), "context": "/wiki"},
	}
	if slices.Contains(r.list("expand"), "operations") {
		operations := []object{}
		if user.active() {
			operations = append(operations, object{"operation": "use", "targetType": "application"})
		}
		if user.active() && user.Admin {
			operations = append(operations, object{"operation": "administer", "targetType": "application"})
		}
		body["operations"] = operations
	}
	return body
}

func confluenceGroup(name string) object {
	return object{"type": "group", "id": GroupID(name), "name": name}
}

func (r *request) confluenceSpace(space *Container) object {
	return object{
		"id": space.ID, "key": space.Key, "name": space.Name, "type": "global", "status": "current",
		"_links": object{"webui": "/spaces/" + space.Key, "base": r.product.baseURL()},
	}
}

func getSpaces(r *request) reply {
	ids, keys := r.list("ids"), r.list("keys")
	return cursorPage(r, filter(r.product.containers, func(c *Container) bool {
		return (len(ids) == 0 || slices.Contains(ids, c.ID)) && (len(keys) == 0 || slices.Contains(keys, c.Key))
	}), r.confluenceSpace)
}

func getSpace(r *request) reply {
	id := r.PathValue("id")
	if strings.Trim(id, "0123456789") != "" {
		return r.invalid("A space id is a number.")
	}
	if space := r.product.container(id); space != nil {
		return ok(r.confluenceSpace(space))
	}
	return r.notFound("space")
}

func getConfluenceUser(r *request, user *User) reply {
	r.chargeIdentities(1)
	return ok(r.confluenceUser(user))
}

// getConfluenceUsers stops at 100 without saying so.
func getConfluenceUsers(r *request) reply {
	users := cut(r.server.accounts(r.list("accountId")), window{limit: 100})
	return ok(offsetPage(r, users, 100, r.confluenceUser))
}

func lookUpConfluenceUsers(r *request) reply {
	var in struct{ AccountIDs []string }
	if err := r.decode(&in); err != nil || len(in.AccountIDs) == 0 || len(in.AccountIDs) > 250 {
		return r.invalid("Give 1 to 250 accountIds.")
	}
	users := r.server.accounts(in.AccountIDs)
	r.chargeIdentities(len(users))
	return ok(object{"_links": object{"base": r.product.baseURL()}, "results": convert(users, func(user *User) object {
		return object{
			"accountId": user.AccountID, "accountType": accountType(user), "accountStatus": user.status(),
			"displayName": user.Name, "publicName": user.Name, "email": user.shownEmail(),
		}
	})})
}

func (u *User) status() string {
	switch {
	case u.Closed:
		return "closed"
	case u.Inactive:
		return "inactive"
	}
	return "active"
}

func getConfluenceGroupsOf(r *request, user *User) reply {
	return ok(offsetPage(r, user.Groups, 200, confluenceGroup))
}

func getConfluenceMembers(r *request) reply {
	if r.number("limit", 0) > 200 {
		return r.invalid("The limit must be at most 200.")
	}
	members, found := r.server.members(r.PathValue("id"))
	if !found {
		return r.notFound("group")
	}
	return ok(offsetPage(r, members, 200, r.confluenceUser))
}

func pickConfluenceGroups(r *request) reply {
	if !r.query.Has("query") {
		return r.invalid("The query parameter is missing.")
	}
	return ok(offsetPage(r, r.server.searchGroups(r.query.Get("query")), 200, confluenceGroup))
}

func searchConfluenceUsers(r *request) reply {
	match := userQuery.FindStringSubmatch(r.query.Get("cql"))
	if match == nil {
		return r.invalid("Could not parse cql.")
	}
	users := r.server.searchUsers(strings.TrimSuffix(cqlEscape.ReplaceAllString(match[1], "$1"), "*"))
	body := offsetPage(r, users, 25, func(user *User) object {
		return object{
			"user": r.confluenceUser(user), "title": user.Name, "excerpt": "", "url": "/people/" + user.AccountID,
			"breadcrumbs": []object{}, "entityType": "user", "iconCssClass": "aui-icon content-type-profile",
			"lastModified": r.server.now().UTC().Format(confluenceTime),
		}
	})
	body["totalSize"], body["cqlQuery"], body["searchDuration"] = len(users), match[0], 1
	return ok(body)
}

func checkPagePermission(r *request, page *Item) reply {
	var in struct {
		Subject   struct{ Type, Identifier string }
		Operation string
	}
	if err := r.decode(&in); err != nil || in.Subject.Type != "user" || !slices.Contains([]string{"read", "update", "delete"}, in.Operation) {
		return r.invalid("Give a user as the subject, and read, update or delete as the operation.")
	}
	user := r.server.account(in.Subject.Identifier)
	if user != r.user && !r.mayAskAboutOthers() {
		return r.fail(http.StatusForbidden, "Only administrators can check the permissions of other users.")
	}
	r.chargeIdentities(1)
	if page.editableBy(user) || in.Operation == "read" && page.visibleTo(user) {
		return ok(object{"hasPermission": true, "errors": []object{}})
	}
	return ok(object{"hasPermission": false, "errors": []object{{"translation": "User does not have permission to the content", "args": []string{}}}})
}
