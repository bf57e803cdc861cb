package e2e

import (
	"bytes"
	"compress/gzip"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/link"
	"github.com/countersign/countersign/internal/testutil/apptest"
	"github.com/countersign/countersign/internal/testutil/browsertest"
)

// adoptCookies makes a tab the same browser as a visitor.
func adoptCookies(page *browsertest.Page, rig *apptest.Rig, visitor *apptest.Visitor) {
	for _, cookie := range visitor.Cookies() {
		page.SetCookie(rig.URL, cookie.Name, cookie.Value)
	}
}

func TestScannerThatRunsScriptsDecidesNothingAndAPersonThenNeedsNoClick(t *testing.T) {
	t.Parallel()
	jira := apptest.Jira(t)
	asked := jira.Ask(apptest.EmailStep(oliveAddress))
	for _, label := range []string{"Approve", "Reject"} {
		scanner := browsertest.New(t)
		scanner.Open(jira.MailedLink(oliveAddress, label))
		scanner.WaitVisible("form[data-mode=presence]")
		browsertest.Eval[any](scanner, `for (let x = 0; x < 400; x += 20)
			document.body.dispatchEvent(new PointerEvent("pointermove", {bubbles: true, pointerType: "mouse", screenX: x, clientX: x}))`)
		// A pointer that rests over the page is reported too, without moving.
		resting := chromedp.MouseEvent(chromedp.MouseMoved, 100, 100)
		jira.Must(chromedp.Do(scanner.Context(), resting, resting))
		scanner.FastForward(30 * time.Second)
		if requests := strings.Join(scanner.Requests(), "\n"); strings.Contains(requests, "POST") || !strings.Contains(requests, "mail-link.js") {
			t.Fatalf("the scanner posted, or ran no script:\n%s", requests)
		}
	}
	asked.WantDecisions()

	person := browsertest.New(t)
	person.Open(jira.MailedLink(oliveAddress, "Approve"))
	person.MoveMouse()
	person.WaitText("Link your Atlassian account")
	asked.WantDecisions(oliveAddress + " approved by mail_link")
}

func TestPresenceIgnoresAHiddenPageAndSomeoneWritingAComment(t *testing.T) {
	t.Parallel()
	jira := apptest.Jira(t)
	asked := jira.Ask(apptest.EmailStep(oliveAddress))
	page := browsertest.New(t)
	page.Open(jira.MailedLink(oliveAddress, "Approve"))
	browsertest.Eval[any](page, `void Object.defineProperty(document, "visibilityState", {value: "hidden"})`)
	page.MoveMouse()
	page.WaitGone(".countdown")

	page.Reload()
	page.Press(browsertest.Tab, browsertest.Tab, browsertest.Tab, browsertest.Enter)
	page.WaitVisible("textarea")
	page.MoveMouse()
	page.Press(browsertest.Tab, "Fine", browsertest.Tab, browsertest.Enter)
	page.WaitText("You can close this tab")
	if got := asked.Decisions()[0].Comment; got != "Fine" {
		t.Errorf("the comment typed on the keyboard is %q", got)
	}
}

func TestMailLinkSendsItselfOnLoadInImmediateModeAndNeverInClickMode(t *testing.T) {
	t.Parallel()
	jira := apptest.Jira(t)
	page := browsertest.New(t)
	jira.Configure(apptest.JSON{"emailLinkMode": "click"})
	asked := jira.Ask(apptest.EmailStep(oliveAddress))
	page.Open(jira.MailedLink(oliveAddress, "Reject"))
	page.MoveMouse()
	asked.WantDecisions()

	jira.Configure(apptest.JSON{"emailLinkMode": "immediate"})
	page.Open(jira.MailedLink(oliveAddress, "Approve"))
	page.WaitText("You can close this tab")
	asked.WantDecisions(oliveAddress + " approved by mail_link")
}

