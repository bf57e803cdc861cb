package fakeatlassian

import (
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/countersign/countersign/internal/demo/fakeatlassian/adf"
	"github.com/countersign/countersign/internal/demo/mailbox"
)

const (
	// jiraTime is what Jira sends: unlike RFC 3339, its offset has no colon.
	jiraTime = "2006-01-02T15:04:05.000-0700"

	maxPropertyLength = 32768
	maxCommentLength  = 32767
)

var jiraOperations = []operation{
	{"GET /rest/api/3/serverInfo", "getServerInfo", "READ", "", getServerInfo},
	{"GET /rest/api/3/field", "getFields", "READ", "read:jira-work", getFields},
	{"PUT /rest/api/3/app/field/{field}/value", "updateCustomFieldValue", "INACCESSIBLE", "write:app-data:jira", setAppField},
	{"GET /rest/api/3/project/search", "searchProjects", "READ", "read:jira-work", searchProjects},
	{"GET /rest/api/3/project/{ref}", "getProject", "READ", "read:jira-work", getProject},
	{"GET /rest/api/3/issue/{id}", "getIssue", "READ", "read:jira-work", onItem(getIssue)},
	{"GET /rest/api/3/issue/{id}/comment", "getComments", "READ", "read:jira-work", onItem(getIssueComments)},
	{"POST /rest/api/3/issue/{id}/comment", "addComment", "WRITE", "write:jira-work", onItem(addIssueComment)},
	{"GET /rest/api/3/issue/{id}/transitions", "getTransitions", "READ", "read:jira-work", onItem(getTransitions)},
	{"POST /rest/api/3/issue/{id}/transitions", "doTransition", "WRITE", "write:jira-work", onItem(doTransition)},
	{"PUT /rest/api/3/issue/{id}/properties/{key}", "setIssueProperty", "WRITE", "write:jira-work", onItem(setIssueProperty)},
	{"DELETE /rest/api/3/issue/{id}/properties/{key}", "deleteIssueProperty", "DELETE", "write:jira-work", onItem(deleteProperty)},
	{"DELETE /rest/api/3/issue/{id}/comment/{comment}", "deleteComment", "DELETE", "write:jira-work", deleteComment},
	{"POST /rest/api/3/issue/{id}/notify", "notify", "WRITE", "write:jira-work", onItem(notify)},
	{"GET /rest/api/3/myself", "getCurrentUser", "READ", "read:jira-user", func(r *request) reply { return getJiraUser(r, r.user) }},
	{"GET /rest/api/3/user", "getUser", "READ", "read:jira-user", onAccount(getJiraUser)},
	{"GET /rest/api/3/user/bulk", "bulkGetUsers", "READ", "read:jira-user", getJiraUsers},
	{"GET /rest/api/3/user/email", "getUserEmail", "ACCESS_EMAIL_ADDRESSES", "read:email-address:jira", onAccount(getEmail)},
	{"GET /rest/api/3/user/email/bulk", "getUserEmailBulk", "ACCESS_EMAIL_ADDRESSES", "read:email-address:jira", getEmails},
	{"GET /rest/api/3/user/groups", "getUserGroups", "READ", "read:jira-user", onAccount(getJiraGroupsOf)},
	{"GET /rest/api/3/user/picker", "findUsersForPicker", "READ", "read:jira-user", pickJiraUsers},
	{"GET /rest/api/3/groups/picker", "findGroups", "READ", "read:jira-user", pickJiraGroups},
	{"GET /rest/api/3/group/member", "getUsersFromGroup", "ADMIN", "manage:jira-configuration", getJiraMembers},
	{"POST /rest/api/3/permissions/check", "getBulkPermissions", "READ", "read:jira-work", checkJiraPermissions},
	{"GET /rest/api/3/mypermissions", "getMyPermissions", "READ", "read:jira-work", getMyPermissions},
}

