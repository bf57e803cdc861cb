package fakeatlassian

import (
	"bytes"
	"encoding/json"
	"io"
	"maps"
	"mime"
	"net/http"
	"net/url"
	"strconv"
	"strings"
)

const maxBody = 2 << 20

// request is a call from the service. Its handler runs under the server's lock.
type request struct {
	*http.Request
	server *Server
	body   []byte
	query  url.Values
	call   *Call
	// product and user are set for REST calls. user is appUser unless the app acts as someone.
	product *Product
	user    *User
}

// reply has a body that is sent as JSON, or as it is if it is []byte.
type reply struct {
	status int
	header http.Header
	body   any
}

func ok(body any) reply { return reply{status: http.StatusOK, body: body} }

func oauthError(status int, code, description string) reply {
	return reply{status: status, body: object{"error": code, "error_description": description}}
}

// endpoint serves one operation of the central services.
func (s *Server) endpoint(operation string, handle func(*request) reply) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) { s.serve(w, r, Call{Operation: operation}, handle) }
}

// serve runs a handler with the faults, the call log and the observer around it.
func (s *Server) serve(w http.ResponseWriter, r *http.Request, call Call, handle func(*request) reply) {
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxBody))
	if err != nil {
		w.WriteHeader(http.StatusRequestEntityTooLarge)
		return
	}
	call.Method, call.Path, call.Query = r.Method, r.URL.Path, r.URL.Query()
	fault := s.faultFor(call)
	req := &request{Request: r, server: s, body: body, query: call.Query, call: &call}

	if fault != nil && !fault.AfterWrite && !s.stall(r.Context(), fault) {
		s.record(call)
		panic(http.ErrAbortHandler)
	}
	var answer reply
	if fault == nil || fault.AfterWrite || fault.Status == 0 {
		answer = s.run(req, handle)
	}
	if fault != nil && fault.AfterWrite && !s.stall(r.Context(), fault) {
		s.record(call)
		panic(http.ErrAbortHandler)
	}
	if fault != nil && fault.Status != 0 {
		answer = fault.reply(s.now())
	}
	call.Status = answer.status
	s.record(call)
	answer.write(w)
}

// run calls the handler and encodes its reply under the lock, then shows both to the observer.
func (s *Server) run(r *request, handle func(*request) reply) reply {
	var answer reply
	var observe func(Exchange)
	s.locked(func() { answer, observe = handle(r).encoded(), s.ledger.observer })
	if observe != nil && r.product != nil {
		body, _ := answer.body.([]byte)
		observe(Exchange{Call: *r.call, Request: r.Request, RequestBody: r.body, Status: answer.status, Header: answer.header, Body: body})
	}
	return answer
}

func (a reply) encoded() reply {
	if a.header == nil {
		a.header = http.Header{}
	}
	if _, raw := a.body.([]byte); raw || a.body == nil {
		return a
	}
	body, err := json.Marshal(a.body)
	if err != nil {
		panic(err)
	}
	a.header.Set("Content-Type", "application/json")
	a.body = body
	return a
}

func (a reply) write(w http.ResponseWriter) {
	a = a.encoded()
	maps.Copy(w.Header(), a.header)
	w.WriteHeader(a.status)
	if body, isSet := a.body.([]byte); isSet {
		_, _ = w.Write(body)
	}
}

func (r *request) hasType(want string) bool {
	kind, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type"))
	return kind == want
}

// decode reads a JSON body, and refuses fields that the target does not have.
func (r *request) decode(target any) error {
	decoder := json.NewDecoder(bytes.NewReader(r.body))
	decoder.DisallowUnknownFields()
	return decoder.Decode(target)
}

// form reads a form-encoded body. Any other body is an empty form.
func (r *request) form() url.Values {
	if !r.hasType("application/x-www-form-urlencoded") {
		return nil
	}
	form, _ := url.ParseQuery(string(r.body))
	return form
}

// list reads a parameter that is repeated, comma-separated or both.
func (r *request) list(name string) []string {
	return strings.FieldsFunc(strings.Join(r.query[name], ","), func(c rune) bool { return c == ',' })
}

// number reads a parameter that cannot be negative.
func (r *request) number(name string, fallback int) int {
	if n, err := strconv.ParseInt(r.query.Get(name), 10, 32); err == nil && n >= 0 {
		return int(n)
	}
	return fallback
}

// withParameter returns the request's path and query with one parameter replaced.
func (r *request) withParameter(name string, value int) string {
	query := maps.Clone(r.query)
	query.Set(name, strconv.Itoa(value))
	return r.URL.Path + "?" + query.Encode()
}
