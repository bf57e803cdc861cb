package e2e

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/link"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

// dashboardNames lists the approvals on a page of the dashboard.
func dashboardNames(page *apptest.Reply) (names []string) {
	for _, name := range page.Want(http.StatusOK).Find("article .eyebrow").EachIter() {
		names = append(names, name.Text())
	}
	return names
}

func TestDashboardSortsApprovalsOfAllSitesIntoThreeTabs(t *testing.T) {
	t.Parallel()
	jira := apptest.Jira(t)
	wiki := jira.Install(apptest.Connect, jira.OtherSite.Confluence)
	start := func(tenant *apptest.Tenant, name string, steps ...apptest.JSON) {
		tenant.StartWith(apptest.JSON{"refId": tenant.NewItem().ID, "name": name, "steps": steps})
	}
	start(jira, "By account", apptest.UserStep(jira.Ada))
	start(wiki, "By address", apptest.EmailStep(jira.Ada.Email))
	start(wiki, "Later", apptest.UserStep(jira.Ben), apptest.UserStep(jira.Ada))
	start(jira, "Not hers", apptest.UserStep(jira.Ben))
	ada := jira.LoggedIn(jira.Ada)
	ada.Get(jira.Ask(apptest.UserStep(jira.Ada)).APILink("approve")).Want(http.StatusOK)

	awaiting := ada.Get("/dashboard")
	got := [][]string{dashboardNames(awaiting), dashboardNames(ada.Get(awaiting.Href("Queued"))), dashboardNames(ada.Get(awaiting.Href("History")))}
	if diff := cmp.Diff([][]string{{"By address", "By account"}, {"Later"}, {"Purchase"}}, got); diff != "" {
		t.Error(diff)
	}
}

func TestDashboardIsPaged(t *testing.T) {
	t.Parallel()
	jira := apptest.Jira(t, withoutWorkers)
	var want []string
	for i := range 23 {
		jira.StartWith(apptest.JSON{"refId": jira.NewItem().ID, "name": fmt.Sprint("Order ", i), "steps": []apptest.JSON{apptest.UserStep(jira.Ada)}})
		want = append([]string{fmt.Sprint("Order ", i)}, want...)
	}
	ada := jira.LoggedIn(jira.Ada)
	first := ada.Get("/dashboard")
	second := ada.Get(first.Href("Older"))
	if diff := cmp.Diff([][]string{want[:20], want[20:]}, [][]string{dashboardNames(first), dashboardNames(second)}); diff != "" {
		t.Error(diff)
	}
	after := second.Submit("article form", url.Values{"action": {"approve"}}).Follow()
	if diff := cmp.Diff(want[21:], dashboardNames(after)); diff != "" {
		t.Errorf("deciding left the page: %s", diff)
	}
}

func TestDashboardDecidesInPlaceWithCommentsAndVotes(t *testing.T) {
	t.Parallel()
	jira := apptest.Jira(t)
	olive := jira.Registered(oliveAddress)
	asked := jira.Ask(apptest.JSON{"type": "email", "email": oliveAddress, "commentRequired": []string{"reject"}})
	page := olive.Get("/dashboard").Want(http.StatusOK, "Comment (required to reject)")
	page.Submit("article form", url.Values{"action": {"reject"}}).Want(http.StatusUnprocessableEntity, "Write a comment")
	tooLong := strings.Repeat("x", 1001)
	if kept := page.Submit("article form", url.Values{"action": {"reject"}, "comment": {tooLong}}).Find("textarea").Text(); kept != tooLong {
		t.Errorf("the form kept %q", kept)
	}
	page.Submit("article form", url.Values{"action": {"reject"}, "comment": {"Too dear."}}).Follow().Want(http.StatusOK, "You rejected", "Nothing is waiting")
	page.Submit("article form", url.Values{"action": {"approve"}, "comment": {"Second thoughts."}}).Want(http.StatusConflict, "already rejected", "Second thoughts.")
	asked.WantDecisions("Olive Outsider rejected by dashboard")

	vote := jira.Ask(apptest.JSON{"type": "vote", "emails": []string{oliveAddress}, "moderator": jira.Cleo.AccountID, "options": []string{"Red", "Green"}})
	olive.Get("/dashboard").Submit("article form", url.Values{"action": {"vote"}, "options": {"Green"}}).Follow().Want(http.StatusOK, "You voted")
	moderator := jira.LoggedIn(jira.Cleo).Get("/dashboard").Want(http.StatusOK, "Green (1)")
	moderator.Submit("article form", url.Values{"action": {"approve"}}).Want(http.StatusSeeOther)
	vote.WantDecisions("Olive Outsider voted by dashboard", "Cleo Sample approved by dashboard")
}

