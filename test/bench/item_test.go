package bench

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"strings"
	"testing"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

// BenchmarkOutdatedPanel views, each for the first time, panels whose 20 approvals were outdated by one edit.
func BenchmarkOutdatedPanel(b *testing.B) {
	tenant := apptest.Jira(b)
	random := rand.New(rand.NewPCG(1, 2))
	prose := func(size int) string {
		var text strings.Builder
		for text.Len() < size {
			fmt.Fprintf(&text, "word%d ", random.IntN(2000))
		}
		return text.String()
	}
	long := prose(30_000)
	cases := []struct {
		name, before, after string
		items               []*fakeatlassian.Item
	}{
		{name: "one-line texts", before: "Ten laptops", after: "Forty laptops"},
		{name: "30 KB texts, rewritten", before: long, after: prose(30_000)},
		{name: "30 KB texts, one word added", before: long, after: long[:15_000] + " not " + long[15_000:]},
	}
	for i, c := range cases {
		for range rounds {
			item := tenant.NewItem()
			tenant.Must(item.Edit(b.Context(), tenant.Rita.AccountID, map[string]any{"body": c.before}))
			for range 20 {
				tenant.StartWith(apptest.JSON{
					"refId": item.ID, "name": "Wording", "boundFields": []string{"description"}, "steps": []apptest.JSON{apptest.UserStep(tenant.Ada)},
				})
			}
			tenant.Must(item.Edit(b.Context(), tenant.Rita.AccountID, map[string]any{"body": c.after}))
			cases[i].items = append(cases[i].items, item)
		}
	}
	tenant.Settle()
	tenant.StandDown()
	ours := tenant.StartReplica(map[string]string{"WORKERS": "0"})
	ours.TakeTraffic()
	for _, c := range cases {
		var times []float64
		for _, item := range c.items {
			times = append(times, millisecondsOf(ours.Process.Pid, func() {
				tenant.UI(tenant.Rita, item, "panel", nil).Want(http.StatusOK, "no longer holds")
			}))
		}
		row("Panel, 20 outdated "+c.name, "%.1f ms of CPU for the first view (aim: 20)", median(times))
	}
}

// BenchmarkCrowdedItem compares the 600th start on an item with the 20th, each until its effects are done.
func BenchmarkCrowdedItem(b *testing.B) {
	for _, platform := range []apptest.Platform{apptest.Connect, apptest.Forge} {
		for _, earlier := range []string{"running", "approved"} {
			for _, series := range []int{1, 600} {
				name := fmt.Sprintf("%v, %s, %d series", platform, earlier, series)
				b.Run(name, func(b *testing.B) {
					few, many := measureStarts(b, platform, earlier == "approved", series)
					row("600th start: "+name, "%.1f ms of CPU; the 20th %.1f ms; %.2f times (aim: 1.5)", many, few, many/few)
				})
			}
		}
	}
}

func measureStarts(b *testing.B, platform apptest.Platform, finish bool, series int) (few, many float64) {
	b.Helper()
	const measured = 11
	r := apptest.New(b, apptest.Options{Settings: map[string]string{"WORKERS": "0", "MAIL_PER_HOUR": "1000000"}})
	tenant := r.Install(platform, r.Site.Jira)
	ours := r.StartReplica(map[string]string{"WORKERS": "16"})
	ours.TakeTraffic()
	nameOf := func(i int) string { return fmt.Sprint("Purchase ", i%series) }
	lateStarts := func(nth int) float64 {
		item, first := tenant.NewItem(), nth-measured/2-2
		for i := range first {
			storeEarlier(tenant, item, nameOf(i), finish)
		}
		var times []float64
		for i := range measured + 1 {
			var id, stepID string
			settle := func() { tenant.Eventually("the effects", func() bool { return len(tenant.Stored(id).Effects) == 0 }) }
			times = append(times, millisecondsOf(ours.Process.Pid, func() {
				a := tenant.StartWith(apptest.JSON{"refId": item.ID, "name": nameOf(first + i), "steps": []apptest.JSON{apptest.UserStep(tenant.Ada)}})
				id, stepID = a.ID, a.Steps[0].ID
				settle()
			}))
			if finish {
				tenant.Decide(tenant.Ada, id, stepID, approval.Approve).Want(http.StatusOK)
				settle()
			}
		}
		return median(times[1:]) // The first start meets a history that this process has never read.
	}
	return lateStarts(20), lateStarts(600)
}
