package e2e

import (
	"net/http"
	"net/url"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/account"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

func TestRegistrationNeedsAConfirmedAddressAndViewingTheLinkDoesNotUseItUp(t *testing.T) {
	t.Parallel()
	rig := apptest.New(t)
	olive := rig.Visitor()
	olive.Register(" Olive@Example.com ", apptest.Password).Want(http.StatusOK, "Check your email")
	link := rig.MailedLink(oliveAddress, "Confirm address")
	rig.Visitor().Get(link).Want(http.StatusOK)
	rig.Visitor().LogIn(oliveAddress, apptest.Password).Want(http.StatusUnauthorized)

	olive.Get(link+".").Submit("main form", nil).Follow().Want(http.StatusOK, "Your approvals", "Olive Outsider")
	olive.Get(link).Want(http.StatusGone, "already been used")
	rig.Visitor().LogIn("OLIVE@example.com", apptest.Password).Follow().Want(http.StatusOK, "Your approvals")
}

func TestConfirmingInAnotherBrowserNeedsTheChosenPassword(t *testing.T) {
	t.Parallel()
	rig := apptest.New(t)
	rig.Visitor().Register(oliveAddress, apptest.Password).Want(http.StatusOK)
	form := rig.Visitor().Get(rig.MailedLink(oliveAddress, "Confirm address"))
	form.Submit("main form", nil).Want(http.StatusUnprocessableEntity, "not the password")
	rig.Visitor().LogIn(oliveAddress, apptest.Password).Want(http.StatusUnauthorized)
	form.Submit("main form", url.Values{"password": {apptest.Password}}).Follow().Want(http.StatusOK, "Your approvals")
}

func TestRegistrationNamesEachBadFieldAndKeepsTheRest(t *testing.T) {
	t.Parallel()
	page := apptest.New(t).Visitor().Post("/register", url.Values{"email": {"Olive <olive@example.com>"}, "password": {"short"}, "lastName": {`"><b>`}})
	page.Want(http.StatusUnprocessableEntity, "Enter an email address", "at least 10 characters", "Enter your first name")
	if got := page.Find("#lastName").AttrOr("value", ""); got != `"><b>` || strings.Contains(page.Body, "short") {
		t.Errorf("the last name came back as %q, or the password came back", got)
	}
}

func TestRepliesDoNotRevealWhichAddressesHaveAccounts(t *testing.T) {
	t.Parallel()
	rig := apptest.New(t)
	rig.Registered(oliveAddress)
	for name, try := range map[string]func(string) *apptest.Reply{
		"login":    func(address string) *apptest.Reply { return rig.Visitor().LogIn(address, "the wrong password") },
		"register": func(address string) *apptest.Reply { return rig.Visitor().Register(address, "another passphrase") },
		"forgot": func(address string) *apptest.Reply {
			return rig.Visitor().Post("/forgot-password", url.Values{"email": {address}})
		},
	} {
		known, unknown := try(oliveAddress), try("nobody@example.com")
		if known.Status != unknown.Status || known.Text() != unknown.Text() || len(known.Header["Set-Cookie"]) != len(unknown.Header["Set-Cookie"]) {
			t.Errorf("%s answers %d %q for an account, and %d %q for none", name, known.Status, known.Text(), unknown.Status, unknown.Text())
		}
	}
	rig.MailedLink(oliveAddress, "Forgot password")
	rig.Visitor().LogIn(oliveAddress, apptest.Password).Want(http.StatusSeeOther)
}

func TestPasswordResetWorksOnceAndEndsOtherSessions(t *testing.T) {
	t.Parallel()
	rig := apptest.New(t)
	elsewhere, olive := rig.Registered(oliveAddress), rig.Visitor()
	olive.Get("/forgot-password").Submit("main form", url.Values{"email": {oliveAddress}}).Want(http.StatusOK, "Check your email")
	link := rig.MailedLink(oliveAddress, "Choose a password")
	rig.Visitor().Get(link).Want(http.StatusOK)
	olive.Get(strings.Replace(link, "/reset-password", "/confirm", 1)).Want(http.StatusGone)

	form := olive.Get(link).Submit("main form", url.Values{"password": {"short"}}).Want(http.StatusUnprocessableEntity)
	form.Submit("main form", url.Values{"password": {"a brand new passphrase"}}).Follow().Want(http.StatusOK, "password has been changed")
	form.Submit("main form", url.Values{"password": {"yet another passphrase"}}).Want(http.StatusGone)
	if elsewhere.IsLoggedIn() {
		t.Error("an earlier session outlived the reset")
	}
	rig.Visitor().LogIn(oliveAddress, apptest.Password).Want(http.StatusUnauthorized)
	rig.Visitor().LogIn(oliveAddress, "a brand new passphrase").Want(http.StatusSeeOther)
}

func TestResetAndConfirmationLinksExpire(t *testing.T) {
	t.Parallel()
	rig := apptest.New(t)
	rig.Registered(oliveAddress).Post("/forgot-password", url.Values{"email": {oliveAddress}}).Want(http.StatusOK)
	rig.Visitor().Register("late@example.com", apptest.Password).Want(http.StatusOK)
	reset, confirm := rig.MailedLink(oliveAddress, "Choose a password"), rig.MailedLink("late@example.com", "Confirm address")
	rig.Advance(61 * time.Minute)
	rig.Visitor().Get(reset).Want(http.StatusGone, "Get a new link")
	rig.Visitor().Get(confirm).Want(http.StatusOK)
	rig.Advance(23 * time.Hour)
	rig.Visitor().Get(confirm).Want(http.StatusGone, "Register again")
}

func TestAccountMailOutlivesAnOutageAndARestartAndGoesOnce(t *testing.T) {
	t.Parallel()
	rig := apptest.New(t)
	rig.StandIn.Mail.SetDown(true)
	rig.Visitor().Register(oliveAddress, apptest.Password).Want(http.StatusOK)
	rig.Eventually("the first try to fail", func() bool { return strings.Contains(rig.Logs.String(), "account mail will be tried again") })
	rig.Restart(nil)
	rig.StandIn.Mail.SetDown(false)
	for range 2 {
		rig.Advance(time.Minute)
		var replicas sync.WaitGroup
		for range 4 {
			replicas.Go(func() { _ = rig.App.Accounts.RetryMail(t.Context()) })
		}
		replicas.Wait()
		rig.Restart(nil) // Waits for the mail in flight.
	}
	answers(t, 1)(len(rig.StandIn.Mail.To(oliveAddress)), nil)
	rig.Visitor().Get(rig.MailedLink(oliveAddress, "Confirm address")).Want(http.StatusOK)
}

func TestABurstOfRightPasswordsMeetsNoLimit(t *testing.T) {
	t.Parallel()
	rig := apptest.New(t)
	rig.Registered(oliveAddress)
	var logins sync.WaitGroup
	for range 30 {
		logins.Go(func() {
			if _, err := rig.App.Accounts.LogIn(t.Context(), account.Caller{IP: "192.0.2.1"}, oliveAddress, apptest.Password); err != nil {
				t.Error(err)
			}
		})
	}
	logins.Wait()
}

func TestGuessesAndAccountMailsAreRateLimited(t *testing.T) {
	t.Parallel()
	rig := apptest.New(t)
	rig.Registered(oliveAddress)
	for range 10 {
		rig.Visitor().LogIn(oliveAddress, "a wrong guess").Want(http.StatusUnauthorized)
	}
	rig.Visitor().LogIn(oliveAddress, apptest.Password).Want(http.StatusTooManyRequests, "Try again in")
	rig.Advance(16 * time.Minute)
	rig.Visitor().LogIn(oliveAddress, apptest.Password).Want(http.StatusSeeOther)

	forgotten := url.Values{"email": {"nobody@example.com"}}
	for range 5 {
		rig.Visitor().Post("/forgot-password", forgotten).Want(http.StatusOK)
	}
	rig.Visitor().Post("/forgot-password", forgotten).Want(http.StatusTooManyRequests)
}

func TestLoginIssuesANewSessionAndLogoutKillsIt(t *testing.T) {
	t.Parallel()
	rig := apptest.New(t)
	olive := rig.Registered(oliveAddress)
	before := olive.Copy()
	cookie := olive.Post("/login", url.Values{"email": {oliveAddress}, "password": {apptest.Password}}).Header.Get("Set-Cookie")
	if !strings.Contains(cookie, "HttpOnly") || !strings.Contains(cookie, "SameSite=Lax") || strings.Contains(cookie, "Secure") {
		t.Errorf("the cookie is %q", cookie)
	}
	after := olive.Copy()
	olive.Get("/logout").Want(http.StatusOK)
	if before.IsLoggedIn() || !after.IsLoggedIn() {
		t.Fatal("the session's id survived a login, or a GET logged out")
	}
	olive.Get("/dashboard").Submit("#logout", nil).Follow().Want(http.StatusOK, "You are logged out")
	if after.IsLoggedIn() {
		t.Error("a copied cookie outlived the logout")
	}
}

func TestSessionCookieIsSecureOverHTTPS(t *testing.T) {
	t.Parallel()
	rig := apptest.New(t)
	rig.Registered(oliveAddress)
	rig.Restart(map[string]string{"BASE_URL": "https://approvals.example.com"})
	cookie := rig.Visitor().LogIn(oliveAddress, apptest.Password).Header.Get("Set-Cookie")
	if !strings.HasPrefix(cookie, "__Host-") || !strings.Contains(cookie, "; Secure") {
		t.Errorf("the cookie is %q", cookie)
	}
}

func TestSessionsEndWhenIdleAndAtTheLatest(t *testing.T) {
	t.Parallel()
	rig := apptest.New(t)
	idle, busy := rig.LoggedIn(rig.Ada), rig.LoggedIn(rig.Ben)
	const between = account.SessionIdle - time.Hour
	for age := between; age < account.SessionLifetime; age += between {
		if rig.Advance(between); !busy.IsLoggedIn() {
			t.Fatalf("a session in use ended after %s", age)
		}
		if age > account.SessionIdle && idle.IsLoggedIn() {
			t.Fatalf("an idle session lasted %s", age)
		}
	}
	if rig.Advance(between); busy.IsLoggedIn() {
		t.Error("a session outlived its lifetime")
	}
}

func TestLoginReturnsOnlyToOurOwnPages(t *testing.T) {
	t.Parallel()
	rig := apptest.New(t)
	ada := rig.LoggedIn(rig.Ada)
	for next, want := range map[string]string{
		"/settings/password": "/settings/password", "/dashboard?tab=history": "/dashboard?tab=history",
		"https://elsewhere.example.com/": "/dashboard", "//elsewhere.example.com": "/dashboard", `/\elsewhere.example.com`: "/dashboard",
		"/dashboard/../..//elsewhere.example.com": "/dashboard", "/dashboard\n": "/dashboard", "javascript:alert(1)": "/dashboard",
	} {
		if got := ada.Get("/login?next=" + url.QueryEscape(next)).Header.Get("Location"); got != want {
			t.Errorf("%q led to %q, want %q", next, got, want)
		}
	}
}

func TestAccountPagesSayWhatIsNotSetUp(t *testing.T) {
	t.Parallel()
	off := map[string]string{"SMTP_URL": "", "MAIL_FROM": "", "LOGIN_CLIENT_ID": "", "LOGIN_CLIENT_SECRET": ""}
	visitor := apptest.New(t, apptest.Options{Settings: off}).Visitor()
	visitor.Get("/").Follow().Want(http.StatusOK, "Log in")
	visitor.Get("/register").Want(http.StatusOK, "not set up")
	visitor.Post("/forgot-password", url.Values{"email": {oliveAddress}}).Want(http.StatusServiceUnavailable, "not set up")
	visitor.Get("/login/atlassian").Want(http.StatusServiceUnavailable, "not set up")
}
