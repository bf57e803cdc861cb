package bench

import (
	"bufio"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/countersign/countersign/internal/testutil/apptest"
	"github.com/countersign/countersign/internal/testutil/testenv"
)

// rounds is how often a rate is measured, turn about with its baseline. The median is reported.
const rounds = 5

func median(values []float64) float64 {
	slices.Sort(values)
	return values[len(values)/2]
}

func BenchmarkPanel(b *testing.B) {
	tenant := newTenant(b)
	item := tenant.NewItem()
	baselineAddress, baseline := startBaseline(b, tenant)
	ours := serve(b, tenant, 16)

	var ourRates, baselineRates []float64
	for range rounds {
		frame := tenant.Product.FrameURL("/panel?refId="+item.ID, tenant.Ada.AccountID, item)
		request := always(rawRequest("GET", strings.TrimPrefix(frame, tenant.URL), "", ""))
		baselineRates = append(baselineRates, load(b, baselineAddress, clients, 20_000, request).perSecond)
		ourRates = append(ourRates, load(b, ours.address, clients, 100_000, request).perSecond)
	}
	rate, baselineRate := median(ourRates), median(baselineRates)
	memory, baselineMemory := apptest.PeakMiB(b, ours.pid), apptest.PeakMiB(b, baseline)
	row("GET /panel", "%.0f/s; atlassian-connect-express %.0f/s; %.1f times (aim: 5)", rate, baselineRate, rate/baselineRate)
	row("GET /panel, peak memory", "%.0f MiB; atlassian-connect-express %.0f MiB; %.2f times (aim: 0.5)", memory, baselineMemory, memory/baselineMemory)
}

func startBaseline(b *testing.B, tenant *apptest.Tenant) (address string, pid int) {
	b.Helper()
	folder := filepath.Join(testenv.Root(b), "tools", "baseline")
	if _, err := os.Stat(filepath.Join(folder, "node_modules")); err != nil {
		testenv.Missing(b, "the baseline is not installed; run `make bench`")
	}
	node := exec.CommandContext(b.Context(), testenv.Program(b, "node"), "server.js")
	node.Dir, node.Stderr = folder, os.Stderr
	node.Env = append(os.Environ(), "NODE_ENV=production",
		"CLIENT_KEY="+tenant.Product.ClientKey(), "SHARED_SECRET="+tenant.Product.SharedSecret(), "SITE_URL="+tenant.Product.BaseURL())
	output, err := node.StdoutPipe()
	tenant.Must(err)
	tenant.Must(node.Start())
	b.Cleanup(func() { _ = node.Wait() }) // The end of the benchmark's context kills it.
	line, err := bufio.NewReader(output).ReadString('\n')
	tenant.Must(err)
	return strings.TrimSpace(line), node.Process.Pid
}
