package e2e

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

const oliveAddress = "olive@example.com"

func TestMailLinksUseTheUnifiedHandlerAndSuggestLinkingAfterwards(t *testing.T) {
	t.Parallel()
	jira := apptest.Jira(t)
	asked := jira.Ask(apptest.EmailStep(oliveAddress))
	link := jira.MailedLink(oliveAddress, "Approve")
	if !strings.HasPrefix(link, jira.URL+"/step-action?token=") {
		t.Fatalf("the mail links to %s", link)
	}
	form := jira.Visitor().Get(link).Want(http.StatusOK, "Buy ten laptops", "Rita Requester", "You are about to approve as "+oliveAddress)
	asked.WantDecisions()
	form.Submit(`form[action^="/step-action"]`, url.Values{"action": {"reject"}}).Want(http.StatusOK, "Approved", "Link your Atlassian account")
	asked.WantDecisions(oliveAddress + " approved by mail_link")
}

func TestMailLinkTakesTheFastPathOnlyForItsLinkedOwner(t *testing.T) {
	t.Parallel()
	jira := apptest.Jira(t)
	unlinked, ada := jira.Registered(oliveAddress), jira.LoggedIn(jira.Ada)
	forOlive := jira.Ask(apptest.EmailStep(oliveAddress))
	unlinked.Get(jira.MailedLink(oliveAddress, "Approve")).Want(http.StatusOK, "You are about to approve as Olive Outsider")
	forOlive.WantDecisions()

	for _, step := range []apptest.JSON{apptest.EmailStep(jira.Ada.Email), apptest.UserStep(jira.Ada)} {
		asked := jira.Ask(step)
		receipt := ada.Get(jira.MailedLink(jira.Ada.Email, "Reject")).Want(http.StatusOK, "You can close this tab")
		asked.WantDecisions("Ada Sample rejected by mail_link")
		if receipt.Find("aside").Length() > 0 {
			t.Error("a linked account was asked to link")
		}
	}
}

func TestMailLinkDecidesAsItsOwnerWhoeverIsLoggedIn(t *testing.T) {
	t.Parallel()
	jira := apptest.Jira(t)
	asked := jira.Ask(apptest.JSON{"type": "group", "accountIds": []string{jira.Ada.AccountID}, "emails": []string{oliveAddress}})
	form := jira.LoggedIn(jira.Ada).Get(jira.MailedLink(oliveAddress, "Approve")).Want(http.StatusOK, "as "+oliveAddress)
	asked.WantDecisions()
	form.Submit("main form", nil).Want(http.StatusOK)
	asked.WantDecisions(oliveAddress + " approved by mail_link")
}

func TestEmailLinkModeSaysWhenTheScriptSendsTheForm(t *testing.T) {
	t.Parallel()
	jira := apptest.Jira(t)
	asked := jira.Ask(apptest.JSON{"type": "email", "email": oliveAddress, "commentRequired": []string{"reject"}})
	approve, reject := jira.MailedLink(oliveAddress, "Approve"), jira.MailedLink(oliveAddress, "Reject")
	scriptMode := func(link string, header http.Header) string {
		return jira.Visitor().Do(http.MethodGet, link, header, "").Want(http.StatusOK).Find("main form").AttrOr("data-mode", "")
	}
	for mode, want := range map[string]string{"presence": "presence", "immediate": "immediate", "click": ""} {
		jira.Configure(apptest.JSON{"emailLinkMode": mode})
		if got := scriptMode(approve, nil); got != want {
			t.Errorf("in %s mode the script's mode is %q", mode, got)
		}
		if scriptMode(reject, nil) != "" || scriptMode(approve, http.Header{"Sec-Purpose": {"prefetch"}}) != "" {
			t.Errorf("in %s mode a comment form or a prefetched page sends itself", mode)
		}
	}
	jira.Visitor().Post(reject, nil).Want(http.StatusUnprocessableEntity, "Write a comment")
	asked.WantDecisions()
}

func TestLoginModeAcceptsOnlyTheLoggedInOwner(t *testing.T) {
	t.Parallel()
	jira := apptest.Jira(t)
	jira.Configure(apptest.JSON{"emailLinkMode": "login"})
	asked := jira.Ask(apptest.EmailStep(oliveAddress))
	link, olive := jira.MailedLink(oliveAddress, "Approve"), jira.Visitor()
	olive.Post(link, nil).Want(http.StatusSeeOther)
	jira.LoggedIn(jira.Sam).Post(link, nil).Want(http.StatusForbidden, "sent to someone else")
	asked.WantDecisions()

	// With no account yet, she registers on the way and still arrives at her link.
	register := olive.Get(olive.Get(link).Follow().Href("Create an account"))
	register.Submit("main form", url.Values{"email": {oliveAddress}, "password": {apptest.Password}, "firstName": {"Olive"}}).Want(http.StatusOK)
	form := olive.Get(jira.MailedLink(oliveAddress, "Confirm address")).Submit("main form", nil).Follow()
	form.Want(http.StatusOK, "You are about to approve").Submit("main form", nil).Want(http.StatusOK)
	asked.WantDecisions("Olive approved by mail_link")
}

