package fakeatlassian

import (
	"html"
	"strings"
)

func (r *request) jiraWindow(usual, most int) window {
	return window{r.number("startAt", 0), min(r.number("maxResults", usual), most)}
}

func jiraPage[T any](r *request, all []T, w window, toJSON func(T) object) reply {
	body := object{
		"values": convert(cut(all, w), toJSON), "startAt": w.start, "maxResults": w.limit,
		"total": len(all), "isLast": w.end() >= len(all),
	}
	if w.end() < len(all) {
		body["nextPage"] = r.product.Site.origin + r.withParameter("startAt", w.end())
	}
	return ok(body)
}

func accountType(user *User) string {
	switch {
	case user == appUser:
		return "app"
	case user.Customer:
		return "customer"
	}
	return "atlassian"
}

func jiraUser(user *User) object {
	body := object{
		"accountId": user.AccountID, "accountType": accountType(user), "active": user.active(),
		"displayName": user.Name, "timeZone": "UTC",
	}
	if !user.HideEmail {
		body["emailAddress"] = user.Email
	}
	return body
}

func jiraProject(project *Container) object {
	return object{"id": project.ID, "key": project.Key, "name": project.Name, "projectTypeKey": "business"}
}

func getServerInfo(r *request) reply {
	site := r.product.Site
	return ok(object{"baseUrl": site.origin, "displayUrl": site.origin, "deploymentType": "Cloud", "serverTitle": site.Name})
}

func getFields(r *request) reply {
	return ok(convert(r.product.fields, func(field Field) object {
		schema := object{"type": field.Type}
		if field.Items != "" {
			schema["items"] = field.Items
		}
		if field.Custom != "" {
			schema["custom"] = field.Custom
		}
		return object{
			"id": field.ID, "key": field.ID, "name": field.Name, "schema": schema,
			"custom": strings.HasPrefix(field.ID, "customfield_"), "navigable": true,
		}
	}))
}

func searchProjects(r *request) reply {
	projects := filter(r.product.containers, func(c *Container) bool { return containsFold(c.Key+"\n"+c.Name, r.query.Get("query")) })
	return jiraPage(r, projects, r.jiraWindow(50, 100), jiraProject)
}

func getProject(r *request) reply {
	if project := r.product.container(r.PathValue("ref")); project != nil {
		body := jiraProject(project)
		body["archived"] = project.archived
		return ok(body)
	}
	return r.notFound("project")
}

func getJiraUser(r *request, user *User) reply {
	r.chargeIdentities(1)
	return ok(jiraUser(user))
}

func (r *request) jiraUserPage(users []*User, w window) reply {
	r.chargeIdentities(len(cut(users, w)))
	return jiraPage(r, users, w, jiraUser)
}

func getJiraUsers(r *request) reply {
	if !r.query.Has("accountId") {
		return r.invalid("The accountId parameter is missing.")
	}
	return r.jiraUserPage(r.server.accounts(r.query["accountId"]), r.jiraWindow(10, 200))
}

func getJiraMembers(r *request) reply {
	members, found := r.server.members(r.query.Get("groupId"))
	if !found {
		return r.notFound("group")
	}
	if r.query.Get("includeInactiveUsers") != "true" {
		members = filter(members, (*User).active)
	}
	return r.jiraUserPage(members, r.jiraWindow(50, 50))
}

func getJiraGroupsOf(r *request, user *User) reply {
	r.chargeIdentities(len(user.Groups))
	return ok(convert(user.Groups, GroupValue))
}

func pickJiraUsers(r *request) reply {
	if !r.query.Has("query") {
		return r.invalid("The query parameter is missing.")
	}
	all := r.server.searchUsers(r.query.Get("query"))
	users := cut(all, r.jiraWindow(50, 1000))
	r.chargeIdentities(len(users))
	return ok(object{"total": len(all), "users": convert(users, func(user *User) object {
		return object{"accountId": user.AccountID, "accountType": accountType(user), "displayName": user.Name, "html": html.EscapeString(user.Name)}
	})})
}

func pickJiraGroups(r *request) reply {
	all := r.server.searchGroups(r.query.Get("query"))
	groups := cut(all, r.jiraWindow(20, 1000))
	r.chargeIdentities(len(groups))
	return ok(object{"total": len(all), "groups": convert(groups, func(name string) object {
		return object{"groupId": GroupID(name), "name": name, "html": html.EscapeString(name)}
	})})
}
