package e2e

import (
	"fmt"
	"testing"

	"github.com/countersign/countersign/internal/testutil/browsertest"
)

// The stops of the demo's tour.
const (
	issueStop    = "#stop-0"
	outsiderStop = "#stop-1"
	pageStop     = "#stop-2"
	editStop     = "#stop-3"
	limitStop    = "#stop-4"
)

func openTour(t *testing.T) *browsertest.Page {
	t.Helper()
	tour := browsertest.New(t)
	tour.Open(startDemo(t, nil).tour)
	return tour
}

// followInNewTab opens the link with this label, within a part of the page, as its target attribute would.
func followInNewTab(from *browsertest.Page, within, label string) *browsertest.Page {
	from.WaitText(label)
	target := browsertest.Eval[string](from, fmt.Sprintf(`[...document.querySelectorAll(%q)].find(a => a.innerText.trim() === %q).href`, within+" a", label))
	tab := from.NewTab()
	tab.Open(target)
	return tab
}

func waitForTextIn(page *browsertest.Page, selector, text string) {
	page.WaitUntil(fmt.Sprintf(`document.querySelector(%q).innerText.includes(%q)`, selector, text))
}

func approveAsAda(tour *browsertest.Page, stop string) {
	tab := followInNewTab(tour, stop, "Approve")
	tab.ClickText("Login via Atlassian")
	tab.ClickText("Ada Sample")
	tab.ClickText("Activate and continue")
	tab.WaitText("You can close this tab")
}

func approveFromMail(mailbox *browsertest.Page) {
	request := followInNewTab(mailbox.Frame("#mail"), "body", "Approve")
	request.Focus("button.primary")
	request.Press(browsertest.Enter)
	request.WaitText("You can close this tab")
}

func TestInTheDemoANewcomerDecidesAndSeesTheCommentArrive(t *testing.T) {
	t.Parallel()
	for product, c := range map[string]struct{ stop, item string }{"jira": {issueStop, "Open OPS-1"}, "confluence": {pageStop, "Open the page"}} {
		t.Run(product, func(t *testing.T) {
			t.Parallel()
			tour := openTour(t)
			item := followInNewTab(tour, c.stop, c.item)
			waitForTextIn(item, "#properties", `"in_progress"`)
			item.Frame("#app").WaitText("Waiting for you")

			approveAsAda(tour, c.stop)

			waitForTextIn(tour, c.stop+" .comment strong", "Ada Sample")
			waitForTextIn(item, "#comments .comment strong", "Ada Sample")
			waitForTextIn(item, "#comments .comment:nth-child(2) strong", "Countersign")
			waitForTextIn(item, "#properties", `"approved"`)
			item.Frame("#app").WaitText("Approved")
			item.Review("demo-" + product)
		})
	}
}

func TestInTheDemoAnOutsiderApprovesFromTheMailbox(t *testing.T) {
	t.Parallel()
	tour := openTour(t)
	mailbox := followInNewTab(tour, outsiderStop, "Open Olivia's mailbox")
	mailbox.WaitText("hosting contract")
	mailbox.Review("demo-mailbox")
	mailbox.ClickText("hosting contract")
	mailbox.Frame("#mail").WaitText("Approve")
	mailbox.Review("demo-mail")

	approveFromMail(mailbox)

	waitForTextIn(tour, outsiderStop+" .comment", "olivia.outsider@example.com")
	tour.Review("demo-tour")
}