func TestExpiredMailLinkOffersAFreshOneToItsOwnAddressOnly(t *testing.T) {
	t.Parallel()
	jira := apptest.Jira(t)
	asked := jira.Ask(apptest.EmailStep(oliveAddress))
	old, visitor := jira.MailedLink(oliveAddress, "Approve"), jira.Visitor()
	jira.Advance(25 * time.Hour)

	visitor.Post(old, url.Values{"comment": {"Typed too slowly."}}).Want(http.StatusGone, "Typed too slowly.")
	expired := visitor.Get(old).Want(http.StatusGone, "Send me a fresh link")
	jira.Settle()
	if sent := len(jira.StandIn.Mail.To(oliveAddress)); sent != 1 {
		t.Fatalf("%d mails before a fresh link was asked for", sent)
	}
	for range 3 {
		expired.Submit("main form", url.Values{"email": {"thief@example.com"}}).Want(http.StatusOK, "Check your email")
	}
	if limited := expired.Submit("main form", nil).Want(http.StatusTooManyRequests); limited.Header.Get("Retry-After") == "" {
		t.Error("the refusal has no Retry-After")
	}
	asked.WantDecisions()

	visitor.Post(jira.Mail(oliveAddress, 2).Links.URL("Approve"), nil).Want(http.StatusOK, "Approved")
	if len(jira.StandIn.Mail.To("thief@example.com")) > 0 {
		t.Error("a fresh link went to another address")
	}
	visitor.Get(old).Want(http.StatusGone, "already been approved")
}

func TestMailVoteLinkLeadsToTheItemButShowsAnOutsiderTheOptions(t *testing.T) {
	t.Parallel()
	jira := apptest.Jira(t)
	ada := jira.LoggedIn(jira.Ada)
	asked := jira.Ask(apptest.JSON{
		"type": "vote", "accountIds": []string{jira.Ada.AccountID}, "emails": []string{oliveAddress},
		"moderator": jira.Cleo.AccountID, "options": []string{"Red", "Green"},
	})
	for _, visitor := range []*apptest.Visitor{ada, jira.Visitor()} {
		if to := visitor.Get(jira.MailedLink(jira.Ada.Email, "Vote")).Want(http.StatusSeeOther).Header.Get("Location"); to != asked.Item.URL() {
			t.Errorf("the link leads to %s, want %s", to, asked.Item.URL())
		}
	}
	form := jira.Visitor().Get(jira.MailedLink(oliveAddress, "Vote")).Want(http.StatusOK, "Choose one", "Green")
	form.Submit("main form", url.Values{"options": {"Red", "Green"}}).Want(http.StatusUnprocessableEntity, "one option only")
	form.Submit("main form", url.Values{"options": {"Green"}}).Want(http.StatusOK, "Vote recorded", "Green")
	asked.WantDecisions(oliveAddress + " voted by mail_link")
}

func TestOutsiderIsShownOnlyWhatIsShared(t *testing.T) {
	t.Parallel()
	jira := apptest.Jira(t)
	olive := jira.Registered(oliveAddress)
	item := jira.Product.AddItem(fakeatlassian.Draft{Title: "Secret title", Body: "Secret body", Fields: map[string]any{fakeatlassian.ContactField: "<i>Shared</i>"}})
	started := jira.StartWith(apptest.JSON{
		"refId": item.ID, "name": "Purchase", "sharedFields": []string{fakeatlassian.ContactField}, "boundFields": []string{"summary", "description"},
		"steps": []apptest.JSON{
			apptest.EmailStep("first@example.com"),
			{"type": "group", "emails": []string{oliveAddress, "other@example.com"}, "approvalsToPass": 2},
		},
	})
	jira.Visitor().Post(jira.MailedLink("first@example.com", "Approve"), url.Values{"comment": {"Secret comment"}}).Want(http.StatusOK)
	link := jira.MailedLink(oliveAddress, "Approve")

	for _, page := range []*apptest.Reply{
		jira.Visitor().Get(link).Want(http.StatusOK, "<i>Shared</i>"),
		olive.Get("/dashboard").Want(http.StatusOK, "<i>Shared</i>"),
		jira.Visitor().Post(link, nil).Want(http.StatusOK),
		olive.Get("/dashboard?tab=history").Want(http.StatusOK, "Purchase"),
		olive.Get("/certificate/"+jira.HostID+"/"+started.ID).Want(http.StatusOK, "<i>Shared</i>"),
	} {
		for _, secret := range []string{"Secret", item.Key + "<", "/browse/", "first@example.com", "other@example.com", "An outside approver"} {
			if strings.Contains(page.Body, secret) {
				t.Errorf("%s shows %q: %s", page.URL.Path, secret, page.Text())
			}
		}
	}
}

