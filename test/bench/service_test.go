// Package bench measures the real binary on loopback, each figure beside its baseline. Run it with `make bench`.
package bench

import (
	"errors"
	"flag"
	"fmt"
	"log/slog"
	"net/http/httptest"
	"os"
	"runtime/pprof"
	"strconv"
	"strings"
	"testing"

	"github.com/countersign/countersign/config"
	"github.com/countersign/countersign/internal/app"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

const clients = 32

// newTenant returns a Jira whose in-process service only prepares data. What is measured is the binary that serve starts beside it.
func newTenant(b *testing.B) *apptest.Tenant {
	b.Helper()
	return apptest.Jira(b, apptest.Options{Settings: map[string]string{"WORKERS": "0", "MAIL_PER_HOUR": "1000000"}})
}

// service is what is measured.
type service struct {
	address string
	pid     int
	stop    func()
}

var profileFlag = flag.String("profile", "", "serve in this process instead, and write a CPU profile of the load to this file")

func serve(b *testing.B, tenant *apptest.Tenant, workers int) *service {
	b.Helper()
	settings := tenant.Settings()
	settings["WORKERS"] = strconv.Itoa(workers)
	if *profileFlag != "" {
		return serveProfiled(b, tenant, settings)
	}
	process := apptest.Serve(b, settings)
	return &service{address: strings.TrimPrefix(process.URL, "http://"), pid: process.Cmd.Process.Pid, stop: process.Kill}
}

// serveProfiled assembles the same app here, because the binary has no profiling endpoint.
func serveProfiled(b *testing.B, tenant *apptest.Tenant, settings map[string]string) *service {
	b.Helper()
	cfg, err := config.FromMap(settings)
	tenant.Must(err)
	assembled, err := app.New(b.Context(), cfg, app.Options{Logger: slog.New(slog.DiscardHandler), Descriptors: apptest.Descriptors(b)})
	tenant.Must(err)
	go assembled.RunWorkers(b.Context())
	server := httptest.NewServer(assembled.Handler())
	file, err := os.Create(*profileFlag)
	tenant.Must(err)
	tenant.Must(pprof.StartCPUProfile(file))
	b.Cleanup(func() {
		pprof.StopCPUProfile()
		server.Close()
		tenant.Must(errors.Join(file.Close(), assembled.Close()))
	})
	return &service{address: server.Listener.Addr().String(), pid: os.Getpid(), stop: pprof.StopCPUProfile}
}

func cookieHeader(visitor *apptest.Visitor) string {
	var cookies []string
	for _, cookie := range visitor.Cookies() {
		cookies = append(cookies, cookie.String())
	}
	return "Cookie: " + strings.Join(cookies, "; ") + "\r\n"
}

// row prints one figure. The benchmark's own ns/op means nothing here.
func row(figure, format string, args ...any) {
	fmt.Printf("%-46s %s\n", figure, fmt.Sprintf(format, args...))
}
