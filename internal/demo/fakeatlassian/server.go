// Package fakeatlassian is a stand-in for Atlassian's cloud. It speaks the real protocols on loopback:
// Connect, Forge Remote, impersonation, login, the REST calls that Countersign makes, and SMTP.
//
// A Server holds the accounts and the central services. Each Site has a listener of its own and
// two Products, which hold Items. Every method is safe for concurrent use.
package fakeatlassian

import (
	"context"
	"crypto/rand"
	"fmt"
	"net"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/countersign/countersign/internal/demo/mailbox"
)

const (
	// ForgeAppID is the id under which the stand-in knows the Forge app.
	ForgeAppID = "ari:cloud:ecosystem::app/5a4db0c5-0000-4000-8000-000000000001"
	// AppAccountID is the account of the app itself, the author of what it writes in its own name.
	AppAccountID = "557058:sample-app"

	loginClientID = "sample-login-client"
)

// Options configure a Server.
type Options struct {
	// AppURL is the service's BASE_URL. Nothing is sent there until something is installed.
	AppURL string
	// Now defaults to the real clock.
	Now  func() time.Time
	Mail mailbox.Options
}

// Server is Atlassian's central services with any number of sites.
type Server struct {
	// URL is the origin of the central services, the landing page and the mailbox page.
	URL  string
	Mail *mailbox.Server

	appURL      string
	now         func() time.Time
	loginSecret string
	client      *http.Client
	hub         *http.ServeMux
	life        context.Context
	end         context.CancelFunc

	// mu guards what follows, and everything in the sites.
	mu      sync.Mutex
	servers []*http.Server
	sites   []*Site
	lastID  int
	directory
	grants      map[string]grant
	logins      map[string]login
	reports     [][]ReportedAccount
	tour        Tour
	cyclePeriod string
	faults      []*Fault
	ledger      ledger
}

// Start brings up the central services and the mail server. Add sites before asking for Env.
func Start(options Options) (*Server, error) {
	if options.Now == nil {
		options.Now = time.Now
	}
	options.Mail.Now = options.Now
	mail, err := mailbox.Start(options.Mail)
	if err != nil {
		return nil, err
	}
	s := &Server{
		Mail:        mail,
		appURL:      strings.TrimSuffix(options.AppURL, "/"),
		now:         options.Now,
		loginSecret: rand.Text(),
		client: &http.Client{
			Timeout:       time.Minute,
			Transport:     &http.Transport{MaxIdleConnsPerHost: 32},
			CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		},
		hub:       http.NewServeMux(),
		lastID:    10000,
		directory: directory{users: map[string]*User{}},
		grants:    map[string]grant{},
		logins:    map[string]login{},
	}
	s.life, s.end = context.WithCancel(context.Background())
	s.mountHub()
	if s.URL, err = s.listen(s.hub); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

func (s *Server) mountHub() {
	s.hub.Handle("GET /install-keys/{kid}", s.endpoint("installKey", s.serveInstallKey))
	s.hub.Handle("GET /.well-known/jwks.json", s.endpoint("forgeKeys", s.serveForgeKeys))
	s.hub.Handle("POST /oauth2/token", s.endpoint("impersonationToken", s.serveImpersonation))
	s.hub.Handle("POST /oauth/token", s.endpoint("loginToken", s.serveLoginToken))
	s.hub.Handle("GET /me", s.endpoint("loginProfile", s.serveProfile))
	s.hub.Handle("POST /graphql", s.endpoint("offlineUserAuthToken", s.serveOfflineToken))
	s.hub.Handle("POST /app/report-accounts/{$}", s.endpoint("reportAccounts", s.serveForgeReport))
	s.hub.HandleFunc("/ex/{product}/{cloudId}/", s.serveGateway)
	s.mountHubPages()
}

func (s *Server) listen(handler http.Handler) (origin string, err error) {
	listener, err := new(net.ListenConfig).Listen(s.life, "tcp", "127.0.0.1:0")
	if err != nil {
		return "", fmt.Errorf("listen on loopback: %w", err)
	}
	server := &http.Server{Handler: handler, ReadHeaderTimeout: time.Minute}
	s.locked(func() { s.servers = append(s.servers, server) })
	go func() { _ = server.Serve(listener) }()
	return "http://" + listener.Addr().String(), nil
}

// Close stops every listener and ends the calls that hang.
func (s *Server) Close() {
	s.end()
	for _, server := range read(s, func() []*http.Server { return s.servers }) {
		_ = server.Close()
	}
	s.client.CloseIdleConnections()
	s.Mail.Close()
}

// Env returns the COUNTERSIGN_* settings that point the service at the stand-in and its sites.
func (s *Server) Env() map[string]string {
	var origins []string
	s.locked(func() {
		for _, site := range s.sites {
			origins = append(origins, site.origin, otherName(site.origin))
		}
	})
	return map[string]string{
		"COUNTERSIGN_BASE_URL":                     s.appURL,
		"COUNTERSIGN_ALLOWED_SITES":                strings.Join(origins, ","),
		"COUNTERSIGN_SMTP_URL":                     s.Mail.URL(),
		"COUNTERSIGN_MAIL_FROM":                    "Countersign <approvals@example.com>",
		"COUNTERSIGN_LOGIN_CLIENT_ID":              loginClientID,
		"COUNTERSIGN_LOGIN_CLIENT_SECRET":          s.loginSecret,
		"COUNTERSIGN_ATLASSIAN_INSTALL_KEYS_URLS":  s.URL + "/install-keys",
		"COUNTERSIGN_ATLASSIAN_IMPERSONATION_URL":  s.URL,
		"COUNTERSIGN_ATLASSIAN_LOGIN_URL":          s.URL,
		"COUNTERSIGN_ATLASSIAN_API_URL":            s.URL,
		"COUNTERSIGN_ATLASSIAN_CONNECT_SCRIPT_URL": s.URL + "/all.js",
		"COUNTERSIGN_FORGE_APP_ID":                 ForgeAppID,
		"COUNTERSIGN_FORGE_JWKS_URL":               s.URL + "/.well-known/jwks.json",
	}
}

func (s *Server) locked(do func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	do()
}

// read returns what get computes under the server's lock.
func read[T any](s *Server, get func() T) T {
	s.mu.Lock()
	defer s.mu.Unlock()
	return get()
}

// nextID numbers issues, pages, comments and the like across all sites, so that a mixed-up id finds nothing.
func (s *Server) nextID() string {
	s.lastID++
	return fmt.Sprint(s.lastID)
}

// object is a JSON object.
type object = map[string]any

func formatUUID(b []byte) string {
	return fmt.Sprintf("%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:16])
}

func newUUID() string {
	var b [16]byte
	_, _ = rand.Read(b[:])
	return formatUUID(b[:])
}
