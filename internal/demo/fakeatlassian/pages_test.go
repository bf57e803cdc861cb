package fakeatlassian_test

import (
	"net/http"
	"strings"
	"testing"
)

func TestItemPagesShowTextAsTextAndFrameThePanel(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.issue.AddComment(r.ben.AccountID, "<b>Agreed</b>")
	page := r.send(http.MethodGet, r.issue.URL(), "", "").text
	for _, want := range []string{"Buy &lt;laptops&gt;", "&lt;b&gt;Agreed&lt;/b&gt;", `src="` + r.app + "/panel?", "refId=" + r.issue.ID, "This is not Atlassian"} {
		if !strings.Contains(page, want) {
			t.Errorf("the page lacks %q:\n%s", want, page)
		}
	}
}

func TestPagesKeepToTheUsersRights(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.page.RestrictViewing(r.ann.AccountID)
	r.issue.RestrictEditing(r.ann.AccountID)
	edit := r.site.URL() + "/standin/items/" + r.issue.ID + "?as="
	r.expect("a viewer", r.send(http.MethodGet, r.page.URL()+"?as="+r.ann.AccountID, "", ""), 200)
	r.expect("someone else", r.send(http.MethodGet, r.page.URL()+"?as="+r.ben.AccountID, "", ""), 404)
	r.expect("an admin", r.send(http.MethodGet, r.site.Jira.PageURL("/admin", r.ann.AccountID), "", ""), 200)
	r.expect("no admin", r.send(http.MethodGet, r.site.Jira.PageURL("/admin", r.ben.AccountID), "", ""), 403)
	r.expect("no editor", r.send(http.MethodPost, edit+r.ben.AccountID, "", "title=Desks"), 404)
	r.expect("no title", r.send(http.MethodPost, edit+r.ann.AccountID, "", "title=+"), 422)
	if saved := r.send(http.MethodPost, edit+r.ann.AccountID, "", "title=Chairs"); !strings.Contains(saved.text, "<h1>Chairs</h1>") || len(r.got("/issue/OPS-1")) != 1 {
		t.Errorf("after one edit there are %d events, and the page is %s", len(r.got("/issue/OPS-1")), saved.text)
	}
}
