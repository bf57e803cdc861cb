package fakeatlassian

import (
	"encoding/json"
	"errors"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/countersign/countersign/internal/demo/fakeatlassian/adf"
	"github.com/countersign/countersign/internal/demo/mailbox"
)

const confluenceTime = "2006-01-02T15:04:05.000Z07:00"

var confluenceOperations = []operation{
	{"GET /wiki/api/v2/pages/{id}", "getPageById", "READ", "read:page:confluence", onItem(getPage)},
	{"GET /wiki/api/v2/pages/{id}/footer-comments", "getPageFooterComments", "READ", "read:comment:confluence", onPage(getPageComments)},
	{"POST /wiki/api/v2/footer-comments", "createFooterComment", "WRITE", "write:comment:confluence", addPageComment},
	{"GET /wiki/api/v2/pages/{id}/properties", "getPageContentProperties", "READ", "read:page:confluence", onPage(getPageProperties)},
	{"POST /wiki/api/v2/pages/{id}/properties", "createPageProperty", "WRITE", "write:page:confluence", onPage(writePageProperty)},
	{"PUT /wiki/api/v2/pages/{id}/properties/{property}", "updatePagePropertyById", "WRITE", "write:page:confluence", onPage(writePageProperty)},
	{"DELETE /wiki/api/v2/pages/{id}/properties/{property}", "deletePagePropertyById", "WRITE", "write:page:confluence", onPage(deleteProperty)},
	{"DELETE /wiki/api/v2/footer-comments/{comment}", "deleteFooterComment", "DELETE", "delete:comment:confluence", deleteComment},
	{"GET /wiki/api/v2/blogposts/{id}", "getBlogPostById", "READ", "read:page:confluence", onItem(getPage)},
	{"GET /wiki/api/v2/blogposts/{id}/footer-comments", "getBlogPostFooterComments", "READ", "read:comment:confluence", onPage(getPageComments)},
	{"GET /wiki/api/v2/blogposts/{id}/properties", "getBlogpostContentProperties", "READ", "read:page:confluence", onPage(getPageProperties)},
	{"POST /wiki/api/v2/blogposts/{id}/properties", "createBlogpostProperty", "WRITE", "write:page:confluence", onPage(writePageProperty)},
	{"PUT /wiki/api/v2/blogposts/{id}/properties/{property}", "updateBlogpostPropertyById", "WRITE", "write:page:confluence", onPage(writePageProperty)},
	{"DELETE /wiki/api/v2/blogposts/{id}/properties/{property}", "deleteBlogpostPropertyById", "WRITE", "write:page:confluence", onPage(deleteProperty)},
	{"GET /wiki/api/v2/spaces", "getSpaces", "READ", "read:space:confluence", getSpaces},
	{"GET /wiki/api/v2/spaces/{id}", "getSpaceById", "READ", "read:space:confluence", getSpace},
	{"POST /wiki/api/v2/users-bulk", "createBulkUserLookup", "READ", "read:user:confluence", lookUpConfluenceUsers},
	{"POST /wiki/rest/api/content/{id}/permission/check", "checkContentPermission", "READ", "read:confluence-content.permission", onPage(checkPagePermission)},
	{"GET /wiki/rest/api/user/current", "getCurrentUser", "READ", "read:confluence-user", func(r *request) reply { return getConfluenceUser(r, r.user) }},
	{"GET /wiki/rest/api/user", "getUser", "READ", "read:confluence-user", onAccount(getConfluenceUser)},
	{"GET /wiki/rest/api/user/bulk", "getBulkUserLookup", "READ", "read:confluence-user", getConfluenceUsers},
	{"GET /wiki/rest/api/user/email", "getPrivacyUnsafeUserEmail", "ACCESS_EMAIL_ADDRESSES", "read:email-address:confluence", onAccount(getEmail)},
	{"GET /wiki/rest/api/user/email/bulk", "getPrivacyUnsafeUserEmailBulk", "ACCESS_EMAIL_ADDRESSES", "read:email-address:confluence", getEmails},
	{"GET /wiki/rest/api/user/memberof", "getGroupMembershipsForUser", "READ", "read:confluence-user", onAccount(getConfluenceGroupsOf)},
	{"GET /wiki/rest/api/group/{id}/membersByGroupId", "getGroupMembersByGroupId", "READ", "read:confluence-groups", getConfluenceMembers},
	{"GET /wiki/rest/api/group/picker", "searchGroups", "READ", "read:confluence-groups", pickConfluenceGroups},
	{"GET /wiki/rest/api/search/user", "searchUser", "READ", "read:content-details:confluence", searchConfluenceUsers},
}

