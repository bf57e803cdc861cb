package e2e

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

func TestAnApprovalFollowsItsItemToAnotherProjectOrSpace(t *testing.T) {
	t.Parallel()
	apptest.EachTenant(t, func(t *testing.T, tenant *apptest.Tenant) {
		item, legal := tenant.NewItem(), tenant.Product.AddContainer("LAW", "Legal")
		finished := approvedBy(tenant, tenant.Ada, item, tenant.Start(item, apptest.UserStep(tenant.Ada)))
		running := tenant.Start(item, apptest.UserStep(tenant.Ben))
		tenant.Settle()
		tenant.StandIn.ResetCalls()
		tenant.Must(item.Edit(t.Context(), tenant.Rita.AccountID, map[string]any{"body": "For resale."}))
		tenant.Settle()
		answers(t, 0)(tenant.StandIn.Points(), nil)

		tenant.Must(item.Move(t.Context(), tenant.Rita.AccountID, legal))
		tenant.Settle()
		for _, id := range []string{finished.ID, running.ID} {
			stored := tenant.Stored(id).Item
			answers(t, []string{item.Key, legal.ID, "LAW"})([]string{stored.Key, stored.ContainerID, stored.ContainerKey}, nil)
		}
	})
}

func TestThePanelAndReceiptsNoticeAnEditWhoseEventWasLost(t *testing.T) {
	t.Parallel()
	apptest.EachTenant(t, func(t *testing.T, tenant *apptest.Tenant) {
		tenant.Site.LoseEvents(true)
		for name, look := range map[string]func(*fakeatlassian.Item, string){
			"panel": func(item *fakeatlassian.Item, _ string) {
				tenant.UI(tenant.Ben, item, "panel", nil).Want(http.StatusOK)
			},
			"receipt": func(_ *fakeatlassian.Item, id string) { tenant.API(http.MethodGet, "/approvals/"+id+"/receipt", nil) },
		} {
			item := tenant.NewItem()
			id := approvedContent(tenant, item)
			tenant.Must(item.Edit(t.Context(), tenant.Rita.AccountID, map[string]any{"body": "For resale."}))
			look(item, id)
			if status := tenant.Stored(id).Status; status != approval.Outdated {
				t.Errorf("after the %s, the approval is %s", name, status)
			}
		}
	})
}

func TestARepeatedPanelViewReadsTheItemOnlyOnceInAWhile(t *testing.T) {
	t.Parallel()
	apptest.EachTenant(t, func(t *testing.T, tenant *apptest.Tenant) {
		item := tenant.NewItem()
		id := approvedContent(tenant, item)
		tenant.UI(tenant.Ben, item, "panel", nil).Want(http.StatusOK)
		tenant.Site.LoseEvents(true)
		tenant.Must(item.Edit(t.Context(), tenant.Rita.AccountID, map[string]any{"body": "For resale."}))
		tenant.StandIn.ResetCalls()
		tenant.UI(tenant.Ben, item, "panel", nil).Want(http.StatusOK)
		answers(t, 0)(tenant.StandIn.Points(), nil)
		tenant.Advance(5 * time.Minute)
		tenant.UI(tenant.Ben, item, "panel", nil).Want(http.StatusOK, "Outdated")
		tenant.WantStatus(id, approval.Outdated)
	})
}

func TestAnEditTooLargeForAForgeEventIsStillNoticed(t *testing.T) {
	t.Parallel()
	r := apptest.New(t)
	tenant := r.Install(apptest.Forge, r.Site.Jira)
	item := tenant.NewItem()
	id := approvedContent(tenant, item)
	r.Must(item.Edit(t.Context(), r.Rita.AccountID, map[string]any{"body": strings.Repeat("More. ", 40_000)}))
	r.Settle()
	answers(t, approval.Approved)(tenant.Stored(id).Status, nil)
	tenant.UI(r.Ben, item, "panel", nil).Want(http.StatusOK, "Outdated")
}

func TestALateOrRepeatedTrashEventSparesWhatBeganAfterIt(t *testing.T) {
	t.Parallel()
	eachReading(t, "confluence", func(t *testing.T, tenant *apptest.Tenant) {
		ctx, rita, page := t.Context(), tenant.Rita.AccountID, tenant.NewItem()
		approved := approvedContent(tenant, page)
		send := tenant.Site.HoldEvents()
		tenant.Must(page.Trash(ctx, rita))
		tenant.Must(page.Restore(ctx, rita))
		tenant.Advance(time.Minute)
		later := tenant.Start(page, apptest.UserStep(tenant.Ben))
		for range 2 {
			tenant.Must(send(ctx))
			tenant.WantStatus(later.ID, approval.InProgress)
			answers(t, false)(tenant.Stored(approved).Item.Deleted, nil)
		}
	})
}

func TestApprovalsEndWhenAReadShowsThatTheirItemIsGone(t *testing.T) {
	t.Parallel()
	for _, product := range []string{"jira", "confluence"} {
		eachReading(t, product, func(t *testing.T, tenant *apptest.Tenant) {
			ctx, p := t.Context(), tenant.Product
			tenant.Site.LoseEvents(true)
			removals := map[string]func(*fakeatlassian.Item){
				"was deleted":  func(item *fakeatlassian.Item) { p.DeleteContainer(item.Container) },
				"was archived": func(item *fakeatlassian.Item) { tenant.Must(item.Archive(ctx, tenant.Rita.AccountID)) },
			}
			if product == "jira" {
				removals["project was archived"] = func(item *fakeatlassian.Item) { p.ArchiveProject(item.Container) }
			}
			for reason, remove := range removals {
				key := strings.ToUpper(strings.ReplaceAll(reason, " ", ""))
				newItem := func() *fakeatlassian.Item { return p.AddItem(fakeatlassian.Draft{Title: "Plan", Container: key}) }
				reminded, decided := newItem(), newItem()
				first := tenant.Start(reminded, apptest.UserStep(tenant.Ada))
				second := startBound(tenant, decided, "outdate", apptest.UserStep(tenant.Ada), apptest.UserStep(tenant.Ben))
				tenant.Advance(5 * time.Minute)
				remove(reminded)
				remove(decided)
				tenant.API(http.MethodPost, "/approvals/"+first.ID+"/remind", nil).Want(http.StatusOK)
				tenant.Decide(tenant.Ada, second.ID, second.Steps[0].ID, approval.Approve)
				for _, id := range []string{first.ID, second.ID} {
					answers(t, 0)(len(tenant.WantStatus(id, approval.Cancelled).FailedDeliveries), nil)
					tenant.UI(tenant.Admin, nil, "admin/approval", apptest.JSON{"approvalId": id}).Want(http.StatusOK, reason)
				}
			}
		})
	}
}
