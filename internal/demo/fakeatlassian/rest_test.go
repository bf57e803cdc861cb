package fakeatlassian_test

import (
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/golang-jwt/jwt/v5"
	"github.com/google/go-cmp/cmp"

	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/demo/fakeatlassian/speccheck"
)

var sampleCalls = map[string][][2]string{
	"jira": {
		{"/rest/api/3/serverInfo"}, {"/rest/api/3/field"}, {"/rest/api/3/project/search?query=op"}, {"/rest/api/3/project/OPS"},
		{"PUT /rest/api/3/issue/ITEM/properties/p", `{"a":1}`}, {"/rest/api/3/issue/ITEM?expand=names&properties=p"},
		{"POST /rest/api/3/issue/ITEM/comment", commentBody}, {"/rest/api/3/issue/ITEM/comment"},
		{"DELETE /rest/api/3/issue/ITEM/comment/LAST"}, {"DELETE /rest/api/3/issue/ITEM/properties/p"},
		{"/rest/api/3/issue/ITEM/transitions"}, {"POST /rest/api/3/issue/ITEM/transitions", `{"transition":{"id":"21"}}`},
		{"POST /rest/api/3/issue/ITEM/notify", `{"subject":"Hi","to":{"users":[{"accountId":"USER"}]}}`},
		{"/rest/api/3/myself"}, {"/rest/api/3/user?accountId=USER"}, {"/rest/api/3/user/bulk?accountId=USER"},
		{"/rest/api/3/user/email?accountId=USER"}, {"/rest/api/3/user/email/bulk?accountId=USER"},
		{"/rest/api/3/user/groups?accountId=USER"}, {"/rest/api/3/user/picker?query=a"}, {"/rest/api/3/groups/picker?query=f"},
		{"/rest/api/3/group/member?groupId=GROUP&maxResults=1"}, {"/rest/api/3/mypermissions?permissions=EDIT_ISSUES&issueId=ITEM"},
		{"POST /rest/api/3/permissions/check", `{"accountId":"USER","globalPermissions":["ADMINISTER"],"projectPermissions":[{"permissions":["EDIT_ISSUES"],"issues":[ITEM]}]}`},
	},
	"confluence": {
		{"/api/v2/pages/ITEM?body-format=atlas_doc_format"}, {"/api/v2/spaces?keys=DOCS"}, {"/api/v2/spaces/SPACE"},
		{"POST /api/v2/footer-comments", `{"pageId":"ITEM","body":{"representation":"storage","value":"<p>Fine</p>"}}`},
		{"/api/v2/pages/ITEM/footer-comments?body-format=storage"}, {"DELETE /api/v2/footer-comments/LAST"},
		{"POST /api/v2/pages/ITEM/properties", `{"key":"p","value":{"a":1}}`}, {"/api/v2/pages/ITEM/properties?key=p"},
		{"PUT /api/v2/pages/ITEM/properties/LAST", `{"key":"p","value":{"a":2},"version":{"number":2}}`},
		{"DELETE /api/v2/pages/ITEM/properties/LAST"}, {"/api/v2/blogposts/BLOG?body-format=atlas_doc_format"},
		{"POST /api/v2/footer-comments", `{"blogPostId":"BLOG","body":{"representation":"storage","value":"<p>Fine</p>"}}`},
		{"/api/v2/blogposts/BLOG/footer-comments?body-format=storage"},
		{"POST /api/v2/blogposts/BLOG/properties", `{"key":"p","value":{"a":1}}`}, {"/api/v2/blogposts/BLOG/properties?key=p"},
		{"PUT /api/v2/blogposts/BLOG/properties/LAST", `{"key":"p","value":{"a":2},"version":{"number":2}}`},
		{"DELETE /api/v2/blogposts/BLOG/properties/LAST"},
		{"POST /api/v2/users-bulk", `{"accountIds":["USER"]}`},
		{"POST /rest/api/content/ITEM/permission/check", `{"subject":{"type":"user","identifier":"USER"},"operation":"read"}`},
		{"/rest/api/user/current"}, {"/rest/api/user?accountId=USER&expand=operations"}, {"/rest/api/user/bulk?accountId=USER"},
		{"/rest/api/user/email?accountId=USER"}, {"/rest/api/user/email/bulk?accountId=USER"}, {"/rest/api/user/memberof?accountId=USER"},
		{"/rest/api/group/GROUP/membersByGroupId?limit=1"}, {"/rest/api/group/picker?query=f"}, {"/rest/api/search/user?cql=user.fullname~%22ann%22"},
	},
}

