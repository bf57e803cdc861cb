package fakeatlassian

import (
	"net/http"
	"slices"
)

// deleteComment serves both products. People may delete their own comments only.
func deleteComment(r *request) reply {
	isNamed := func(c Comment) bool { return c.ID == r.PathValue("comment") }
	item := find(r.product.items, func(i *Item) bool { return slices.ContainsFunc(i.comments, isNamed) })
	if !item.visibleTo(r.user) || find(item.comments, isNamed).Author != r.user.AccountID {
		return r.notFound("comment")
	}
	item.comments = slices.DeleteFunc(item.comments, isNamed)
	return reply{status: http.StatusNoContent}
}

// deleteProperty serves both products. Jira names a property by its key, and Confluence by its id.
func deleteProperty(r *request, item *Item) reply {
	isNamed := func(p *property) bool { return p.key == r.PathValue("key") || p.id == r.PathValue("property") }
	if !item.editableBy(r.user) || !slices.ContainsFunc(item.properties, isNamed) {
		return r.notFound("property")
	}
	item.properties = slices.DeleteFunc(item.properties, isNamed)
	return reply{status: http.StatusNoContent}
}
