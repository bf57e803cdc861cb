package e2e

import (
	"net/http"
	"strings"
	"testing"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

func TestASmallEditOfALongTextIsShownAtOnceAndALargeOneOnRequest(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	// Few long words, so that the search ends far inside its time limit on any machine.
	filler := strings.Repeat(strings.Repeat("so", 500)+" ", 10)
	for edited, atOnce := range map[string]bool{
		"Buy " + filler + "forty " + filler + "laptops": true,
		"Sell " + filler + "forty " + filler + "desks":  false,
	} {
		item := tenant.NewItem()
		tenant.Must(item.Edit(t.Context(), tenant.Rita.AccountID, map[string]any{"body": "Buy " + filler + "ten " + filler + "laptops"}))
		id := approvedContent(tenant, item)
		tenant.Must(item.Edit(t.Context(), tenant.Rita.AccountID, map[string]any{"body": edited}))
		tenant.WantStatus(id, approval.Outdated)
		shown := tenant.UI(tenant.Ben, item, "panel", nil).Want(http.StatusOK, "no longer holds")
		if hasButton := shown.Find(`[data-post="panel/changes"]`).Length() == 1; hasButton == atOnce {
			t.Fatalf("the panel shows %s", shown.Text())
		}
		if !atOnce {
			shown = tenant.UI(tenant.Ben, item, "panel/changes", apptest.JSON{"approvalId": id}).Want(http.StatusOK)
		}
		tenant.WantText(shown.Find("ins").Text(), "added: forty")
	}
}

func TestALargeEditIsFetchedDuringAnOutageInTheBrowser(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	page, item, filler := openHostPage(t), tenant.NewItem(), strings.Repeat("and so on ", 1000)
	tenant.Must(item.Edit(t.Context(), tenant.Rita.AccountID, map[string]any{"body": "Buy " + filler + "laptops"}))
	id := approvedContent(tenant, item)
	tenant.Must(item.Edit(t.Context(), tenant.Rita.AccountID, map[string]any{"body": "Sell " + filler + "desks"}))
	tenant.WantStatus(id, approval.Outdated)
	tenant.StandIn.Inject(fakeatlassian.Fault{Path: "permission", Status: http.StatusServiceUnavailable})
	page.visitItem(item, tenant.Ben, "cannot be checked just now")
	page.Review("panel-unchecked")
	page.press("Show what changed", "desks")
	page.Screenshots("panel-fetched-diff")
}
