package e2e

import (
	"flag"
	"fmt"
	"net/http"
	"path/filepath"
	"testing"

	"github.com/countersign/countersign/internal/testutil/apptest"
	"github.com/countersign/countersign/internal/testutil/browsertest"
)

var picturesFolder = flag.String("pictures", "", "the folder for the manual's pictures")

var pictureWindow = browsertest.Viewport{Width: 1100, Height: 600}

// photographer takes the manual's pictures in the demo.
type photographer struct {
	t    *testing.T
	demo *runningDemo
	tour *browsertest.Page
}

// TestTakeTheManualsPictures is what `make screenshots` runs.
func TestTakeTheManualsPictures(t *testing.T) {
	if *picturesFolder == "" {
		t.Skip("make screenshots runs this")
	}
	p := photographer{t: t, demo: startDemo(t, nil, "--forge"), tour: browsertest.New(t)}
	p.tour.SetViewport(pictureWindow)
	p.tour.Open(p.demo.tour)
	p.save(p.tour, "tour", "html", 700)

	p.invitation()
	p.edits()
	p.approverPages()
	p.adminPages()
	p.panels()
}

func (p photographer) save(page *browsertest.Page, name, selector string, height int) {
	page.SavePicture(filepath.Join(*picturesFolder, name+".png"), selector, height)
}

func (p photographer) open(within, label string) *browsertest.Page {
	tab := followInNewTab(p.tour, within, label)
	tab.SetViewport(pictureWindow)
	return tab
}

// saveFramed waits until the stand-in's frame shows the text, and has grown to fit it.
func (p photographer) saveFramed(site *browsertest.Page, text, name, selector string, height int) {
	frame := site.Frame("#app")
	frame.WaitText(text)
	frame.WaitUntil(`document.documentElement.scrollHeight <= innerHeight + 1`)
	p.save(frame, name, selector, height)
}

func (p photographer) invitation() {
	mailbox := p.open(outsiderStop, "Open Olivia's mailbox")
	mailbox.ClickText("hosting contract")
	mailbox.Frame("#mail").WaitText("Approve")
	p.save(mailbox, "mail", "#mail", 640)

	link := followInNewTab(mailbox.Frame("#mail"), "body", "Approve")
	link.SetViewport(browsertest.Phone)
	p.save(link, "link", "html", 760)
}

func (p photographer) edits() {
	approveAsAda(p.tour, limitStop)
	issue := p.open(limitStop, "Edit OPS-6")
	editOnceApproved(issue, "#amount", "90000")
	p.saveFramed(issue, "90000", "condition", "#app", 700)

	issue = p.open(editStop, "Edit OPS-1")
	switchUser(issue, "Ada Sample")
	issue.Frame("#app").ClickText("Approve")
	editOnceApproved(issue, "#title", "Buy forty laptops for the support team")
	p.saveFramed(issue, "forty", "outdated", "#app", 700)
}

func editOnceApproved(issue *browsertest.Page, field, value string) {
	waitForTextIn(issue, "#properties", `"approved"`)
	issue.Click(".edit summary")
	issue.Type(field, value)
	issue.ClickText("Save")
	waitForTextIn(issue, "#properties", `"outdated"`)
}

func (p photographer) approverPages() {
	dashboard := p.open("main", "Dashboard")
	dashboard.WaitText("Awaiting")
	p.save(dashboard, "dashboard", "html", 682)
}

func (p photographer) adminPages() {
	site := p.open("main", "Set up the validator")
	site.Frame("#app").ClickText("Purchase")
	p.saveFramed(site, "Purchase", "gate", "#app", 600)

	site.ClickText("Countersign")
	admin := site.Frame("#app")
	admin.ClickText("API keys")
	p.saveFramed(site, "Get Step Action Links", "keys", "#app", 280)
	admin.ClickText("Definitions")
	admin.ClickText("Spending limit")
	p.saveFramed(site, "More options", "editor", "#app", 800)
}

func (p photographer) panels() {
	issue := p.open("main", "The release")
	panel := issue.Frame("#app")
	for i, turn := range []struct {
		user   string
		clicks []string
	}{
		{"Ada Sample", []string{"Approve"}},
		{"Cleo Sample", []string{"Approve"}},
		{"Ben Sample", []string{"Tuesday", "Vote"}},
	} {
		switchUser(issue, turn.user)
		for _, label := range turn.clicks {
			panel.ClickText(label)
		}
		issue.WaitUntil(fmt.Sprintf(`document.querySelectorAll("#comments .comment").length > %d`, i))
	}
	switchUser(issue, "Rita Sample")
	p.saveFramed(issue, "Waiting for Cleo", "panel", "html", 1000)

	// The example of docs/who-may-decide.md.
	caller := &apptest.Rig{T: p.t, URL: p.demo.baseURL}
	caller.APIWithKey(p.demo.key, http.MethodPost, "/approvals", apptest.JSON{
		"refId": "OPS-5", "name": "Four eyes", "requestedBy": "sample-rita", "excludeRequester": true, "distinctApprovers": true,
		"steps": []apptest.JSON{
			{"type": "group", "name": "Budget", "accountIds": []string{"sample-ada", "sample-ben"}},
			{"type": "group", "name": "Second look", "accountIds": []string{"sample-ada", "sample-rita"}},
		},
	}).Want(http.StatusCreated)
	issue.Open(browsertest.Eval[string](issue, "location.origin") + "/browse/OPS-5")
	switchUser(issue, "Ada Sample")
	panel.ClickText("Approve")
	p.saveFramed(issue, "nobody left to ask", "held", "#app", 600)
}

func switchUser(site *browsertest.Page, name string) {
	site.Click("#switcher")
	site.ClickText(name)
	waitForTextIn(site, "#switcher", name)
}
