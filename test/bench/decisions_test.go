package bench

import (
	"database/sql"
	"path/filepath"
	"testing"
	"time"

	_ "modernc.org/sqlite"

	"github.com/countersign/countersign/internal/testutil/apptest"
)

const (
	decisionsPerRound = 5000
	// warmUp decisions come first, one on each item, so that Atlassian's answer about access is cached.
	warmUp = 100
)

func BenchmarkDecisions(b *testing.B) {
	b.Run("effects queued", func(b *testing.B) { measureDecisions(b, "effects queued", 0) })
	b.Run("effects running", func(b *testing.B) { measureDecisions(b, "effects running", 16) })
}

func measureDecisions(b *testing.B, label string, workers int) {
	b.Helper()
	tenant := newTenant(b)
	count := warmUp + rounds*decisionsPerRound
	stock := seed(tenant, count, count, warmUp)
	requests := stock.decisions(cookieHeader(tenant.LoggedIn(tenant.Ada)))
	ours := serve(b, tenant, workers)
	send := func(count int) result {
		defer func() { requests = requests[count:] }()
		return load(b, ours.address, clients, count, func(i int) []byte { return requests[i] })
	}

	var rates, tails, times, baselineRates []float64
	send(warmUp)
	for range rounds {
		if workers == 0 {
			baselineRates = append(baselineRates, bareUpdates(b).perSecond)
		}
		var measured result
		times = append(times, millisecondsOf(ours.pid, func() { measured = send(decisionsPerRound) })/decisionsPerRound)
		rates, tails = append(rates, measured.perSecond), append(tails, float64(measured.p99)/float64(time.Millisecond))
	}
	memory := apptest.PeakMiB(b, ours.pid)
	ours.stop()
	stock.wantDecided()
	row("Decisions, "+label, "%.0f/s; p99 %.0f ms (aim: 30); %.2f ms of CPU each; %.0f MiB", median(rates), median(tails), median(times), memory)
	if workers == 0 {
		row("Bare durable SQLite updates", "%.0f/s; decisions are %.0f%% of it (aim: 100)", median(baselineRates), 100*median(rates)/median(baselineRates))
	}
}

// bareUpdates times one conditional update at a time, each synced to disk.
func bareUpdates(b *testing.B) result {
	b.Helper()
	must := func(_ sql.Result, err error) {
		if err != nil {
			b.Fatal(err)
		}
	}
	db, err := sql.Open("sqlite", filepath.Join(b.TempDir(), "bare.db")+"?_pragma=journal_mode(WAL)&_pragma=synchronous(FULL)")
	must(nil, err)
	defer db.Close()
	must(db.ExecContext(b.Context(), "CREATE TABLE t (id INTEGER PRIMARY KEY, version INTEGER); INSERT INTO t VALUES (1, 0)"))
	update, err := db.PrepareContext(b.Context(), "UPDATE t SET version = version + 1 WHERE id = 1 AND version = ?")
	must(nil, err)
	defer update.Close()
	version := 0
	return repeat(decisionsPerRound, func() {
		must(update.ExecContext(b.Context(), version))
		version++
	})
}
