// Package bench measures the real binary on loopback, each figure beside its baseline. Run it with `make bench`.
package bench

import (
	"fmt"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/countersign/countersign/internal/apptest"
)

const clients = 32

// newTenant returns a Jira whose in-process service only prepares data. What is measured is the binary that serve starts beside it.
func newTenant(b *testing.B) *apptest.Tenant {
	b.Helper()
	return apptest.Jira(b, apptest.Options{Settings: map[string]string{"WORKERS": "0", "MAIL_PER_HOUR": "1000000"}})
}

// service is the binary under measurement.
type service struct {
	*apptest.Process
	address string
}

func serve(b *testing.B, tenant *apptest.Tenant, workers int) *service {
	b.Helper()
	settings := tenant.Settings()
	settings["WORKERS"] = strconv.Itoa(workers)
	process := apptest.Serve(b, settings)
	return &service{Process: process, address: strings.TrimPrefix(process.URL, "http://")}
}

func (s *service) stop() {
	_ = s.Cmd.Process.Kill()
	s.Wait()
}

var peakResident = regexp.MustCompile(`VmHWM:\s+(\d+) kB`)

// peakMiB is the most memory that the process has had resident. It is 0 on systems other than Linux.
func peakMiB(process *os.Process) float64 {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", process.Pid))
	match := peakResident.FindSubmatch(status)
	if match == nil {
		return 0
	}
	kibibytes, _ := strconv.ParseFloat(string(match[1]), 64)
	return kibibytes / 1024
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