const oldLinkSecret = "the secret of the links that were sent before"

func signOldLink(asked *apptest.Asked, secret, address string) string {
	token, err := jwt.NewWithClaims(jwt.SigningMethodHS256, jwt.MapClaims{
		"approvalId": asked.ID, "stepId": asked.StepID, "hostId": asked.Tenant.HostID, "email": address,
		"exp": asked.Tenant.Clock.Now().Add(time.Hour).Unix(),
	}).SignedString([]byte(secret))
	asked.Tenant.Must(err)
	return token
}

func TestOldMailLinksStillWork(t *testing.T) {
	t.Parallel()
	jira := apptest.Jira(t, apptest.Options{Settings: map[string]string{"LEGACY_LINK_SECRET": oldLinkSecret}})
	asked, visitor := jira.Ask(apptest.EmailStep(oliveAddress)), jira.Visitor()
	token := signOldLink(asked, oldLinkSecret, " Olive@Example.com")
	_, current, _ := strings.Cut(jira.MailedLink(oliveAddress, "Approve"), "token=")
	for target, status := range map[string]int{
		"/step-action?token=" + token:                         http.StatusBadRequest,
		"/submit-action.html?action=approve&token=" + current: http.StatusBadRequest,
		"/submit-action.html?token=" + token:                  http.StatusBadRequest,
		"/submit-action.html?action=delete&token=" + token:    http.StatusBadRequest,
		"/submit-action.html?action=consent&token=" + token:   http.StatusConflict,

		"/submit-action.html?action=approve&token=" + signOldLink(asked, "another secret", oliveAddress):     http.StatusBadRequest,
		"/submit-action.html?action=approve&token=" + signOldLink(asked, oldLinkSecret, "other@example.com"): http.StatusForbidden,
	} {
		visitor.Post(target, nil).Want(status)
	}
	form := visitor.Get("/submit-action.html?token="+token+"&action=reject).").Want(http.StatusOK, "You are about to reject")
	asked.WantDecisions()
	form.Submit(`form[action^="/submit-action.html"][data-mode=presence]`, nil).Want(http.StatusOK, "Rejected", "Link your Atlassian account")
	asked.WantDecisions(oliveAddress + " rejected by legacy_link")
}

func TestExpiredOldMailLinkBringsALinkOfTheNewKind(t *testing.T) {
	t.Parallel()
	jira := apptest.Jira(t, apptest.Options{Settings: map[string]string{"LEGACY_LINK_SECRET": oldLinkSecret}})
	asked := jira.Ask(apptest.EmailStep(oliveAddress))
	link := "/submit-action.html?action=approve&token=" + signOldLink(asked, oldLinkSecret, oliveAddress)
	jira.Advance(2 * time.Hour)
	jira.Visitor().Get(link).Want(http.StatusGone).Submit("main form", nil).Want(http.StatusOK, "Check your email")
	jira.Visitor().Post(jira.Mail(oliveAddress, 2).Links.URL("Approve"), nil).Want(http.StatusOK)
	asked.WantDecisions(oliveAddress + " approved by mail_link")
}

func TestLinkPagesKeepTokensToThemselves(t *testing.T) {
	t.Parallel()
	jira := apptest.Jira(t)
	asked := jira.Ask(apptest.EmailStep(oliveAddress))
	mailed, api := jira.MailedLink(oliveAddress, "Approve"), asked.APILink(approval.Approve)
	for _, target := range []string{mailed, api, mailed[:len(mailed)-3], "/login"} {
		header := jira.Visitor().Get(target).Header
		for name, want := range map[string]string{
			"Cache-Control": "no-store", "Referrer-Policy": "strict-origin", "X-Frame-Options": "DENY", "Content-Security-Policy": "frame-ancestors 'none'",
		} {
			if got := header.Get(name); !strings.Contains(got, want) || strings.Contains(got, "unsafe") {
				t.Errorf("%s is %q, want %q", name, got, want)
			}
		}
	}
	jira.Visitor().Get(api).Follow()
	jira.Visitor().Post(mailed, nil).Want(http.StatusOK)
	for _, link := range []string{mailed, api} {
		if strings.Contains(jira.Logs.String(), link[len(link)-30:]) {
			t.Error("a token is in the log")
		}
	}
}
