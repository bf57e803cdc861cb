// Package apptest runs the assembled app on loopback, with a real store, the stand-in for
// Atlassian and a clock that a test can move.
package apptest

import (
	"context"
	"log/slog"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/countersign/countersign/config"
	"github.com/countersign/countersign/internal/app"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/platform/logging"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/testutil/mongotest"
	"github.com/countersign/countersign/internal/testutil/testenv"
)

// Options vary a Rig. The zero value is the usual one.
type Options struct {
	// Settings are named without their prefix, such as "MAIL_PER_HOUR". An empty value unsets one.
	Settings map[string]string
	// PathPrefix is BASE_URL's path, such as "/approvals".
	PathPrefix string
	// WrapBackend lets a test make the store fail.
	WrapBackend func(store.Backend) store.Backend
}

// Rig is one running service and the world around it. Nothing is installed at first.
type Rig struct {
	T testing.TB
	// URL is the service's BASE_URL.
	URL     string
	App     *app.App
	Clock   *Clock
	Logs    *Logs
	StandIn *fakeatlassian.Server
	// Site and OtherSite are both allowed.
	Site, OtherSite *fakeatlassian.Site
	// Admin administers both sites. Ada, Ben and Cleo are in the group "finance". Rita and Sam are in none.
	Admin, Ada, Ben, Cleo, Rita, Sam fakeatlassian.User

	options  Options
	settings map[string]string
	handler  atomic.Pointer[http.Handler]
	stop     func()
}

// New starts a rig that ends with the test. If the test fails, the service's log is shown.
func New(t testing.TB, options ...Options) *Rig {
	t.Helper()
	r := &Rig{T: t, Clock: &Clock{}, Logs: &Logs{}}
	if len(options) > 0 {
		r.options = options[0]
	}
	dataDir, storeSettings := t.TempDir(), mongotest.SettingsIfChosen(t)
	listener := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		(*r.handler.Load()).ServeHTTP(w, request)
	}))
	r.URL = listener.URL + r.options.PathPrefix
	r.startStandIn()

	r.settings = map[string]string{"BASE_URL": r.URL, "DATA_DIR": dataDir}
	for name, value := range r.StandIn.Env() {
		r.settings[strings.TrimPrefix(name, "COUNTERSIGN_")] = value
	}
	maps.Copy(r.settings, storeSettings)
	r.start(r.options.Settings)
	t.Cleanup(func() {
		r.StandIn.Close() // First, so that calls that hang on a fault end.
		listener.CloseClientConnections()
		listener.Close()
		r.stop()
		if t.Failed() {
			t.Logf("the service's log:\n%s", r.Logs.Tail())
		}
	})
	return r
}

func (r *Rig) startStandIn() {
	var err error
	r.StandIn, err = fakeatlassian.Start(fakeatlassian.Options{AppURL: r.URL, Now: r.Clock.Now})
	r.Must(err)
	r.Site, err = r.StandIn.AddSite("acme")
	r.Must(err)
	r.OtherSite, err = r.StandIn.AddSite("globex")
	r.Must(err)

	finance := []string{"finance"}
	r.Admin = r.StandIn.AddUser(fakeatlassian.User{Name: "Alex Admin", Admin: true})
	r.Ada = r.StandIn.AddUser(fakeatlassian.User{Name: "Ada Sample", Groups: finance})
	r.Ben = r.StandIn.AddUser(fakeatlassian.User{Name: "Ben Sample", Groups: finance})
	r.Cleo = r.StandIn.AddUser(fakeatlassian.User{Name: "Cleo Sample", Groups: finance})
	r.Rita = r.StandIn.AddUser(fakeatlassian.User{Name: "Rita Requester"})
	r.Sam = r.StandIn.AddUser(fakeatlassian.User{Name: "Sam Stranger"})
}

func (r *Rig) start(changes map[string]string) {
	maps.Copy(r.settings, changes)
	maps.DeleteFunc(r.settings, func(_, value string) bool { return value == "" })
	cfg, err := config.FromMap(r.settings)
	r.Must(err)
	service, err := app.New(r.T.Context(), cfg, app.Options{
		Now: r.Clock.Now, Logger: logging.New(r.Logs, slog.LevelDebug, "text"),
		Descriptors: Descriptors(r.T), WrapBackend: r.options.WrapBackend,
	})
	r.Must(err)
	r.App = service
	r.handler.Store(new(service.Handler()))

	ctx, cancel := context.WithCancel(context.Background())
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		service.RunWorkers(ctx)
	}()
	r.stop = func() {
		cancel()
		<-stopped
		if err := service.Close(); err != nil {
			r.T.Error(err)
		}
	}
}

// Restart stops the service and starts it again on the same data and address, with some settings changed.
func (r *Rig) Restart(changes map[string]string) {
	r.T.Helper()
	r.stop()
	r.start(changes)
}

// Settings returns the service's settings without their prefix, for running the real binary beside it.
func (r *Rig) Settings() map[string]string { return maps.Clone(r.settings) }

// Must ends the test on an error.
func (r *Rig) Must(err error) {
	r.T.Helper()
	if err != nil {
		r.T.Fatal(err)
	}
}

// Descriptors reads the files that the main package embeds.
func Descriptors(t testing.TB) app.Descriptors {
	t.Helper()
	read := func(name string) []byte {
		text, err := os.ReadFile(filepath.Join(testenv.Root(t), name))
		if err != nil {
			t.Fatal(err)
		}
		return text
	}
	return app.Descriptors{Jira: read("atlassian-connect.json"), Confluence: read("atlassian-connect-confluence.json")}
}