func getIssue(r *request, issue *Item) reply {
	r.chargeItem()
	wanted := r.list("fields")
	all := len(wanted) == 0 || slices.Contains(wanted, "*all") || slices.Contains(wanted, "*navigable")
	fields, names, properties := object{}, object{}, object{}
	for _, field := range r.product.fields {
		switch {
		case !all && !slices.Contains(wanted, field.ID):
		case !slices.Contains(issue.failingFields, field.ID):
			fields[field.ID], names[field.ID] = issue.field(field.ID), field.Name
		case r.query.Get("failFast") == "true":
			return r.fail(http.StatusInternalServerError, "A field could not be loaded.")
		}
	}
	body := object{"id": issue.ID, "key": issue.Key, "self": r.product.baseURL() + "/rest/api/3/issue/" + issue.ID, "fields": fields}
	if slices.Contains(r.list("expand"), "names") {
		body["names"] = names
	}
	for _, key := range r.list("properties") {
		if found := issue.property(key); found != nil {
			properties[key] = found.value
		}
		body["properties"] = properties
	}
	return ok(body)
}

func (r *request) jiraComment(comment Comment) object {
	body := object{"id": comment.ID, "body": comment.Body, "created": comment.Created.Format(jiraTime), "jsdPublic": !comment.Internal}
	if author := r.server.account(comment.Author); author != nil {
		body["author"] = jiraUser(author)
	}
	return body
}

func getIssueComments(r *request, issue *Item) reply {
	comments, w := issue.comments, r.jiraWindow(100, 100)
	if r.query.Get("orderBy") == "-created" {
		comments = reversed(comments)
	}
	return ok(object{"comments": convert(cut(comments, w), r.jiraComment), "startAt": w.start, "maxResults": w.limit, "total": len(comments)})
}

func addIssueComment(r *request, issue *Item) reply {
	type commentProperty struct {
		Key   string
		Value struct{ Internal bool }
	}
	var in struct {
		Body, Visibility json.RawMessage
		Properties       []commentProperty
	}
	if err := r.decode(&in); err != nil {
		return r.invalid("Invalid request payload: %v.", err)
	}
	body, err := adf.Parse(in.Body)
	if err != nil {
		return r.invalid("INVALID_INPUT: %v.", err)
	}
	if text := body.Plain(); strings.TrimSpace(text) == "" || utf8.RuneCountInString(text) > maxCommentLength {
		return r.invalid("The comment is empty or too long.")
	}
	// A customer cannot write what customers cannot read.
	internal := !r.user.Customer && slices.ContainsFunc(in.Properties, func(p commentProperty) bool {
		return p.Key == "sd.public.comment" && p.Value.Internal
	})
	return reply{status: http.StatusCreated, body: r.jiraComment(issue.addComment(r.user.AccountID, body, internal))}
}

func validProperty(value []byte) bool {
	return json.Valid(value) && utf8.RuneCount(value) <= maxPropertyLength
}

func setIssueProperty(r *request, issue *Item) reply {
	switch {
	case !issue.editableBy(r.user):
		return r.fail(http.StatusForbidden, "You do not have permission to edit this issue.")
	case !validProperty(r.body):
		return r.invalid("The value must be JSON of at most %d characters.", maxPropertyLength)
	case issue.setProperty(r.PathValue("key"), r.body).version == 1:
		return reply{status: http.StatusCreated}
	}
	return reply{status: http.StatusOK}
}

func notify(r *request, issue *Item) reply {
	var in struct {
		Subject, TextBody, HTMLBody string
		Restrict                    json.RawMessage
		To                          struct {
			Users                                []struct{ AccountID string }
			GroupIDs                             []string
			Assignee, Reporter, Watchers, Voters bool
		}
	}
	if err := r.decode(&in); err != nil {
		return r.invalid("Invalid request payload: %v.", err)
	}
	accountIDs := convert(in.To.Users, func(u struct{ AccountID string }) string { return u.AccountID })
	others := filter(r.server.accounts(accountIDs), func(u *User) bool { return u != r.user && u.active() })
	if len(others)+len(in.To.GroupIDs) == 0 {
		return r.invalid("No recipients were defined for notification.")
	}
	if in.Restrict != nil {
		// Jira passes over those who lack the permission, and does not say so.
		accountIDs = filter(accountIDs, func(id string) bool { return issue.visibleTo(r.server.account(id)) })
	}
	issue.notifications = append(issue.notifications, Notification{
		AccountIDs: accountIDs, GroupIDs: in.To.GroupIDs,
		Subject: in.Subject, Text: in.TextBody, HTML: in.HTMLBody, Links: mailbox.LinksIn(in.HTMLBody),
	})
	return reply{status: http.StatusNoContent}
}