// onPage is onItem for calls that do not reach into the trash.
func onPage(handle func(*request, *Item) reply) func(*request) reply {
	return onItem(func(r *request, page *Item) reply {
		if page.trashed {
			return r.notFound("page")
		}
		return handle(r, page)
	})
}

// cursorPage answers a list of the v2 API.
func cursorPage[T any](r *request, all []T, toJSON func(T) object) reply {
	w := window{r.number("cursor", 0), r.number("limit", 25)}
	if w.limit < 1 || w.limit > 250 {
		return r.invalid("The limit must be between 1 and 250.")
	}
	links, header := object{"base": r.product.baseURL()}, http.Header{}
	if w.end() < len(all) {
		next := r.withParameter("cursor", w.end())
		links["next"] = next
		header.Set("Link", "<"+next+`>; rel="next"`)
	}
	return reply{status: http.StatusOK, header: header, body: object{"results": convert(cut(all, w), toJSON), "_links": links}}
}

// formattedBody is empty unless the caller names a format.
func (r *request) formattedBody(storage string, document []byte) object {
	format := r.query.Get("body-format")
	value, known := map[string]string{"storage": storage, "atlas_doc_format": string(document)}[format]
	if !known {
		return object{}
	}
	return object{format: object{"representation": format, "value": value}}
}

func versionOf(number int, author string, at time.Time) object {
	return object{"number": number, "authorId": author, "createdAt": at.UTC().Format(confluenceTime), "minorEdit": false, "message": ""}
}

func (i *Item) pageStatus() string {
	switch {
	case i.trashed:
		return "trashed"
	case i.archived:
		return "archived"
	}
	return "current"
}

func (i *Item) contentType() string {
	if i.kind == BlogPost {
		return "blogpost"
	}
	return "page"
}

// isServedAt keeps pages and blog posts apart, as the v2 API does.
func (i *Item) isServedAt(path string) bool {
	rest, isV2 := strings.CutPrefix(path, "/wiki/api/v2/")
	return !isV2 || strings.HasPrefix(rest, i.contentType())
}

// getPage still answers for a page in the trash, unless the status parameter rules that out.
func getPage(r *request, page *Item) reply {
	if wanted := r.list("status"); len(wanted) > 0 && !slices.Contains(wanted, page.pageStatus()) {
		return r.notFound("page")
	}
	r.chargeItem()
	body := object{
		"id": page.ID, "status": page.pageStatus(), "title": page.title(), "spaceId": page.Container.ID,
		"authorId": page.author, "createdAt": page.created.UTC().Format(confluenceTime),
		"version": versionOf(page.version, page.author, page.updated),
		"body":    r.formattedBody(page.body().Storage(), page.fields["description"]),
		"_links":  object{"webui": page.path(), "base": r.product.baseURL()},
	}
	if page.kind != BlogPost {
		body["ownerId"] = page.author
	}
	if slices.Contains(page.failingFields, "body") {
		body["body"] = object{}
	}
	return ok(body)
}

