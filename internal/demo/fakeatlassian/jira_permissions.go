package fakeatlassian

import (
	"cmp"
	"net/http"
	"slices"
	"strconv"
)

var projectPermissions = []string{"BROWSE_PROJECTS", "ADD_COMMENTS", "EDIT_ISSUES", "TRANSITION_ISSUES", "ADMINISTER_PROJECTS"}

func mayGlobally(user *User, permission string) bool {
	return user.active() && (permission == "USER_PICKER" || permission == "ADMINISTER" && user.Admin)
}

func (c *Container) permits(user *User, permission string) bool {
	if c == nil || !user.active() {
		return false
	}
	return permission != "ADMINISTER_PROJECTS" || user.Admin || slices.Contains(c.admins, user.AccountID)
}

func (i *Item) permits(user *User, permission string) bool {
	if permission == "EDIT_ISSUES" || permission == "TRANSITION_ISSUES" {
		return i.editableBy(user)
	}
	return i.visibleTo(user) && i.Container.permits(user, permission)
}

func checkJiraPermissions(r *request) reply {
	var in struct {
		AccountID          string
		GlobalPermissions  []string
		ProjectPermissions []struct {
			Permissions      []string
			Projects, Issues []int64
		}
	}
	if err := r.decode(&in); err != nil {
		return r.invalid("Invalid request payload: %v.", err)
	}
	user := r.server.account(cmp.Or(in.AccountID, r.user.AccountID))
	if user != r.user && !r.mayAskAboutOthers() {
		return r.fail(http.StatusForbidden, "Only administrators can check the permissions of other users.")
	}
	r.chargeIdentities(1)
	granted := []object{}
	for _, asked := range in.ProjectPermissions {
		for _, permission := range asked.Permissions {
			if !slices.Contains(projectPermissions, permission) {
				return r.invalid("Unrecognized permission %q.", permission)
			}
			granted = append(granted, object{
				"permission": permission,
				"projects": filter(asked.Projects, func(id int64) bool {
					return r.product.container(strconv.FormatInt(id, 10)).permits(user, permission)
				}),
				"issues": filter(asked.Issues, func(id int64) bool {
					return r.product.item(strconv.FormatInt(id, 10)).permits(user, permission)
				}),
			})
		}
	}
	global := filter(in.GlobalPermissions, func(permission string) bool { return mayGlobally(user, permission) })
	return ok(object{"globalPermissions": global, "projectPermissions": granted})
}

func (r *request) mayAskAboutOthers() bool {
	return r.user.Admin || r.user == appUser && !r.product.Site.ownPermissionsOnly
}

// RefuseChecksOnOthers makes the site answer 403 when the app asks, in its own name, what a user may do.
// Atlassian's documents leave open whether it does, for Forge in Jira and for both platforms in Confluence.
func (s *Site) RefuseChecksOnOthers(refuse bool) {
	s.server.locked(func() { s.ownPermissionsOnly = refuse })
}

func getMyPermissions(r *request) reply {
	if len(r.list("permissions")) == 0 {
		return r.invalid("The permissions parameter is missing.")
	}
	permits := r.product.containers[0].permits
	if ref := cmp.Or(r.query.Get("issueId"), r.query.Get("issueKey")); ref != "" {
		issue := r.product.item(ref)
		if !issue.visibleTo(r.user) {
			return r.notFound("issue")
		}
		permits = issue.permits
	}
	r.chargeIdentities(1)
	answers := object{}
	for _, key := range r.list("permissions") {
		have := mayGlobally(r.user, key) || slices.Contains(projectPermissions, key) && permits(r.user, key)
		answers[key] = object{"key": key, "havePermission": have}
	}
	return ok(object{"permissions": answers})
}
