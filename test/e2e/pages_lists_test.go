package e2e

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

// pagesOf presses "Show more" to the end of a list, and returns the headings on each page.
func pagesOf(tenant *apptest.Tenant, item *fakeatlassian.Item, path, headings string) (pages [][]string) {
	tenant.T.Helper()
	for values := (apptest.JSON{}); ; {
		page := tenant.UI(tenant.Admin, item, path, values).Want(http.StatusOK)
		var names []string
		for _, heading := range page.Find(headings).EachIter() {
			names = append(names, strings.TrimSpace(heading.Text()))
		}
		pages = append(pages, names)
		more := page.Find(".more button")
		if more.Length() == 0 {
			return pages
		}
		args, err := url.ParseQuery(more.AttrOr("data-args", ""))
		tenant.Must(err)
		path, values["cursor"] = more.AttrOr("data-post", ""), args.Get("cursor")
	}
}

func TestListsArePagedWithOpenApprovalsFirst(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t, withoutWorkers)
	item, steps := tenant.NewItem(), []apptest.JSON{apptest.UserStep(tenant.Ada)}
	var names, open, ended []string
	for i := range 30 {
		name := fmt.Sprintf("Number %02d", i)
		names = append(names, name)
		tenant.Define(apptest.JSON{"name": name, "steps": steps})
		a := tenant.StartWith(apptest.JSON{"refId": item.ID, "name": name, "steps": steps})
		if i%3 == 0 {
			open = slices.Insert(open, 0, name)
			continue
		}
		ended = slices.Insert(ended, 0, name)
		tenant.API(http.MethodPost, "/approvals/"+a.ID+"/cancel", nil).Want(http.StatusOK)
	}
	for _, list := range []struct {
		path, headings string
		pages          int
		want           []string
	}{
		{"panel", "summary h2", 3, slices.Concat(open, ended)},
		{"admin/approvals", ".entry .hint", 2, slices.Concat(open, ended)},
		{"admin", ".entry h2", 2, names},
	} {
		pages := pagesOf(tenant, item, list.path, list.headings)
		if len(pages) != list.pages || !slices.EqualFunc(slices.Concat(pages...), list.want, strings.Contains) {
			t.Errorf("%s shows %q", list.path, pages)
		}
	}
}

func TestALongListWithADamagedRecordInTheBrowser(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t, withoutWorkers)
	page, item := openHostPage(t), tenant.NewItem()
	var lastID string
	for i := range 28 {
		lastID = tenant.Define(apptest.JSON{"name": fmt.Sprintf("Number %02d", i), "steps": []apptest.JSON{apptest.UserStep(tenant.Ada)}})
	}
	tenant.Damage(tenant.App.Backend, store.Definitions, lastID, "{")
	tenant.Start(item, apptest.UserStep(tenant.Ada))
	tenant.Damage(tenant.App.Backend, store.Approvals, tenant.Start(item, apptest.UserStep(tenant.Ben)).ID, "{")

	page.visitItem(item, tenant.Rita, "1 damaged record was passed over")
	page.Review("panel-passed-over")
	page.visit(tenant.Product.PageURL("/admin", tenant.Admin.AccountID), "1 damaged record was passed over")
	page.press("Show more", "Number 26")
	page.Screenshots("definitions-paged")
}