func TestApproverPagesWorkByKeyboardWithoutScripts(t *testing.T) {
	t.Parallel()
	const tab, enter = browsertest.Tab, browsertest.Enter
	jira := apptest.Jira(t)
	jira.Registered(oliveAddress)
	page := browsertest.New(t)
	page.DisableScripts()

	byLink := jira.Ask(apptest.EmailStep(oliveAddress))
	page.Open(jira.MailedLink(oliveAddress, "Reject"))
	page.Press(tab, enter, tab, tab, enter) // Skip to the content, then past "Add a comment".
	page.WaitText("You can close this tab")
	byLink.WantDecisions(oliveAddress + " rejected by mail_link")

	inPlace := jira.Ask(apptest.EmailStep(oliveAddress))
	page.Open(jira.URL + "/dashboard")
	page.Press(tab, enter, tab, tab, oliveAddress, tab, apptest.Password, enter)
	page.WaitText("Buy ten laptops")
	page.Focus("article form summary")
	page.Press(tab, enter)
	page.WaitText("You approved")
	inPlace.WantDecisions("Olive Outsider approved by dashboard")
	page.ClickText("Log out")
	page.WaitText("You are logged out")
}

func TestStepActionPageIsLightAndLoadsNothingFromElsewhere(t *testing.T) {
	t.Parallel()
	jira := apptest.Jira(t)
	jira.Ask(apptest.EmailStep(oliveAddress), apptest.UserStep(jira.Ada))
	page := browsertest.New(t)
	page.Open(jira.MailedLink(oliveAddress, "Approve"))
	weight := 0
	for _, request := range page.Requests() {
		target, ours := strings.CutPrefix(request, "GET "+jira.URL)
		if !ours {
			t.Fatalf("the page made the request %s", request)
		}
		reply := jira.Visitor().Get(target).Want(http.StatusOK)
		var packed bytes.Buffer
		writer := gzip.NewWriter(&packed)
		_, err := writer.Write([]byte(reply.Body))
		jira.Must(err)
		jira.Must(writer.Close())
		weight += packed.Len()
	}
	if t.Logf("%d bytes in %d requests", weight, len(page.Requests())); weight > 30_000 || len(page.Requests()) < 4 {
		t.Errorf("the page weighs %d bytes: %q", weight, page.Requests())
	}
}

// pageTour opens pages in one tab and reviews each for accessibility and fit, light and dark, phone and desktop.
type pageTour struct {
	*browsertest.Page
	rig *apptest.Rig
}

func (p pageTour) visit(name, target, text string) {
	p.rig.T.Helper()
	if strings.HasPrefix(target, "/") {
		target = p.rig.URL + target
	}
	p.Open(target)
	p.see(name, text)
}

func (p pageTour) see(name, text string) {
	p.rig.T.Helper()
	p.WaitText(text)
	browsertest.Eval[any](p.Page, `document.querySelectorAll("details:has(.timeline)").forEach(d => d.open = true)`)
	p.Review(name)
}

func TestLinkPagesAreAccessible(t *testing.T) {
	t.Parallel()
	jira := apptest.Jira(t)
	tour := pageTour{browsertest.New(t), jira.Rig}
	item := jira.Product.AddItem(fakeatlassian.Draft{
		Title: "Renew the data centre lease for 2027", Fields: map[string]any{fakeatlassian.AmountField: 48500},
		Body: "The lease ends in March. Renewing now keeps this year's rate and adds two racks.\n" + strings.Repeat("W", 90),
	})
	started := jira.StartWith(apptest.JSON{
		"refId": item.ID, "name": "Purchase approval", "requestedBy": jira.Rita.AccountID, "sharedFields": []string{"title", fakeatlassian.AmountField, "description"},
		"steps": []apptest.JSON{
			{"type": "user", "name": "Manager", "accountId": jira.Ada.AccountID},
			{"type": "email", "name": "Board member", "email": oliveAddress, "commentRequired": []string{"reject"}, "deadline": "3d"},
			{"type": "vote", "name": "Pick a term", "emails": []string{oliveAddress}, "moderator": jira.Cleo.AccountID, "options": []string{"One year", "Three years"}},
		},
	})
	first := jira.Link(started.ID, started.Steps[0].ID, approval.Approve)
	jira.LoggedIn(jira.Ada).Get(first).Want(http.StatusOK)
	approve, reject := jira.MailedLink(oliveAddress, "Approve"), jira.MailedLink(oliveAddress, "Reject")

	tour.visit("link-request", approve, "You are about to approve")
	tour.Open(reject)
	tour.Type("textarea", " ")
	tour.ClickText("Reject")
	tour.see("link-comment", "Write a comment")
	tour.Open(approve)
	tour.ClickText("Approve")
	tour.see("link-receipt", "Decide faster")
	tour.visit("link-conflict", reject, "already approved")
	vote := jira.MailedLink(oliveAddress, "Vote")
	tour.visit("link-vote", vote, "Three years")
	tour.visit("link-invalid", "/step-action?token=cut", "not valid")
	adoptCookies(tour.Page, jira.Rig, jira.Registered("unlinked@example.com"))
	tour.visit("link-denied", first, "not linked")
	jira.Advance(25 * time.Hour)
	tour.visit("link-expired", vote, "Send me a fresh link")
	tour.visit("not-found", "/nowhere", "Not found")
}

