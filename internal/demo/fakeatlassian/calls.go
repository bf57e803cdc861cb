package fakeatlassian

import (
	"net/http"
	"net/url"
	"slices"
)

// callsKept bounds the log, so that a long run under load keeps its memory flat.
const callsKept = 50_000

// Call is one request from the service.
type Call struct {
	// Operation is the operationId in Atlassian's OpenAPI files, such as "addComment". The central services have
	// installKey, forgeKeys, impersonationToken, offlineUserAuthToken, loginToken, loginProfile and reportAccounts.
	Operation string
	// Product is nil for the central services.
	Product *Product
	// Forge tells that the call came through the API gateway.
	Forge  bool
	Method string
	// Path is as on the site, without the gateway's prefix.
	Path  string
	Query url.Values
	// Actor is the account that a REST call was made as.
	Actor string
	// Status is 0 if there was no reply.
	Status int
	// Points is the call's cost in Atlassian's hourly quota.
	Points int
}

// Exchange is a REST call with the reply that the stand-in gave, faults aside.
type Exchange struct {
	Call        Call
	Request     *http.Request
	RequestBody []byte
	Status      int
	Header      http.Header
	Body        []byte
}

type ledger struct {
	calls    []Call
	points   int
	observer func(Exchange)
}

// Observe shows every later REST exchange to a function, which may be called concurrently.
func (s *Server) Observe(observer func(Exchange)) { s.locked(func() { s.ledger.observer = observer }) }

// Calls returns the latest calls, oldest first: those to the named operations, or all.
func (s *Server) Calls(operations ...string) []Call {
	return read(s, func() []Call {
		return filter(s.ledger.calls, func(c Call) bool { return len(operations) == 0 || slices.Contains(operations, c.Operation) })
	})
}

// Points is the cost of all REST calls: 1 each, plus 1 for an issue or page read and 2 for each
// user, group or permission read.
func (s *Server) Points() int { return read(s, func() int { return s.ledger.points }) }

// ResetCalls empties the log and sets the points to zero.
func (s *Server) ResetCalls() { s.locked(func() { s.ledger.calls, s.ledger.points = nil, 0 }) }

func (s *Server) record(call Call) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.ledger.calls) == 2*callsKept {
		s.ledger.calls = slices.Delete(s.ledger.calls, 0, callsKept)
	}
	s.ledger.calls = append(s.ledger.calls, call)
	s.ledger.points += call.Points
}

func (r *request) chargeItem() { r.call.Points++ }

func (r *request) chargeIdentities(count int) { r.call.Points += 2 * count }
