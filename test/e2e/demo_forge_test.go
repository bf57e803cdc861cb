package e2e

import (
	"testing"

	"github.com/countersign/countersign/internal/testutil/browsertest"
)

func TestTheDemosTourRunsThroughForge(t *testing.T) {
	t.Parallel()
	tour := browsertest.New(t)
	tour.Open(startDemo(t, nil, "--forge").tour)

	site := followInNewTab(tour, "main", "Set up the validator")
	site.Frame("#app").ClickText("Purchase")
	// By keyboard, because the button moves while the frame above it finds its height.
	save := func() {
		site.Focus("#workflow button.primary")
		site.Press(browsertest.Enter)
	}
	save()
	site.WaitText("The validator is saved")
	site.Frame("#app").WaitVisible("[name=definitionIds]:checked")
	site.Review("demo-forge-validator")
	site.ClickText("Workflow")
	site.Frame("#app").Select("select", "Purchase")
	site.Frame("#app").WaitText("Budget holder")
	save()
	site.WaitText("The post function is saved")

	move := func(issue, status string) {
		site.Open(browsertest.Eval[string](site, "location.origin") + "/browse/" + issue)
		site.Frame("#app").WaitGone(".view > p.empty")
		site.Select("[name=status]", status)
		site.ClickText("Move")
	}
	move("OPS-5", "In Review")
	waitForTextIn(site, "#properties", `"Purchase"`)
	move("OPS-1", "Done")
	site.WaitText("not approved")
	approveAsAda(tour, issueStop)
	waitForTextIn(tour, issueStop+" .comment strong", "Ada Sample")
	move("OPS-1", "Done")
	waitForTextIn(site, "#status", "Done")
	site.Frame("#app").WaitText("Approved")
	site.Screenshots("demo-forge-issue")

	page := followInNewTab(tour, pageStop, "Open the page")
	page.Frame("#app").ClickText("Approve")
	waitForTextIn(page, "#properties", `"approved"`)
	followInNewTab(tour, "main", "In Confluence").Frame("#app").WaitText("Policy sign-off")
}