func TestDashboardRefusesADecisionOnSomeoneElsesStep(t *testing.T) {
	t.Parallel()
	jira := apptest.Jira(t)
	asked := jira.Ask(apptest.UserStep(jira.Ada))
	form := url.Values{"hostId": {jira.HostID}, "approvalId": {asked.ID}, "stepId": {asked.StepID}, "action": {"approve"}}
	jira.LoggedIn(jira.Sam).Post("/dashboard", form).Want(http.StatusForbidden, "not an approver")
	jira.Visitor().Post("/dashboard", form).Follow().Want(http.StatusOK, "Log in")
	ada := jira.LoggedIn(jira.Ada)
	ada.Header.Set("Sec-Fetch-Site", "cross-site")
	ada.Post("/dashboard", form).Want(http.StatusForbidden, "another site")
	asked.WantDecisions()
}

func TestDashboardHidesAnItemFromAUserWhoMayNotSeeIt(t *testing.T) {
	t.Parallel()
	jira := apptest.Jira(t)
	item := jira.Product.AddItem(fakeatlassian.Draft{Title: "Secret title"})
	item.RestrictViewing(jira.Rita.AccountID, jira.Ben.AccountID)
	jira.Start(item, apptest.JSON{"type": "group", "accountIds": []string{jira.Ada.AccountID, jira.Ben.AccountID}})
	jira.Settle()
	jira.LoggedIn(jira.Ben).Get("/dashboard").Want(http.StatusOK, "Secret title", item.Key)
	for _, tab := range []string{"awaiting", "history"} {
		if page := jira.LoggedIn(jira.Ada).Get("/dashboard?tab=" + tab); strings.Contains(page.Body, "Secret") {
			t.Errorf("%s shows the title: %s", tab, page.Text())
		}
	}
}

func TestCertificateGivesAnOutsidersAddressBesideTheNameTheyChose(t *testing.T) {
	t.Parallel()
	jira := apptest.Jira(t)
	olive := jira.Registered(oliveAddress)
	asked := jira.Ask(apptest.EmailStep(oliveAddress))
	olive.Post(jira.MailedLink(oliveAddress, "Approve"), nil).Want(http.StatusOK)
	granted := jira.App.Links.GrantURL("/certificate", link.Grant{Kind: link.Certificate, HostID: jira.HostID, RecordID: asked.ID})
	jira.Visitor().Get(granted).Want(http.StatusOK, "Olive Outsider ("+oliveAddress+") approved", "Email link, logged in with a password")
}

func TestCertificateIsForThoseInvolvedAndForAFreshGrant(t *testing.T) {
	t.Parallel()
	jira := apptest.Jira(t)
	item := jira.NewItem()
	started := jira.StartWith(apptest.JSON{
		"refId": item.ID, "name": "Purchase", "boundFields": []string{"description"}, "steps": []apptest.JSON{apptest.UserStep(jira.Ada)},
	})
	ada, approve := jira.LoggedIn(jira.Ada), jira.Link(started.ID, started.Steps[0].ID, approval.Approve)
	ada.Post(approve, url.Values{"comment": {"Within budget."}}).Want(http.StatusOK)
	jira.Settle()
	stored := jira.Stored(started.ID)
	story := []string{"Buy ten laptops", "Ada Sample approved", "Within budget.", "Signed link, logged in via Atlassian", stored.Head(), stored.Content.Digest}

	own := ada.Get("/dashboard?tab=history").Href("Certificate")
	ada.Get(own).Want(http.StatusOK, story...)
	jira.LoggedIn(jira.Sam).Get(own).Want(http.StatusNotFound)
	jira.Visitor().Get(own).Follow().Want(http.StatusOK, "Log in")

	grant := func(kind link.GrantKind) string {
		return jira.App.Links.GrantURL("/certificate", link.Grant{Kind: kind, HostID: jira.HostID, RecordID: started.ID})
	}
	granted := grant(link.Certificate)
	jira.Visitor().Get(granted).Want(http.StatusOK, append(story, "For the new team.")...)
	jira.Visitor().Get(grant(link.ReceiptDownload)).Want(http.StatusBadRequest)
	jira.Visitor().Get(strings.Replace(approve, "/step-action", "/certificate", 1)).Want(http.StatusBadRequest)

	jira.Must(item.Edit(t.Context(), jira.Rita.AccountID, map[string]any{"body": "For everyone."}))
	jira.Advance(2 * link.GrantLifetime)
	jira.Visitor().Get(granted).Want(http.StatusGone, "Open the certificate again")
	ada.Get(own).Want(http.StatusOK, "Outdated", "The content has changed")
}

func TestAnOutsideDelegateSeesNoMoreThanTheDelegatorMay(t *testing.T) {
	t.Parallel()
	jira := apptest.Jira(t)
	olive, item := jira.Registered(oliveAddress), jira.NewItem()
	item.RestrictViewing(jira.Rita.AccountID)
	delegateFor(jira, byAccount(jira.Ada), apptest.JSON{"email": oliveAddress}, 0, time.Hour)
	jira.Start(item, apptest.UserStep(jira.Ada))
	jira.Settle()
	if text := olive.Get("/dashboard").Want(http.StatusOK, "on behalf of").Text(); strings.Contains(text, "Buy ten laptops") {
		t.Errorf("the delegate is shown the title: %s", text)
	}
}