func TestEveryOperationAgreesWithAtlassiansOpenAPIFiles(t *testing.T) {
	t.Parallel()
	for kind, calls := range sampleCalls {
		r := newRig(t, "ADMIN", "ACCESS_EMAIL_ADDRESSES")
		checker, product := speccheck.Watch(t, r.Server), r.site.Product(kind)
		item, lastID := product.AddItem(fakeatlassian.Draft{Title: "Plan", Author: r.ann.AccountID}), ""
		post := product.AddItem(fakeatlassian.Draft{Title: "News", Kind: fakeatlassian.BlogPost})
		for _, call := range calls {
			fill := strings.NewReplacer("BLOG", post.ID, "ITEM", item.ID, "USER", r.ann.AccountID, "GROUP", fakeatlassian.GroupID("finance"), "SPACE", item.Container.ID, "LAST", lastID)
			if id, ok := r.call(product, fill.Replace(call[0]), fill.Replace(call[1])).json["id"].(string); ok {
				lastID = id
			}
		}
		if kind == "jira" {
			// Only a Forge app has fields of its own.
			system := r.installForge()
			fieldID, _ := item.AppField("approval-state")
			update := `{"updates":[{"issueIds":[` + item.ID + `],"value":"approved"}]}`
			r.send(http.MethodPut, r.gateway(kind, "/rest/api/3/app/field/"+fieldID+"/value"), system, update)
		}
		scopes := fakeatlassian.OperationScopes(product)
		if diff := cmp.Diff(slices.Sorted(maps.Keys(scopes)), checker.Seen()); diff != "" {
			t.Errorf("%s: operations that succeeded (-all +seen):\n%s", kind, diff)
		}
		for _, call := range r.Calls() {
			connect, oauth := speccheck.Scopes(call)
			if ours := scopes[call.Operation]; ours[0] != connect || len(oauth) > 0 && !slices.Contains(oauth, ours[1]) {
				t.Errorf("%s needs %q, but Atlassian says %s and %q", call.Operation, ours, connect, oauth)
			}
		}
	}
}

func TestTheOpenAPICheckNoticesBadCalls(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	checker := speccheck.Watch(t, r.Server)
	for _, call := range [][2]string{
		{"/rest/api/3/user/bulk?accountId=1&limit=5"},
		{"/rest/api/3/user/bulk?accountId=1&maxResults=many"},
		{"POST /rest/api/3/permissions/check", `{"projectPermissions":[{"permissions":["EDIT_ISSUES"],"issues":["1"]}]}`},
		{"/rest/api/3/invented"},
	} {
		r.call(r.site.Jira, call[0], call[1])
		if problems := checker.Problems(); len(problems) != 1 {
			t.Errorf("%s: problems = %q, want one", call[0], problems)
		}
	}
}

func TestRefusesABadAppToken(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	path, wiki := "/rest/api/user/current", r.site.Confluence
	r.expect("a good token", r.call(wiki, path, ""), http.StatusOK)
	for name, token := range map[string]string{
		"none":                "",
		"another request's":   r.appToken(wiki, http.MethodGet, path+"?a=b", nil),
		"hashed with /wiki":   r.appToken(wiki, http.MethodGet, "/wiki"+path, nil),
		"the other product's": r.appToken(r.site.Jira, http.MethodGet, path, nil),
		"another app's":       r.appToken(wiki, http.MethodGet, path, jwt.MapClaims{"iss": "other"}),
		"expired":             r.appToken(wiki, http.MethodGet, path, jwt.MapClaims{"exp": r.now().Unix() - 1}),
		"without expiry":      r.appToken(wiki, http.MethodGet, path, jwt.MapClaims{"exp": nil}),
	} {
		r.expect(name, r.send(http.MethodGet, wiki.BaseURL()+path, token, ""), http.StatusUnauthorized)
	}
}

