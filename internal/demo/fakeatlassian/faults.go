package fakeatlassian

import (
	"context"
	"math"
	"math/rand/v2"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Forever is a Delay that lasts until the caller gives up.
const Forever = time.Duration(math.MaxInt64)

// Fault spoils calls from the service. It touches neither the stand-in's pages nor its mail server.
type Fault struct {
	// The fault applies to calls that fit all of these. Zero values fit every call.
	Site      *Site
	Operation string
	Method    string
	// Path is a part of the path, such as "comment".
	Path string
	// Match sees the call before it is authenticated, so without its actor. It must not call the server.
	Match func(Call) bool

	// Times is how many calls to spoil. Zero means all, until the fault is lifted.
	Times int
	// Probability is the share of fitting calls to spoil. Zero means all.
	Probability float64

	// Delay holds the call up. With no Status and no Drop, it is then answered as usual.
	Delay time.Duration
	// Drop closes the connection with no reply.
	Drop       bool
	Status     int
	RetryAfter time.Duration
	// Reason is the RateLimit-Reason header, such as "jira-burst-based".
	Reason string
	// AfterWrite carries the call out first, so that the caller cannot tell whether it took effect.
	AfterWrite bool
}

// Inject puts a fault in force until it is used up or lifted. The oldest fault that fits a call wins.
func (s *Server) Inject(fault Fault) (lift func()) {
	s.locked(func() { s.faults = append(s.faults, &fault) })
	return func() { s.locked(func() { s.removeFault(&fault) }) }
}

// Outage answers every call with 503 until it is ended.
func (s *Server) Outage() (end func()) {
	return s.Inject(Fault{Status: http.StatusServiceUnavailable})
}

// RefuseNext answers the site's next REST calls with 401, as Atlassian may just after an install.
func (s *Site) RefuseNext(calls int) (lift func()) {
	return s.server.Inject(Fault{Site: s, Status: http.StatusUnauthorized, Times: calls})
}

func (s *Server) removeFault(fault *Fault) {
	s.faults = slices.DeleteFunc(s.faults, func(f *Fault) bool { return f == fault })
}

func (s *Server) faultFor(call Call) *Fault {
	s.mu.Lock()
	defer s.mu.Unlock()
	fault := find(s.faults, func(f *Fault) bool { return f.fits(call) })
	if fault != nil {
		if fault.Times--; fault.Times == 0 {
			s.removeFault(fault)
		}
	}
	return fault
}

func (f *Fault) fits(call Call) bool {
	return (f.Site == nil || call.Product != nil && call.Product.Site == f.Site) &&
		(f.Operation == "" || f.Operation == call.Operation) &&
		(f.Method == "" || f.Method == call.Method) &&
		strings.Contains(call.Path, f.Path) &&
		(f.Match == nil || f.Match(call)) &&
		(f.Probability == 0 || rand.Float64() < f.Probability) //nolint:gosec // Chance, not secrecy.
}

// stall waits out the fault's delay and reports whether the call is still to be answered.
func (s *Server) stall(ctx context.Context, fault *Fault) bool {
	select {
	case <-time.After(fault.Delay):
		return !fault.Drop
	case <-ctx.Done():
	case <-s.life.Done():
	}
	return false
}

func (f *Fault) reply(now time.Time) reply {
	header := http.Header{}
	if f.RetryAfter > 0 {
		header.Set("Retry-After", strconv.Itoa(int(math.Ceil(f.RetryAfter.Seconds()))))
		header.Set("X-RateLimit-Reset", now.Add(f.RetryAfter).UTC().Format(time.RFC3339))
	}
	if f.Reason != "" {
		header.Set("RateLimit-Reason", f.Reason)
	}
	return reply{status: f.Status, header: header, body: object{"errorMessages": []string{http.StatusText(f.Status)}, "errors": object{}}}
}