func TestInTheDemoAnEditMakesAnApprovalOutdated(t *testing.T) {
	t.Parallel()
	for product, c := range map[string]struct{ stop, item string }{"jira": {issueStop, "Edit OPS-1"}, "confluence": {pageStop, "Edit the page"}} {
		t.Run(product, func(t *testing.T) {
			t.Parallel()
			tour := openTour(t)
			approveAsAda(tour, c.stop)
			item := followInNewTab(tour, editStop, c.item)
			waitForTextIn(item, "#properties", `"approved"`)

			// By keyboard, because the form moves while the byline above it finds its height.
			item.Focus(".edit summary")
			item.Press(browsertest.Enter)
			item.Type("#title", "Something else altogether")
			item.Press(browsertest.Enter)

			waitForTextIn(item, "#properties", `"outdated"`)
			item.Frame("#app").WaitText("Outdated")
			item.Frame("#app").WaitText("altogether")
			item.Screenshots("demo-outdated-" + product)
		})
	}
}

func TestInTheDemoEachUserGetsTheirOwnPages(t *testing.T) {
	t.Parallel()
	tour := openTour(t)
	site := followInNewTab(tour, "main", "Browse the Jira stand-in")
	site.Review("demo-issues")
	site.ClickText("Countersign")
	site.Frame("#app").WaitText("Release sign-off")
	site.Screenshots("demo-admin")

	site.Click("#switcher")
	site.ClickText("Cleo Sample")
	site.WaitText("This page is for administrators")
	site.ClickText("My approvals")
	site.Frame("#app").WaitText("spring workshop")

	login := followInNewTab(tour, "main", "Dashboard")
	login.ClickText("Login via Atlassian")
	login.WaitText("Choose a sample account")
	login.Review("demo-consent")
}

func TestInTheDemoTheReleaseRunsThroughEveryTypeOfStep(t *testing.T) {
	t.Parallel()
	tour := openTour(t)
	issue := followInNewTab(tour, "main", "The release")
	panel, comments := issue.Frame("#app"), 0
	act := func(user string, clicks ...string) {
		switchUser(issue, user)
		for _, label := range clicks {
			panel.ClickText(label)
		}
		comments++
		issue.WaitUntil(fmt.Sprintf(`document.querySelectorAll("#comments .comment .avatar:not(.app)").length === %d`, comments))
	}
	act("Ada Sample", "Approve")
	act("Cleo Sample", "Approve")
	act("Ben Sample", "Tuesday", "Vote")
	act("Cleo Sample", "Tuesday", "Vote")
	act("Ada Sample", "Approve")
	panel.ClickText("Consent")

	mailbox := followInNewTab(tour, outsiderStop, "Open Olivia's mailbox")
	mailbox.ClickText("Release version")
	approveFromMail(mailbox)

	waitForTextIn(issue, "#status", "Approved")
	waitForTextIn(issue, "#properties", `"approved"`)
	issue.Screenshots("demo-release")
}

func TestInTheDemoAPostFunctionStartsAnApproval(t *testing.T) {
	t.Parallel()
	site := followInNewTab(openTour(t), "main", "Browse the Jira stand-in")
	site.ClickText("Workflow")
	site.Frame("#app").Select("select", "Purchase")
	site.ClickText("Save post function")
	site.WaitText("The post function is saved")
	site.Frame("#app").WaitUntil(`document.querySelector("select").selectedOptions[0].label === "Purchase"`)
	site.Review("demo-workflow")

	site.ClickText("Issues")
	site.ClickText("standing desks")
	site.Select("[name=status]", "In Review")
	site.ClickText("Move")
	waitForTextIn(site, "#properties", `"Purchase"`)
}

func TestInTheDemoRaisingAnAmountPastItsThresholdMakesTheApprovalFall(t *testing.T) {
	t.Parallel()
	tour := openTour(t)
	approveAsAda(tour, limitStop)
	item := followInNewTab(tour, limitStop, "Edit OPS-6")
	waitForTextIn(item, "#properties", `"approved"`)

	item.Click(".edit summary")
	item.Type("#amount", "90000")
	item.ClickText("Save")

	waitForTextIn(item, "#properties", `"outdated"`)
	item.Frame("#app").WaitText("Outdated")
	item.Frame("#app").WaitText("90000")
	waitForTextIn(tour, limitStop, "no longer rules it out")
	item.Screenshots("demo-dodged")
}