func TestIsStrictWhereAtlassianIs(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	jira, wiki := r.site.Jira, r.site.Confluence
	hidden := jira.AddItem(fakeatlassian.Draft{Title: "Secret"})
	hidden.HideFromApp()
	properties := "/api/v2/pages/" + r.page.ID + "/properties"
	property := fmt.Sprint(properties, "/", r.call(wiki, "POST "+properties, `{"key":"p","value":1}`).json["id"])
	comment := "POST /rest/api/3/issue/" + r.issue.ID + "/comment"

	r.expect("members without the admin scope", r.call(jira, "/rest/api/3/group/member?groupId="+fakeatlassian.GroupID("finance"), ""), 403)
	r.expect("an address without its scope", r.call(jira, "/rest/api/3/user/email?accountId="+r.ben.AccountID, ""), 403)
	r.expect("a hidden issue", r.call(jira, "/rest/api/3/issue/"+hidden.Key, ""), 404)
	r.expect("a comment as a string", r.call(jira, comment, `{"body":"Fine"}`), 400)
	r.expect("an empty text node", r.call(jira, comment, strings.Replace(commentBody, "Fine", "", 1)), 400)
	r.expect("a comment as a form", r.call(jira, comment, "body=Fine"), 415)
	r.expect("broken XHTML", r.call(wiki, "POST /api/v2/footer-comments", `{"pageId":"`+r.page.ID+`","body":{"representation":"storage","value":"<p>a & b</p>"}}`), 400)
	r.expect("a property made twice", r.call(wiki, "POST "+properties, `{"key":"p","value":2}`), 400)
	r.expect("a stale property version", r.call(wiki, "PUT "+property, `{"key":"p","value":2,"version":{"number":1}}`), 409)
	r.expect("too large a page", r.call(wiki, properties+"?limit=251", ""), 400)
	if user := r.call(jira, "/rest/api/3/user?accountId="+r.ben.AccountID, ""); user.json["displayName"] != r.ben.Name || user.json["emailAddress"] != nil {
		t.Errorf("a user with a hidden address reads %s", user.text)
	}
	if got := len(r.issue.Comments()) + len(r.page.Comments()); got != 0 {
		t.Errorf("%d refused comments were kept", got)
	}
}

func TestListsStopAtAtlassiansDefaultSizes(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	bulk := "/rest/api/3/user/bulk?startAt=0"
	for i := range 26 {
		bulk += "&accountId=" + r.AddUser(fakeatlassian.User{Name: fmt.Sprint("Sample ", i)}).AccountID
		r.page.AddComment(r.ann.AccountID, "Noted")
	}
	if users := r.call(r.site.Jira, bulk, "").json; len(users["values"].([]any)) != 10 || users["isLast"] != false {
		t.Errorf("the first page of 26 users is %v", users)
	}
	first := r.call(r.site.Confluence, "/api/v2/pages/"+r.page.ID+"/footer-comments", "").json
	second := r.call(r.site.Confluence, strings.TrimPrefix(at(first, "_links.next").(string), "/wiki"), "").json
	if a, b := len(first["results"].([]any)), len(second["results"].([]any)); a != 25 || b != 1 || at(second, "_links.next") != nil {
		t.Errorf("26 comments came as %d and %d", a, b)
	}
}

func TestCountsPointsAsAtlassianDoes(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.call(r.site.Jira, "/rest/api/3/issue/"+r.issue.Key, "")
	r.call(r.site.Jira, "/rest/api/3/user/bulk?accountId="+r.ann.AccountID+"&accountId="+r.ben.AccountID, "")
	r.call(r.site.Jira, "POST /rest/api/3/issue/"+r.issue.Key+"/comment", commentBody)
	if got, want := r.Points(), (1+1)+(1+2*2)+1; got != want {
		t.Errorf("points = %d, want %d", got, want)
	}
}

func TestAnEmptyGroupOrFieldDiffersFromAMissingOne(t *testing.T) {
	t.Parallel()
	r := newRig(t, "ADMIN")
	jira := r.site.Jira
	r.expect("an empty group", r.call(jira, "/rest/api/3/group/member?groupId="+r.AddGroup("legal"), ""), 200)
	r.expect("a missing group", r.call(jira, "/rest/api/3/group/member?groupId="+fakeatlassian.GroupID("sales"), ""), 404)

	jira.AddField(fakeatlassian.Field{ID: "customfield_7", Name: "Risk", Type: "string"})
	issue := r.call(jira, "/rest/api/3/issue/OPS-1?fields=customfield_7,customfield_8", "")
	if diff := cmp.Diff(object{"customfield_7": nil}, issue.json["fields"]); diff != "" {
		t.Errorf("fields (-want +got):\n%s", diff)
	}
}
