package apptest

import (
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
)

// Receiver is a webhook endpoint on loopback. The service reaches it only with AllowPrivateWebhooks.
type Receiver struct {
	URL      string
	mu       sync.Mutex
	received []Received
}

// AllowPrivateWebhooks lets the service call a Receiver.
var AllowPrivateWebhooks = Options{Settings: map[string]string{"WEBHOOK_ALLOW_PRIVATE": "true"}}

// Received is one call to a Receiver.
type Received struct {
	Method string
	Header http.Header
	Body   []byte
}

// Receiver starts an endpoint that answers with the statuses in turn, and repeats the last.
func (r *Rig) Receiver(statuses ...int) *Receiver {
	receiver := &Receiver{}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		body, _ := io.ReadAll(request.Body) // A cut body shows in what the test then reads.
		receiver.mu.Lock()
		defer receiver.mu.Unlock()
		w.Header().Set("Location", "/elsewhere")
		w.WriteHeader(statuses[min(len(receiver.received), len(statuses)-1)])
		receiver.received = append(receiver.received, Received{Method: request.Method, Header: request.Header, Body: body})
	}))
	r.T.Cleanup(server.Close)
	receiver.URL = server.URL
	return receiver
}

// Calls returns the calls so far, oldest first.
func (r *Receiver) Calls() []Received {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.received)
}

// HangingReceiver starts an endpoint that takes each call and never answers. hangUp ends all calls, now and later.
func (r *Rig) HangingReceiver() (receiver *Receiver, hangUp func()) {
	receiver = &Receiver{}
	over := make(chan struct{})
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, request *http.Request) {
		body, _ := io.ReadAll(request.Body) // Only then does the server notice that the caller has left.
		receiver.mu.Lock()
		receiver.received = append(receiver.received, Received{Method: request.Method, Header: request.Header, Body: body})
		receiver.mu.Unlock()
		select {
		case <-over:
		case <-request.Context().Done():
		}
		panic(http.ErrAbortHandler)
	}))
	hangUp = sync.OnceFunc(func() { close(over) })
	r.T.Cleanup(server.Close)
	r.T.Cleanup(hangUp)
	receiver.URL = server.URL
	return receiver, hangUp
}
