package fakeatlassian_test

import (
	"net/http"
	"net/url"
	"testing"

	"golang.org/x/oauth2"

	"github.com/countersign/countersign/internal/demo/fakeatlassian"
)

func (r *rig) loginClient() *oauth2.Config {
	return &oauth2.Config{
		ClientID: r.Env()["COUNTERSIGN_LOGIN_CLIENT_ID"], ClientSecret: r.Env()["COUNTERSIGN_LOGIN_CLIENT_SECRET"],
		RedirectURL: r.app + "/login/atlassian/callback", Scopes: []string{"read:me"},
		Endpoint: oauth2.Endpoint{AuthURL: r.URL + "/authorize", TokenURL: r.URL + "/oauth/token", AuthStyle: oauth2.AuthStyleInParams},
	}
}

func (r *rig) consent(accountID, verifier string) url.Values {
	r.t.Helper()
	callback, err := r.Authorize(r.loginClient().AuthCodeURL("s1", oauth2.ApprovalForce, oauth2.S256ChallengeOption(verifier)), accountID)
	r.must(err)
	parsed, err := url.Parse(callback)
	r.must(err)
	return parsed.Query()
}

func TestLoginTellsWhetherTheAddressIsVerified(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	for verification, want := range map[fakeatlassian.Verification]any{fakeatlassian.Verified: true, fakeatlassian.Unverified: false, fakeatlassian.VerificationMissing: nil} {
		user := r.AddUser(fakeatlassian.User{Name: "Cy Sample", Verification: verification})
		token, err := r.loginClient().Exchange(t.Context(), r.consent(user.AccountID, "secret").Get("code"), oauth2.VerifierOption("secret"))
		r.must(err)
		me := r.send(http.MethodGet, r.URL+"/me", "Bearer "+token.AccessToken, "")
		if me.json["account_id"] != user.AccountID || me.json["email"] != "cy.sample@example.com" || me.json["email_verified"] != want {
			t.Errorf("profile = %s, want email_verified %v", me.text, want)
		}
	}
}

func TestALoginCodeNeedsConsentAndItsVerifierAndWorksOnce(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	if refused := r.consent("", "secret"); refused.Get("error") != "access_denied" || refused.Get("state") != "s1" || refused.Has("code") {
		t.Errorf("a refusal gives %v", refused)
	}
	works := func(code, verifier string) bool {
		_, err := r.loginClient().Exchange(t.Context(), code, oauth2.VerifierOption(verifier))
		return err == nil
	}
	if works(r.consent(r.ann.AccountID, "secret").Get("code"), "guess") {
		t.Error("a wrong verifier works")
	}
	if code := r.consent(r.ann.AccountID, "secret").Get("code"); !works(code, "secret") || works(code, "secret") {
		t.Error("a code does not work exactly once")
	}
	elsewhere := r.loginClient()
	elsewhere.RedirectURL = r.app + "/other"
	r.expect("another redirect_uri", r.send(http.MethodGet, elsewhere.AuthCodeURL("s1", oauth2.ApprovalForce), "", ""), 400)
}