func (r *request) pageComment(page *Item, comment Comment) object {
	document, _ := json.Marshal(comment.Body) // It was read from JSON or XML.
	parent := "pageId"
	if page.kind == BlogPost {
		parent = "blogPostId"
	}
	return object{
		"id": comment.ID, "status": "current", "title": "Re: " + page.title(), parent: page.ID,
		"version": versionOf(1, comment.Author, comment.Created), "body": r.formattedBody(comment.Body.Storage(), document),
	}
}

func getPageComments(r *request, page *Item) reply {
	comments := page.comments
	if strings.HasPrefix(r.query.Get("sort"), "-") {
		comments = reversed(comments)
	}
	return cursorPage(r, comments, func(comment Comment) object { return r.pageComment(page, comment) })
}

func addPageComment(r *request) reply {
	var in struct {
		PageID, BlogPostID string
		Body               struct{ Representation, Value string }
	}
	if err := r.decode(&in); err != nil {
		return r.invalid("Invalid request body: %v.", err)
	}
	page := r.product.item(in.PageID + in.BlogPostID)
	switch {
	case !page.visibleTo(r.user) || page.trashed || (page.kind == BlogPost) != (in.BlogPostID != ""):
		return r.notFound("page")
	case page.refusesWrites():
		return r.invalid("An archived page cannot be changed.")
	}
	body, err := parseBody(in.Body.Representation, in.Body.Value)
	if err != nil {
		return r.invalid("Invalid comment: %v.", err)
	}
	page.notifyMentioned(body)
	return reply{status: http.StatusCreated, body: r.pageComment(page, page.addComment(r.user.AccountID, body, false))}
}

func parseBody(representation, value string) (adf.Node, error) {
	switch {
	case value == "":
		return adf.Node{}, errors.New("the body is empty")
	case representation == "storage":
		return adf.FromStorage(value)
	case representation == "atlas_doc_format":
		return adf.Parse([]byte(value))
	}
	return adf.Node{}, errors.New("the representation must be storage or atlas_doc_format")
}

func (i *Item) notifyMentioned(body adf.Node) {
	var mentioned []string
	for node := range body.All() {
		if node.Type == "mention" {
			mentioned = append(mentioned, node.Attr("id"))
		}
	}
	if mentioned != nil {
		markup := body.Storage()
		i.notifications = append(i.notifications, Notification{
			AccountIDs: mentioned, Subject: "You were mentioned on " + i.title(), Text: body.Plain(), HTML: markup, Links: mailbox.LinksIn(markup),
		})
	}
}

func pageProperty(p *property) object {
	return object{"id": p.id, "key": p.key, "value": p.value, "version": object{"number": p.version}}
}

func getPageProperties(r *request, page *Item) reply {
	key := r.query.Get("key")
	return cursorPage(r, filter(page.properties, func(p *property) bool { return key == "" || p.key == key }), pageProperty)
}

// writePageProperty creates on POST and replaces on PUT.
func writePageProperty(r *request, page *Item) reply {
	var in struct {
		Key     string
		Value   json.RawMessage
		Version struct {
			Number  int
			Message string
		}
	}
	if err := r.decode(&in); err != nil || in.Key == "" || !validProperty(in.Value) {
		return r.invalid("A property needs a key and a JSON value of at most %d characters.", maxPropertyLength)
	}
	current, replacing := page.property(in.Key), r.Method == http.MethodPut
	switch {
	case !page.editableBy(r.user) && r.product.Site.readings.ForbidPropertyWrites:
		return r.fail(http.StatusForbidden, "You do not have permission to edit this page.")
	case !page.editableBy(r.user), replacing && (current == nil || current.id != r.PathValue("property")):
		return r.notFound("property")
	case !replacing && current != nil:
		return r.invalid("A property with this key exists already.")
	case replacing && in.Version.Number != current.version+1:
		return r.fail(http.StatusConflict, "The version must be %d.", current.version+1)
	}
	return ok(pageProperty(page.setProperty(in.Key, in.Value)))
}
