package fakeatlassian

import (
	"bytes"
	"cmp"
	"embed"
	"html/template"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/countersign/countersign/static"
)

const userCookie = "standin_user"

//go:embed web
var webFiles embed.FS

var pageTemplates = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("").Funcs(template.FuncMap{
		"initials": initials,
		"join":     strings.Join,
		"clock":    func(t time.Time) string { return t.Format("2 Jan, 15:04:05") },
	}).ParseFS(webFiles, "web/*.html"))
})

// view is a page to render, with its template's name and data.
type view struct {
	status   int
	template string
	Title    string
	Data     any

	// The rest is filled in for the layout.
	Hub     string
	Product *productView
}

type navLink struct {
	Label, URL string
	Current    bool
}

// productView is what the header of Jira and Confluence shows.
type productView struct {
	Name, Home string
	Nav        []navLink
	Users      []User
	Viewer     User
}

func problem(status int, title, advice string) view {
	return view{status: status, template: "problem", Title: title, Data: advice}
}

func (s *Server) render(w http.ResponseWriter, v view) {
	v.Hub = s.URL
	var page bytes.Buffer
	if err := pageTemplates().ExecuteTemplate(&page, v.template, v); err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	// A policy cannot name an IPv6 address, so frames are allowed by scheme.
	w.Header().Set("Content-Security-Policy", "default-src 'self'; frame-src http: https:; base-uri 'none'; frame-ancestors 'none'")
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Cache-Control", "no-store")
	w.WriteHeader(cmp.Or(v.status, http.StatusOK))
	_, _ = w.Write(page.Bytes())
}

// page serves a view that is built under the server's lock.
func (s *Server) page(build func(*http.Request) view) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) { s.render(w, read(s, func() view { return build(r) })) }
}

// page adds the product's header to a view. The stand-in has no login: a visitor is whoever they say.
func (p *Product) page(build func(r *http.Request, viewer *User) view) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		p.server.page(func(r *http.Request) view {
			viewer := p.server.visitor(r)
			if r.URL.Query().Has("as") && r.Header.Get("X-Refresh") == "" {
				http.SetCookie(w, &http.Cookie{Name: userCookie, Value: viewer.AccountID, Path: "/", HttpOnly: true, SameSite: http.SameSiteLaxMode}) //nolint:gosec // Loopback has no TLS.
			}
			v := build(r, viewer)
			v.Product = p.header(r, viewer)
			return v
		})(w, r)
	}
}

var anonymous = &User{Name: "Anonymous", Inactive: true}

// visitor is the user in the "as" parameter, else the one last chosen, else the first.
func (s *Server) visitor(r *http.Request) *User {
	var remembered string
	if cookie, err := r.Cookie(userCookie); err == nil {
		remembered = cookie.Value
	}
	return cmp.Or(s.users[r.FormValue("as")], s.users[remembered], find(s.ordered, (*User).active), anonymous)
}

func (p *Product) name() string {
	if p.isJira() {
		return "Jira"
	}
	return "Confluence"
}

func (p *Product) header(r *http.Request, viewer *User) *productView {
	home := p.contextPath() + "/"
	nav := []navLink{{Label: "Issues", URL: "/"}, {Label: "Pages", URL: "/wiki/"}}
	for _, m := range p.appPages(viewer) {
		nav = append(nav, navLink{Label: m.Name.Value, URL: p.modulePath(m)})
	}
	if viewer.Admin {
		nav = append(nav, p.workflowLinks()...)
	}
	for i := range nav {
		nav[i].Current = nav[i].URL == r.URL.Path
	}
	return &productView{Name: p.name(), Home: home, Nav: nav, Users: p.server.activeUsers(), Viewer: *viewer}
}

func (d *directory) activeUsers() []User {
	return convert(filter(d.ordered, (*User).active), func(u *User) User { return *u })
}

func initials(name string) string {
	var letters []rune
	for _, word := range cut(strings.Fields(name), window{limit: 2}) {
		letters = append(letters, []rune(word)[0])
	}
	return strings.ToUpper(string(letters))
}

// mountAssets serves the stand-in's own files, on top of the service's design system.
func mountAssets(mux *http.ServeMux) {
	for _, name := range []string{"css/base.css", "icon.svg"} {
		mux.HandleFunc("GET /standin/"+name, func(w http.ResponseWriter, r *http.Request) { static.Serve(w, r, name) })
	}
	mux.Handle("GET /standin/standin.css", asset("standin.css", "text/css"))
	mux.Handle("GET /standin/standin.js", asset("standin.js", "text/javascript"))
}

func asset(name, contentType string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", contentType+"; charset=utf-8")
		http.ServeFileFS(w, r, webFiles, "web/"+name)
	}
}

// form guards a handler of the stand-in's own forms against other sites.
func form(handle http.HandlerFunc) http.Handler {
	return http.MaxBytesHandler(http.NewCrossOriginProtection().Handler(handle), maxBody)
}
