package fakeatlassian_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/countersign/countersign/internal/demo/fakeatlassian"
)

func TestTheInstallIsSignedWithThePublishedKey(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	install := r.got("/installed")[1]
	published := func(token *jwt.Token) (any, error) {
		pem := r.send(http.MethodGet, r.Env()["COUNTERSIGN_ATLASSIAN_INSTALL_KEYS_URLS"]+"/"+token.Header["kid"].(string), "", "")
		return jwt.ParseRSAPublicKeyFromPEM([]byte(pem.text))
	}
	parser := jwt.NewParser(jwt.WithValidMethods([]string{"RS256"}), jwt.WithAudience(r.app), jwt.WithExpirationRequired(),
		jwt.WithIssuer(r.site.Confluence.ClientKey()), jwt.WithTimeFunc(r.now))
	_, err := parser.Parse(strings.TrimPrefix(install.header.Get("Authorization"), "JWT "), published)
	r.must(err)
	if install.body["baseUrl"] != r.site.URL()+"/wiki" || install.body["sharedSecret"] != r.site.Confluence.SharedSecret() {
		t.Errorf("body = %v", install.body)
	}

	good := r.site.Confluence.Lifecycle("installed").Token
	for i, spoiled := range []fakeatlassian.Token{good.Forged(), good.Expired(), good.Unsigned(), good.WrongAlgorithm(), good.With("exp", nil), good.WithKeyID("other")} {
		if _, err := parser.Parse(spoiled.String(), published); err == nil {
			t.Errorf("spoiled token %d is valid", i)
		}
	}
	_, err = parser.Parse(good.String(), published)
	r.must(err)
}

func TestOldSecretsAddressesAndInstallationsStopWorking(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	jira, path := r.site.Jira, "/rest/api/3/myself"
	oldToken, oldURL, oldKey := r.appToken(jira, http.MethodGet, path, nil), jira.BaseURL(), jira.ClientKey()

	r.must(r.site.Rename(t.Context()))
	r.expect("the old secret", r.send(http.MethodGet, jira.BaseURL()+path, oldToken, ""), 401)
	r.expect("the old address", r.send(http.MethodGet, oldURL+path, r.appToken(jira, http.MethodGet, path, nil), ""), 404)
	r.expect("the new ones", r.call(jira, path, ""), 200)
	if jira.ClientKey() != oldKey {
		t.Error("a rename changed the clientKey")
	}
	r.must(jira.Import(t.Context()))
	if jira.ClientKey() == oldKey {
		t.Error("an import kept the clientKey")
	}
	r.must(jira.Uninstall(t.Context()))
	r.expect("after the uninstall", r.call(jira, path, ""), 401)
}

func TestAnImpersonationTokenActsAsTheUserOnOneProductForAWhile(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	bearer := r.impersonate(r.site.Jira, r.ben, nil).bearer("access_token")
	comment := r.site.URL() + "/rest/api/3/issue/" + r.issue.ID + "/comment"
	r.expect("a comment", r.send(http.MethodPost, comment, bearer, commentBody), 201)
	if got := r.issue.Comments(); len(got) != 1 || got[0].Author != r.ben.AccountID || got[0].Text != "Fine" {
		t.Errorf("comments = %+v", got)
	}
	r.expect("in Confluence", r.send(http.MethodGet, r.site.URL()+"/wiki/rest/api/user/current", bearer, ""), 401)
	r.issue.RestrictViewing(r.ann.AccountID)
	r.expect("on a hidden issue", r.send(http.MethodPost, comment, bearer, commentBody), 404)
	r.elapsed.Add(int64(15 * time.Minute))
	r.expect("too late", r.send(http.MethodPost, comment, bearer, commentBody), 401)
}

func TestImpersonationIsRefusedAndLimited(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	for claim, value := range (jwt.MapClaims{"aud": "https://other.example.com", "tnt": r.site.Confluence.BaseURL(), "exp": r.now().Unix() + 61, "iss": "sample"}) {
		r.expect("a wrong "+claim, r.impersonate(r.site.Jira, r.ben, jwt.MapClaims{claim: value}), 400)
	}
	r.UpdateUser(r.ben.AccountID, func(u *fakeatlassian.User) { u.RefuseImpersonation = true })
	r.expect("a user who is off limits", r.impersonate(r.site.Jira, r.ben, nil), 403)

	r.site.Jira.SpendImpersonationQuota(1)
	if last := r.expect("the last token", r.impersonate(r.site.Jira, r.ann, nil), 200); last.header.Get("X-RateLimit-Remaining") != "0" {
		t.Errorf("headers = %v", last.header)
	}
	r.expect("one too many", r.impersonate(r.site.Jira, r.ann, nil), 429)
	r.elapsed.Add(int64(5 * time.Minute))
	r.expect("in the next window", r.impersonate(r.site.Jira, r.ann, nil), 200)

	without := newRig(t, "WRITE")
	without.expect("without ACT_AS_USER", without.impersonate(without.site.Jira, without.ann, nil), 400)
}

func TestChangesAreAnnouncedToTheDescriptorsWebhooksUnlessLost(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.must(r.issue.Edit(t.Context(), r.ann.AccountID, object{"title": "Buy desks"}))
	r.must(r.page.Trash(t.Context(), r.ann.AccountID))
	r.site.LoseEvents(true)
	r.must(r.issue.Edit(t.Context(), r.ann.AccountID, object{"title": "Buy chairs"}))

	if got := r.got("/issue/OPS-1"); len(got) != 1 || at(got[0].body, "issue.fields.summary") != "Buy desks" {
		t.Errorf("issue events = %v", got)
	}
	if got := r.got("/page"); len(got) != 1 || at(got[0].body, "page.spaceKey") != "DOCS" {
		t.Errorf("page events = %v", got)
	}
}
