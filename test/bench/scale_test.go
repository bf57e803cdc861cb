package bench

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/testutil/apptest"
)

var largeFlag = flag.Int("approvals", 1_000_000, "how many approvals the large store holds")

const (
	small = 10_000
	// samples is how many requests of each kind are timed, one at a time.
	samples = 1000
	perItem = 4
)

// scaled is a store of one size with the binary serving it.
type scaled struct {
	service *service
	timers  map[string]func(round int) result
}

var scaledOperations = []string{"Decision", "Links", "Panel", "Dashboard", "Outbox poll"}

// BenchmarkScale keeps both stores open and times them turn about, so that the machine's moods touch both alike.
func BenchmarkScale(b *testing.B) {
	stores := []*scaled{newScaled(b, small), newScaled(b, *largeFlag)}
	// Decisions use up the waiting approvals, so they come last.
	for i := len(scaledOperations) - 1; i >= 0; i-- {
		name := scaledOperations[i]
		var times [2][]float64
		for round := range rounds {
			for size, store := range stores {
				times[size] = append(times[size], float64(store.timers[name](round).median)/float64(time.Millisecond))
			}
		}
		few, many := median(times[0]), median(times[1])
		row(fmt.Sprintf("%s, %d stored", name, *largeFlag), "%.3f ms; with %d: %.3f ms; %.2f times (aim: 1.5)", many, small, few, many/few)
	}
	row(fmt.Sprintf("Peak memory, %d stored", *largeFlag), "%.0f MiB (aim: 100); with %d: %.0f MiB",
		apptest.PeakMiB(b, stores[1].service.pid), small, apptest.PeakMiB(b, stores[0].service.pid))
}

func newScaled(b *testing.B, total int) *scaled {
	b.Helper()
	tenant := newTenant(b)
	stock := seed(tenant, total, samples, samples/perItem)
	ours := serve(b, tenant, 0)
	cookies := cookieHeader(tenant.LoggedIn(tenant.Ada))
	decisions := stock.decisions(cookies)
	rand.Shuffle(len(decisions), func(i, j int) { decisions[i], decisions[j] = decisions[j], decisions[i] })

	const perRound = samples / rounds
	timed := func(request func(i int) []byte) func(int) result {
		return func(round int) result {
			requests := make([][]byte, perRound)
			for i := range requests {
				requests[i] = request(round*perRound + i)
			}
			return load(b, ours.address, 1, perRound, func(i int) []byte { return requests[i] })
		}
	}
	return &scaled{service: ours, timers: map[string]func(int) result{
		"Decision": timed(func(i int) []byte { return decisions[i] }),
		"Links": timed(func(i int) []byte {
			return rawRequest("GET", "/webapi/v2/approvals/"+stock.waiting[i].ApprovalID+"/links", "Authorization: Bearer "+tenant.Key+"\r\n", "")
		}),
		"Panel":       timed(func(i int) []byte { return panelRequest(tenant, stock, i) }),
		"Dashboard":   timed(always(rawRequest("GET", "/dashboard", cookies, ""))),
		"Outbox poll": func(int) result { return pollOutbox(tenant) },
	}}
}

func panelRequest(tenant *apptest.Tenant, stock *stock, i int) []byte {
	token := tenant.Product.ContextToken(tenant.Ada.AccountID, stock.items[i/perItem])
	return rawRequest("POST", "/ui/panel", "Authorization: JWT "+token.String()+"\r\n", "{}")
}

// pollOutbox times the query that an idle outbox repeats. No route reaches it, so it is made in this process, on the same file.
func pollOutbox(tenant *apptest.Tenant) result {
	return repeat(samples, func() {
		_, err := tenant.App.Ledger.Due(tenant.T.Context(), time.Now(), nil, 16)
		tenant.Must(err)
	})
}
