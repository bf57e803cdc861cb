package fakeatlassian

import (
	"io"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/countersign/countersign/internal/demo/mailbox"
)

// Tour is the content of the landing page.
type Tour struct {
	// Stops are numbered, and meant to be taken in order.
	Stops []Stop
	// More are further things to try.
	More []Stop
}

// Stop is one thing to try.
type Stop struct {
	Title string
	Text  string
	// Links open in a new tab. The first is the one to take.
	Links mailbox.Links
	// Watch, if set, is an item whose comments are shown as they arrive.
	Watch *Item
}

// SetTour fills the landing page. With a tour, the item pages also reload their panel when the
// entity property changes, unless the visitor is working in it.
func (s *Server) SetTour(tour Tour) { s.locked(func() { s.tour = tour }) }

func (s *Server) mountHubPages() {
	mountAssets(s.hub)
	s.hub.Handle("GET /all.js", asset("all.js", "text/javascript"))
	s.hub.Handle("GET /forge-bridge.js", asset("forge-bridge.js", "text/javascript"))
	s.hub.Handle("GET /{$}", s.page(s.landingPage))
	s.hub.Handle("GET /authorize", s.page(s.consentPage))
	s.hub.Handle("POST /authorize", form(s.answerConsent))
	s.hub.Handle("GET /mailbox", s.page(s.mailboxPage))
	s.hub.Handle("GET /mailbox/{number}", s.page(s.mailPage))
	s.hub.HandleFunc("GET /mailbox/{number}/html", s.serveMailHTML)
	s.hub.Handle("/pipeline", s.endpoint("pipeline", func(*request) reply { return ok(object{"checks": "passed"}) }))
}

// PipelineURL answers 200 to anything, as a target for webhook steps. Its calls are logged as "pipeline".
func (s *Server) PipelineURL() string { return s.URL + "/pipeline" }

func (s *Server) landingPage(*http.Request) view {
	type stopView struct {
		Stop
		Comments []commentView
	}
	stops := convert(s.tour.Stops, func(stop Stop) stopView {
		if stop.Watch == nil {
			return stopView{Stop: stop}
		}
		return stopView{stop, stop.Watch.commentViews()}
	})
	var places []navLink
	for _, site := range cut(s.sites, window{limit: 1}) {
		for _, p := range site.Products() {
			places = append(places, navLink{Label: p.name(), URL: p.baseURL() + "/"})
		}
	}
	return view{template: "landing", Title: "Countersign demo", Data: object{"Stops": stops, "More": s.tour.More, "Places": places}}
}

func badAuthorization(err error) view {
	return problem(http.StatusBadRequest, "The app's login request is not valid", "Check the app's login settings: "+err.Error()+".")
}

func (s *Server) consentPage(r *http.Request) view {
	if err := s.checkAuthorization(r.URL.Query()); err != nil {
		return badAuthorization(err)
	}
	users := convert(s.ordered, func(u *User) User { return *u })
	return view{template: "consent", Title: "Log in", Data: users}
}

func (s *Server) answerConsent(w http.ResponseWriter, r *http.Request) {
	callback, err := s.Authorize(s.URL+r.URL.RequestURI(), r.PostFormValue("account"))
	if err != nil {
		s.render(w, badAuthorization(err))
		return
	}
	http.Redirect(w, r, callback, http.StatusSeeOther) //nolint:gosec // Only the registered callback is ever returned.
}

func (s *Server) mailboxPage(r *http.Request) view {
	messages, to := s.Mail.Messages(), r.FormValue("to")
	var addresses []string
	for _, message := range messages {
		addresses = append(addresses, message.To...)
	}
	slices.Sort(addresses)
	if to != "" {
		messages = s.Mail.To(to)
	}
	return view{template: "mailbox", Title: "Mailbox", Data: object{
		"To": to, "Addresses": slices.Compact(addresses), "Messages": cut(reversed(messages), window{limit: 200}),
	}}
}

func (s *Server) message(r *http.Request) mailbox.Message {
	return find(s.Mail.Messages(), func(m mailbox.Message) bool { return strconv.Itoa(m.Number) == r.PathValue("number") })
}

func (s *Server) mailPage(r *http.Request) view {
	message := s.message(r)
	if message.Number == 0 {
		return problem(http.StatusNotFound, "There is no such mail", "The mailbox starts empty with each run. Open it from the bar above.")
	}
	return view{template: "mail", Title: message.Subject, Data: message}
}

// serveMailHTML shows a mail as a mail client would: styled, with no script, and its links opening in a new tab.
func (s *Server) serveMailHTML(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Content-Security-Policy", "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'self'")
	_, _ = io.WriteString(w, strings.Replace(s.message(r).HTML, "<head>", `<head><base target="_blank">`, 1))
}
