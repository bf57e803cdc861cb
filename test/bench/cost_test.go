package bench

import (
	"bytes"
	"compress/gzip"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

// BenchmarkPoints counts what a three-step approval costs of Atlassian's quota.
func BenchmarkPoints(b *testing.B) {
	for _, product := range []string{"jira", "confluence"} {
		r := apptest.New(b)
		tenant := r.Install(apptest.Connect, r.Site.Product(product))
		r.Restart(map[string]string{"WORKERS": "0"})
		ours := r.StartReplica(map[string]string{"WORKERS": "16"})
		ours.TakeTraffic()
		item := tenant.NewItem()
		quick := threeSteps(tenant, item, func() { r.Eventually("the effects", func() bool { return idle(tenant, item) }) })

		bare := tenant.NewItem()
		r.StandIn.ResetCalls()
		tenant.UI(r.Sam, bare, "panel", nil).Want(http.StatusOK)
		bareView := r.StandIn.Points()
		r.StandIn.ResetCalls()
		tenant.UI(r.Sam, item, "panel", nil).Want(http.StatusOK)
		firstView := r.StandIn.Points()

		tenant.UI(r.Ada, item, "panel", nil).Want(http.StatusOK)
		r.StandIn.ResetCalls()
		tenant.UI(r.Ada, item, "panel", nil).Want(http.StatusOK)
		repeatedView := r.StandIn.Points()

		// The binary keeps the real clock, so the slow approval runs in this process.
		ours.Kill()
		r.Restart(map[string]string{"WORKERS": "16"})
		slow := threeSteps(tenant, tenant.NewItem(), func() { r.Advance(10 * time.Minute) })
		days := threeSteps(tenant, tenant.NewItem(), func() { r.Advance(25 * time.Hour) })
		row("Points for three steps, "+product, "decided slowly %d (aim: 40); at once %d (aim: 30); over a day apart %d", slow, quick, days)
		row("Points for a panel, "+product, "with no approvals %d (aim: 0); with one %d; repeated %d", bareView, firstView, repeatedView)
	}
}

func threeSteps(tenant *apptest.Tenant, item *fakeatlassian.Item, pause func()) (points int) {
	approvers := []fakeatlassian.User{tenant.Ada, tenant.Ben, tenant.Cleo}
	tenant.StandIn.ResetCalls()
	a := tenant.Start(item, apptest.UserStep(approvers[0]), apptest.UserStep(approvers[1]), apptest.UserStep(approvers[2]))
	for i, approver := range approvers {
		pause()
		tenant.Decide(approver, a.ID, a.Steps[i].ID, approval.Approve).Want(http.StatusOK)
	}
	pause()
	tenant.WantStatus(a.ID, approval.Approved)
	return tenant.StandIn.Points()
}

func idle(tenant *apptest.Tenant, item *fakeatlassian.Item) bool {
	id, known := item.Property("countersign")["approvalId"].(string)
	return known && len(tenant.Stored(id).Effects) == 0
}

// BenchmarkPageWeight adds up a mail link's page and all that it names, each gzipped.
func BenchmarkPageWeight(b *testing.B) {
	tenant := apptest.Jira(b)
	tenant.Ask(apptest.EmailStep("cfo@example.com"), apptest.UserStep(tenant.Ada))
	tenant.StartReplica(nil).TakeTraffic()
	page := tenant.Visitor().Get(tenant.MailedLink("cfo@example.com", "Approve")).Want(http.StatusOK)
	bodies, elsewhere := map[string]string{"": page.Body}, 0
	for _, asset := range page.Find("link[href], script[src], img[src]").EachIter() {
		if target := asset.AttrOr("src", asset.AttrOr("href", "")); strings.HasPrefix(target, "/") || strings.HasPrefix(target, tenant.URL) {
			bodies[target] = tenant.Visitor().Get(target).Want(http.StatusOK).Body
		} else {
			elsewhere++
		}
	}
	var packed bytes.Buffer
	for _, body := range bodies {
		writer := gzip.NewWriter(&packed)
		_, err := writer.Write([]byte(body))
		tenant.Must(err)
		tenant.Must(writer.Close())
	}
	row("Step-action page", "%.1f KB gzipped in %d files (aim: 30); %d from another origin", float64(packed.Len())/1000, len(bodies), elsewhere)
}
