package apptest

import (
	"io"
	"os/exec"
	"regexp"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/testutil/testenv"
)

// Process is the real program running `serve`.
type Process struct {
	// URL is where it listens, which need not be its BASE_URL.
	URL  string
	Cmd  *exec.Cmd
	Logs *Logs

	t      testing.TB
	exited chan struct{}
}

// Serve starts the real program in an empty folder, on a free port unless the settings name one,
// and returns once it listens. It is killed when the test ends.
func Serve(t testing.TB, settings map[string]string) *Process {
	t.Helper()
	logs := &Logs{}
	t.Cleanup(func() {
		if t.Failed() {
			t.Logf("the log of serve:\n%s", logs.Tail())
		}
	})
	return serve(t, settings, logs)
}

func serve(t testing.TB, settings map[string]string, logCopy io.Writer) *Process {
	t.Helper()
	p := &Process{Cmd: testenv.Command(t, settings, "serve"), Logs: &Logs{}, t: t, exited: make(chan struct{})}
	if settings["LISTEN"] == "" {
		p.Cmd.Args = append(p.Cmd.Args, "--listen", "127.0.0.1:0")
	}
	p.Cmd.Stderr = io.MultiWriter(logCopy, p.Logs)
	if err := p.Cmd.Start(); err != nil {
		t.Fatal(err)
	}
	go func() {
		defer close(p.exited)
		_ = p.Cmd.Wait() // Wait reports the status.
	}()
	t.Cleanup(p.Kill)
	p.URL = "http://" + p.WaitForLog(`listening\W+address\W+([\d.:]+)`)[1]
	return p
}

// WaitForLog waits for a regular expression to match the log, and returns the match and its groups.
func (p *Process) WaitForLog(pattern string) []string {
	p.t.Helper()
	wanted := regexp.MustCompile(pattern)
	for began, over := time.Now(), false; ; {
		if match := wanted.FindStringSubmatch(p.Logs.String()); match != nil {
			return match
		}
		if over || time.Since(began) > patience {
			p.t.Fatalf("serve never logged %s", pattern)
		}
		select {
		case <-p.exited:
			over = true
		case <-time.After(10 * time.Millisecond):
		}
	}
}

// Kill ends the program with SIGKILL and waits for it.
func (p *Process) Kill() {
	_ = p.Cmd.Process.Kill() // It may have ended already.
	<-p.exited
}

// Wait waits for the program to end, and returns its exit status.
func (p *Process) Wait() int {
	p.t.Helper()
	select {
	case <-p.exited:
	case <-time.After(patience):
		p.t.Fatal("serve does not stop")
	}
	return p.Cmd.ProcessState.ExitCode()
}

// Run runs a command of the real program to its end, and returns all that it printed and its exit status.
func Run(t testing.TB, settings map[string]string, args ...string) (output string, status int) {
	t.Helper()
	cmd := testenv.Command(t, settings, args...)
	printed, err := cmd.CombinedOutput()
	if cmd.ProcessState == nil {
		t.Fatal(err)
	}
	return string(printed), cmd.ProcessState.ExitCode()
}
