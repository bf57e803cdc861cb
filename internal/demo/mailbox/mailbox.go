// Package mailbox is an SMTP server on loopback that keeps what it receives.
package mailbox

import (
	"context"
	"crypto/tls"
	"fmt"
	"io"
	"log"
	"net"
	"net/url"
	"slices"
	"sync"
	"time"

	"github.com/emersion/go-smtp"
)

// Security is how a client must connect.
type Security int

// The kinds of Security.
const (
	Plain Security = iota
	StartTLS
	ImplicitTLS
)

// Options configure a Server. The zero value takes plain mail from anyone.
type Options struct {
	Security Security
	// Username and Password, if set, are demanded.
	Username string
	Password string
	// OAuth, if set, issues the only credentials that Username can log in with.
	OAuth *TokenIssuer
	// ASCIIOnly leaves out the extension SMTPUTF8.
	ASCIIOnly bool
	// MaxConnections turns further clients away, as Microsoft 365 does above 3. Zero is no limit.
	MaxConnections int
	// GreetingDelay is how long each new client waits for the server's first line.
	GreetingDelay time.Duration
	Now           func() time.Time
}

// Server receives mail. Its methods are safe for concurrent use.
type Server struct {
	options  Options
	listener net.Listener
	smtp     *smtp.Server

	mu          sync.Mutex
	messages    []Message
	arrived     chan struct{}
	refusals    []*Refusal
	down        bool
	clients     map[*client]bool
	connections Connections
}

// Start listens on a free loopback port.
func Start(options Options) (*Server, error) {
	if options.Now == nil {
		options.Now = time.Now
	}
	listener, err := new(net.ListenConfig).Listen(context.Background(), "tcp", "127.0.0.1:0")
	if err != nil {
		return nil, fmt.Errorf("listen for mail: %w", err)
	}
	s := &Server{options: options, arrived: make(chan struct{}), clients: map[*client]bool{}}
	s.listener = gate{listener, s}
	s.smtp = smtp.NewServer(smtp.BackendFunc(s.newSession))
	s.smtp.Domain = "localhost"
	s.smtp.MaxMessageBytes = 10 << 20
	s.smtp.EnableSMTPUTF8 = !options.ASCIIOnly
	s.smtp.MaxLineLength = 12288 // What RFC 4954 allows a login.
	s.smtp.AllowInsecureAuth = options.Security == Plain
	s.smtp.ErrorLog = log.New(io.Discard, "", 0)
	if options.Security != Plain {
		s.smtp.TLSConfig = &tls.Config{Certificates: []tls.Certificate{certificate()}, MinVersion: tls.VersionTLS12}
	}
	if options.Security == ImplicitTLS {
		s.listener = tls.NewListener(s.listener, s.smtp.TLSConfig)
	}
	go func() { _ = s.smtp.Serve(s.listener) }()
	return s, nil
}

// Close stops the server.
func (s *Server) Close() {
	_ = s.smtp.Close()
	_ = s.listener.Close()
}

// URL is the SMTP_URL that reaches this server.
func (s *Server) URL() string {
	u := url.URL{Scheme: "smtp", Host: s.listener.Addr().String()}
	if s.options.Security == Plain {
		u.RawQuery = "tls=none"
	}
	if s.options.Security == ImplicitTLS {
		u.Scheme = "smtps"
	}
	if s.options.OAuth != nil {
		u.User = url.User(s.options.Username)
	} else if s.options.Username != "" {
		u.User = url.UserPassword(s.options.Username, s.options.Password)
	}
	return u.String()
}

// Messages returns all mail, oldest first.
func (s *Server) Messages() []Message {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.messages)
}

// To returns the mail for one address, oldest first.
func (s *Server) To(address string) []Message {
	return slices.DeleteFunc(s.Messages(), func(m Message) bool { return !m.IsFor(address) })
}

// Wait returns the oldest message that matches, waiting for one until ctx ends.
func (s *Server) Wait(ctx context.Context, match func(Message) bool) (Message, error) {
	for seen := 0; ; {
		s.mu.Lock()
		fresh, arrived := s.messages[seen:], s.arrived
		s.mu.Unlock()
		if i := slices.IndexFunc(fresh, match); i >= 0 {
			return fresh[i], nil
		}
		seen += len(fresh)
		select {
		case <-arrived:
		case <-ctx.Done():
			return Message{}, fmt.Errorf("none of %d messages matches: %w", seen, ctx.Err())
		}
	}
}

func (s *Server) keep(message Message) {
	s.mu.Lock()
	defer s.mu.Unlock()
	message.Number, message.Received = len(s.messages)+1, s.options.Now()
	s.messages = append(s.messages, message)
	close(s.arrived)
	s.arrived = make(chan struct{})
}