func TestAccountPagesAreAccessible(t *testing.T) {
	t.Parallel()
	rig := apptest.New(t)
	tour, visitor := pageTour{browsertest.New(t), rig}, rig.Visitor()
	tour.visit("login", "/login", "Login via Atlassian")
	tour.visit("forgot-password", "/forgot-password", "Reset your password")
	tour.Open(rig.URL + "/register")
	tour.Type("#firstName", "Olive")
	tour.Type("#email", oliveAddress)
	tour.Type("#password", "short")
	tour.Press(browsertest.Enter)
	tour.see("register", "Use at least")
	tour.Type("#password", apptest.Password)
	tour.Press(browsertest.Enter)
	tour.see("check-mail", "Check your email")

	visitor.Register("other@example.com", apptest.Password)
	tour.visit("confirm", rig.MailedLink("other@example.com", "Confirm address"), "different browser")
	visitor.ViaAtlassian("/login/atlassian", rig.Ada.AccountID)
	adoptCookies(tour.Page, rig, visitor)
	tour.visit("activate", "/activate", "Activate your account")
	adoptCookies(tour.Page, rig, rig.Registered("third@example.com"))
	tour.visit("settings-profile", "/settings/profile", "Not linked")
	tour.visit("settings-password", "/settings/password", "Current password")
	tour.visit("settings-delete", "/settings/delete", "permanent")
	tour.visit("logout", "/logout", "You are logged in as")
	visitor.Post("/forgot-password", url.Values{"email": {"third@example.com"}})
	tour.visit("reset-password", rig.MailedLink("third@example.com", "Choose a password"), "Save password")
}

func TestDashboardAndCertificateAreAccessible(t *testing.T) {
	t.Parallel()
	jira := apptest.Jira(t)
	tour, ada := pageTour{browsertest.New(t), jira.Rig}, jira.LoggedIn(jira.Ada)
	adoptCookies(tour.Page, jira.Rig, ada)
	tour.visit("dashboard-empty", "/dashboard", "Nothing is waiting")

	done := jira.StartWith(apptest.JSON{
		"refId": jira.NewItem().ID, "name": "Purchase", "requestedBy": jira.Rita.AccountID, "boundFields": []string{"summary", "description"},
		"steps": []apptest.JSON{{"type": "user", "name": "Manager", "accountId": jira.Ada.AccountID}, apptest.EmailStep(oliveAddress)},
	})
	ada.Post(jira.Link(done.ID, done.Steps[0].ID, approval.Approve), url.Values{"comment": {"Within budget."}}).Want(http.StatusOK)
	jira.Visitor().Post(jira.MailedLink(oliveAddress, "Approve"), nil).Want(http.StatusOK)
	jira.Ask(apptest.JSON{"type": "vote", "accountIds": []string{jira.Ada.AccountID}, "moderator": jira.Cleo.AccountID, "options": []string{"Red", "Green"}})
	jira.Ask(apptest.JSON{"type": "parallel", "steps": []apptest.JSON{
		{"type": "user", "name": "Finance", "accountId": jira.Ada.AccountID, "commentRequired": []string{"reject"}, "deadline": "2d"},
		{"type": "group", "name": "Legal", "accountIds": []string{jira.Ben.AccountID, jira.Cleo.AccountID}},
	}})
	tour.visit("dashboard", "/dashboard", "Finance")
	tour.visit("dashboard-history", "/dashboard?tab=history", "You approved")
	tour.visit("certificate", jira.App.Links.GrantURL("/certificate", link.Grant{Kind: link.Certificate, HostID: jira.HostID, RecordID: done.ID}), "Audit trail")
}
