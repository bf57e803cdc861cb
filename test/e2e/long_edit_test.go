package e2e

import (
	"net/http"
	"strings"
	"testing"

	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

func TestThePanelShowsAnEditFarIntoALongText(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	terms := strings.Repeat("A clause. ", 6000)
	item := tenant.Product.AddItem(fakeatlassian.Draft{Title: "Lease", Body: terms + "Pay ten."})
	tenant.StartWith(apptest.JSON{
		"refId": item.ID, "name": "Lease", "boundFields": []string{"description"}, "steps": []apptest.JSON{apptest.UserStep(tenant.Ada)},
	})
	tenant.Must(item.Edit(t.Context(), tenant.Rita.AccountID, map[string]any{"description": terms + "Pay forty."}))
	tenant.Settle()
	panel := tenant.UI(tenant.Rita, item, "panel", nil).Want(http.StatusOK, "no longer holds")
	if removed, added := panel.Find("del").Text(), panel.Find("ins").Text(); removed != "removed: ten" || added != "added: forty" {
		t.Errorf("the difference reads %.80q, %.80q", removed, added)
	}
}
