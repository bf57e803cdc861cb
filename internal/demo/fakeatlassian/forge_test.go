package fakeatlassian_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/MicahParks/keyfunc/v3"
	"github.com/golang-jwt/jwt/v5"

	"github.com/countersign/countersign/internal/demo/fakeatlassian"
)

// installForge returns the system token that came with the install event.
func (r *rig) installForge(products ...*fakeatlassian.Product) string {
	r.t.Helper()
	r.must(r.site.Forge.Install(r.t.Context(), products...))
	events := r.got("/forge/events")
	return "Bearer " + events[len(events)-1].header.Get("X-Forge-Oauth-System")
}

func (r *rig) gateway(product, path string) string {
	return r.URL + "/ex/" + product + "/" + r.site.CloudID + path
}

func TestInvocationTokensVerifyAgainstThePublishedKeys(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.installForge()
	keys, err := keyfunc.NewJWKSetJSON([]byte(r.send(http.MethodGet, r.Env()["COUNTERSIGN_FORGE_JWKS_URL"], "", "").text))
	r.must(err)
	claims := jwt.MapClaims{}
	_, err = jwt.ParseWithClaims(r.site.Forge.Invoke("byline", r.ben.AccountID, r.page, "/ui/panel", nil).Token.String(), claims,
		keys.Keyfunc, jwt.WithAudience(fakeatlassian.ForgeAppID), jwt.WithIssuer("forge/invocation-token"), jwt.WithTimeFunc(r.now))
	r.must(err)
	for path, want := range map[string]string{
		"principal": r.ben.AccountID, "app.module.type": "confluence:contentBylineItem",
		"app.apiBaseUrl": r.gateway("confluence", ""), "context.extension.content.id": r.page.ID,
	} {
		if got := at(object(claims), path); got != want {
			t.Errorf("%s = %v, want %s", path, got, want)
		}
	}
}

func TestASystemTokenWorksOnlyAtTheGatewayOfItsInstallation(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	myself, current := r.gateway("jira", "/rest/api/3/myself"), r.gateway("confluence", "/wiki/rest/api/user/current")
	jiraOnly := r.installForge(r.site.Jira)
	r.expect("Jira", r.send(http.MethodGet, myself, jiraOnly, ""), 200)
	r.expect("a product without the app", r.send(http.MethodGet, current, jiraOnly, ""), 401)
	r.expect("the site's own address", r.send(http.MethodGet, r.site.URL()+"/rest/api/3/myself", jiraOnly, ""), 401)
	r.expect("a missing scope", r.send(http.MethodGet, r.gateway("jira", "/rest/api/3/group/member"), jiraOnly, ""), 401)

	both := r.installForge()
	r.expect("an earlier installation", r.send(http.MethodGet, myself, jiraOnly, ""), 401)
	r.expect("Confluence", r.send(http.MethodGet, current, both, ""), 200)

	r.elapsed.Add(int64(4 * time.Hour))
	r.expect("an expired token", r.send(http.MethodGet, myself, both, ""), 401)
	r.must(r.site.Forge.Tick(t.Context()))
	r.expect("the tick's token", r.send(http.MethodGet, myself, "Bearer "+r.got("/forge/tick")[0].header.Get("X-Forge-Oauth-System"), ""), 200)
}

func TestAnOfflineTokenActsAsAnActiveUser(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	system := r.installForge()
	ask := func() answer {
		return r.send(http.MethodPost, r.URL+"/graphql", system, fmt.Sprintf(
			`{"query":"mutation { offlineUserAuthToken(input: $input) }","variables":{"input":{"contextIds":["ari:cloud:jira::site/%s"],"userId":%q}}}`,
			r.site.CloudID, r.ben.AccountID))
	}
	asBen := ask().bearer("data.offlineUserAuthToken.authToken.token")
	issue := r.site.Jira.AddItem(fakeatlassian.Draft{Title: "Plan"})
	posted := r.send(http.MethodPost, r.gateway("jira", "/rest/api/3/issue/"+issue.ID+"/comment"), asBen, commentBody)
	if at(posted.json, "author.accountId") != r.ben.AccountID {
		t.Errorf("comment = %s", posted.text)
	}
	r.expect("a scope without allowImpersonation", r.send(http.MethodGet, r.gateway("jira", "/rest/api/3/myself"), asBen, ""), 401)
	r.UpdateUser(r.ben.AccountID, func(u *fakeatlassian.User) { u.Inactive = true })
	if refused := ask(); at(refused.json, "data.offlineUserAuthToken.success") != false {
		t.Errorf("for an inactive user: %s", refused.text)
	}
}

func TestForgeEventsComeFlatOrWrapped(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.installForge()
	r.must(r.issue.Delete(t.Context(), r.ann.AccountID))
	r.site.Forge.WrapEvents(true)
	r.must(r.page.Edit(t.Context(), r.ann.AccountID, object{"body": "Twenty"}))
	events := r.got("/forge/events")
	if at(events[1].body, "eventType") != "avi:jira:deleted:issue" || at(events[2].body, "payload.content.id") != r.page.ID {
		t.Errorf("events = %v", events)
	}
}

func TestReportsNameClosedAndChangedAccountsThroughBothPlatforms(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	system, stored := r.installForge(), r.now().Format(time.RFC3339)
	report := fmt.Sprintf(`{"accounts":[{"accountId":%q,"updatedAt":%q},{"accountId":%q,"updatedAt":%[2]q}]}`, r.ann.AccountID, stored, r.ben.AccountID)
	r.expect("nothing has changed", r.call(r.site.Confluence, "POST /rest/atlassian-connect/latest/report-accounts", report), 204)

	r.elapsed.Add(int64(time.Hour))
	r.UpdateUser(r.ann.AccountID, func(u *fakeatlassian.User) { u.Closed = true })
	r.UpdateUser(r.ben.AccountID, func(u *fakeatlassian.User) { u.Name = "Benjamin Sample" })
	got := r.send(http.MethodPost, r.URL+"/app/report-accounts/", system, report).text
	if !strings.Contains(got, r.ann.AccountID+`","status":"closed"`) || !strings.Contains(got, r.ben.AccountID+`","status":"updated"`) {
		t.Errorf("reply = %s", got)
	}
	r.expect("an unknown account", r.send(http.MethodPost, r.URL+"/app/report-accounts/", system, strings.Replace(report, r.ann.AccountID, "unknown", 1)), 400)
}
