package e2e

import (
	"bufio"
	"net"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/testutil/apptest"
	"github.com/countersign/countersign/internal/testutil/testenv"
	"github.com/countersign/countersign/internal/view"
)

var demoWelcome = regexp.MustCompile(`Start here: (\S+)\s+API key: +(\S+)\s+(curl .* "(\S+)/webapi/v2/\S+")\n`)

// runningDemo is `countersign demo` as a process of its own, and what it printed.
type runningDemo struct {
	cmd                      *exec.Cmd
	tour, key, curl, baseURL string
	tempDir                  string
}

func startDemo(t *testing.T, settings map[string]string, flags ...string) *runningDemo {
	t.Helper()
	d := &runningDemo{tempDir: t.TempDir(), cmd: testenv.Command(t, settings, append([]string{"demo", "--listen", "127.0.0.1:0"}, flags...)...)}
	var complaints strings.Builder
	d.cmd.Env, d.cmd.Stderr = append(d.cmd.Env, "TMPDIR="+d.tempDir), &complaints
	stdout, err := d.cmd.StdoutPipe()
	if err == nil {
		err = d.cmd.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = d.cmd.Wait() // The end of the test has killed it.
		if t.Failed() {
			t.Logf("the demo's log:\n%s", complaints.String())
		}
	})
	var printed string
	for lines := bufio.NewScanner(stdout); lines.Scan(); {
		printed += lines.Text() + "\n"
		if found := demoWelcome.FindStringSubmatch(printed); found != nil {
			d.tour, d.key, d.curl, d.baseURL = found[1], found[2], found[3], found[4]
			return d
		}
	}
	t.Fatalf("the demo ended after printing %q", printed)
	return nil
}

func TestTheDemosCurlLineWorks(t *testing.T) {
	t.Parallel()
	testenv.Program(t, "curl")
	shell, d := testenv.Program(t, "sh"), startDemo(t, nil)
	output, err := exec.CommandContext(t.Context(), shell, "-c", d.curl).Output()
	if err != nil || !strings.Contains(string(output), `"status":"in_progress"`) {
		t.Errorf("%s\ngives %s, %v", d.curl, output, err)
	}
}

func TestTheDemosSamplesShowEveryStepType(t *testing.T) {
	t.Parallel()
	d := startDemo(t, nil)
	caller := &apptest.Rig{T: t, URL: d.baseURL}
	var release struct{ Result []view.Approval }
	caller.Eventually("the webhook step to pass", func() bool {
		caller.APIWithKey(d.key, http.MethodGet, "/approvals?refId=OPS-3", nil).Want(http.StatusOK).Decode(&release)
		return release.Result[0].Steps[0].Status == approval.StepApproved
	})
	var types []approval.StepType
	for _, step := range release.Result[0].Steps {
		types = append(types, step.Type)
		for _, child := range step.Steps {
			types = append(types, child.Type)
		}
	}
	slices.Sort(types)
	if diff := cmp.Diff([]approval.StepType{"email", "field", "group", "parallel", "transition", "user", "vote", "webhook"}, types); diff != "" {
		t.Errorf("step types (-want +got):\n%s", diff)
	}
}

func TestTheDemoIgnoresSettingsAndLeavesNothingBehind(t *testing.T) {
	t.Parallel()
	if runtime.GOOS == "windows" {
		t.Skip("Windows cannot interrupt another process")
	}
	realData := t.TempDir()
	d := startDemo(t, map[string]string{"DATA_DIR": realData, "DATABASE_URL": "not a URL", "BASE_URL": "not a URL"})
	if during, _ := os.ReadDir(d.tempDir); len(during) != 1 {
		t.Errorf("the temporary folder holds %v, want the demo's data", during)
	}
	if err := d.cmd.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	if err := d.cmd.Wait(); err != nil {
		t.Errorf("after an interrupt: %v", err)
	}
	for _, folder := range []string{d.tempDir, d.cmd.Dir, realData} {
		if left, _ := os.ReadDir(folder); len(left) > 0 {
			t.Errorf("%s holds %v", folder, left)
		}
	}
}

func TestTheDemoSaysWhyItCannotListen(t *testing.T) {
	t.Parallel()
	busy, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = busy.Close() })
	// The port is the test's own and taken, so that none of these could be bound even without the check.
	_, port, _ := net.SplitHostPort(busy.Addr().String())
	for address, want := range map[string]string{
		"0.0.0.0:" + port:   "loopback only",
		":" + port:          "loopback only",
		port:                "a host and a port",
		"127.0.0.1:" + port: "choose another address with --listen",
	} {
		output, err := testenv.Command(t, nil, "demo", "--listen", address).CombinedOutput()
		if err == nil || !strings.Contains(string(output), want) {
			t.Errorf("--listen %s: %v, %q; want %q", address, err, output, want)
		}
	}
}
