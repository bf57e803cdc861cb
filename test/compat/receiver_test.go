package compat

import (
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/testutil/apptest"
	"github.com/countersign/countersign/internal/testutil/testenv"
)

// The paths of a receiver.
const (
	eventsPath = "/events"
	checkPath  = "/check"
	// busyPath answers 503 until the receiver is ready.
	busyPath = "/busy"
)

// receiver takes webhooks. A step's URL is sealed inside its approval, so after an upgrade
// the receiver must listen where it did for the release.
type receiver struct {
	address string
	ready   atomic.Bool

	mu    sync.Mutex
	calls map[string][]apptest.Received
}

// anyLowPort is below the ports that systems hand out by themselves, so it is likely to be free again.
func anyLowPort() string {
	return fmt.Sprint("127.0.0.1:", 20000+rand.N(10000))
}

// listen waits for an address to be free, since another run of these tests may hold it.
func listen(t *testing.T, address func() string) *receiver {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", address())
	for began := time.Now(); err != nil; listener, err = new(net.ListenConfig).Listen(t.Context(), "tcp", address()) {
		if time.Since(began) > 2*time.Minute {
			testenv.Missing(t, "the port to which a release's webhooks go is taken: %v", err)
		}
		time.Sleep(50 * time.Millisecond)
	}
	r := &receiver{address: listener.Addr().String(), calls: map[string][]apptest.Received{}}
	server := &http.Server{Handler: r, ReadHeaderTimeout: time.Minute}
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(func() { _ = server.Close() })
	return r
}

func (r *receiver) ServeHTTP(w http.ResponseWriter, request *http.Request) {
	body, _ := io.ReadAll(request.Body) // A cut body shows in what the test then reads.
	r.mu.Lock()
	defer r.mu.Unlock()
	r.calls[request.URL.Path] = append(r.calls[request.URL.Path], apptest.Received{Method: request.Method, Header: request.Header, Body: body})
	if request.URL.Path == busyPath && !r.ready.Load() {
		w.WriteHeader(http.StatusServiceUnavailable)
	}
}

func (r *receiver) url(path string) string { return "http://" + r.address + path }

func (r *receiver) received(path string) []apptest.Received {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.calls[path])
}

// event is what the tests read of a webhook's payload.
type event struct {
	Type string
	Data struct {
		Event    struct{ Seq int }
		Approval struct{ ID string }
	}
}
