package compat

import (
	"bytes"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/testutil/apptest"
	"github.com/countersign/countersign/internal/testutil/testenv"
)

// program is a build of Countersign, and the folder that it was built from.
type program struct{ binary, source string }

func today(t *testing.T) program {
	t.Helper()
	return program{binary: testenv.Binary(t), source: testenv.Root(t)}
}

// command has only the given settings, which are named without their prefix.
func (p program) command(t *testing.T, settings map[string]string, args ...string) *exec.Cmd {
	t.Helper()
	cmd := testenv.Command(t, settings, args...)
	cmd.Path, cmd.Args[0] = p.binary, p.binary
	return cmd
}

func (p program) run(t *testing.T, settings map[string]string, args ...string) string {
	t.Helper()
	return finish(t, p.command(t, settings, args...))
}

// output runs a tool in a folder.
func output(t *testing.T, folder, tool string, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), tool, args...)
	cmd.Dir = folder
	return finish(t, cmd)
}

func finish(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	var complaints bytes.Buffer
	cmd.Stderr = &complaints
	printed, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s%s", cmd, err, printed, &complaints)
	}
	return string(printed)
}

// service is a program's `serve` beside the stand-in. Its Rig has no App, so only what speaks HTTP works.
type service struct {
	*apptest.Rig
	t        *testing.T
	program  program
	settings map[string]string
	process  *exec.Cmd
	address  atomic.Pointer[url.URL]
}

func newService(t *testing.T, p program) *service {
	t.Helper()
	s := &service{t: t, program: p, Rig: &apptest.Rig{T: t, Clock: &apptest.Clock{}, Logs: &apptest.Logs{}}}
	// The proxy keeps BASE_URL the same from one start to the next.
	front := httptest.NewServer(&httputil.ReverseProxy{Transport: &http.Transport{}, Rewrite: func(request *httputil.ProxyRequest) {
		request.SetURL(s.address.Load())
		request.Out.Host = request.In.Host
	}})
	t.Cleanup(front.Close)
	s.URL = front.URL
	s.StandIn = must(fakeatlassian.Start(fakeatlassian.Options{AppURL: s.URL}))(t)
	t.Cleanup(s.StandIn.Close)
	s.Site, s.OtherSite = must(s.StandIn.AddSite("acme"))(t), must(s.StandIn.AddSite("globex"))(t)

	s.settings = map[string]string{"DATA_DIR": t.TempDir(), "LISTEN": "127.0.0.1:0", "WEBHOOK_ALLOW_PRIVATE": "true"}
	for name, value := range s.StandIn.Env() {
		s.settings[strings.TrimPrefix(name, "COUNTERSIGN_")] = value
	}
	t.Cleanup(func() {
		s.stop()
		if t.Failed() {
			t.Logf("the log of serve:\n%s", s.Logs.Tail())
		}
	})
	return s
}

var listening = regexp.MustCompile(`listening\W+address\W+([\d.:]+)`)

func (s *service) start() {
	s.t.Helper()
	s.Logs = &apptest.Logs{}
	s.process = s.program.command(s.t, s.settings, "serve")
	s.process.Stderr = s.Logs
	s.Must(s.process.Start())
	s.Eventually("serve to listen", func() bool { return listening.MatchString(s.Logs.String()) })
	s.address.Store(&url.URL{Scheme: "http", Host: listening.FindStringSubmatch(s.Logs.String())[1]})
}

func (s *service) stop() {
	if s.process == nil || s.process.Process == nil {
		return
	}
	if err := s.process.Process.Signal(os.Interrupt); err != nil {
		_ = s.process.Process.Kill() // Windows has no interrupt.
	}
	_ = s.process.Wait() // How it ends is tested elsewhere.
	s.process = nil
}
