package mail

import (
	"crypto/tls"
	"crypto/x509"
	"io"
	"log"
	"net"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"

	"github.com/countersign/countersign/config"
)

const (
	testPassword = "p@ss/word-1"
	testLogin    = "mailer:p%40ss%2Fword-1@"
)

// mailServer is a real SMTP server on loopback.
type mailServer struct {
	security security
	// mechanism, if set, is the one way to log in, and logging in is then required.
	mechanism string
	// refuse gives the reply to MAIL, RCPT or DATA.
	refuse map[string]error

	address  string
	roots    *x509.CertPool
	received chan delivery
}

type delivery struct {
	to        []string
	raw       string
	encrypted bool
}

func (m *mailServer) start(t *testing.T) *mailServer {
	t.Helper()
	// httptest carries a certificate for 127.0.0.1.
	lender := httptest.NewTLSServer(nil)
	lender.Close()
	secure := &tls.Config{Certificates: lender.TLS.Certificates}
	m.roots = x509.NewCertPool()
	m.roots.AddCert(lender.Certificate())

	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	m.address, m.received = listener.Addr().String(), make(chan delivery, 8)
	server := smtp.NewServer(smtp.BackendFunc(func(conn *smtp.Conn) (smtp.Session, error) {
		return &session{server: m, conn: conn}, nil
	}))
	server.ErrorLog = log.New(io.Discard, "", 0)
	server.AllowInsecureAuth = m.security == noTLS
	switch m.security {
	case startTLS:
		server.TLSConfig = secure
	case implicitTLS:
		listener = tls.NewListener(listener, secure)
	case noTLS:
	}
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(func() { _ = server.Close() })
	return m
}

// sender trusts the server's certificate. HOST in the URL stands for the server's address.
func (m *mailServer) sender(t *testing.T, smtpURL string) *Sender {
	t.Helper()
	sender, err := NewSender(&config.Config{SMTPURL: strings.Replace(smtpURL, "HOST", m.address, 1), MailFrom: "Approvals <approvals@example.com>"})
	if err != nil {
		t.Fatal(err)
	}
	sender.relay.tls.RootCAs = m.roots
	t.Cleanup(sender.Close)
	return sender
}

type session struct {
	server   *mailServer
	conn     *smtp.Conn
	loggedIn bool
	to       []string
}

func (s *session) AuthMechanisms() []string { return strings.Fields(s.server.mechanism) }

func (s *session) Auth(mechanism string) (sasl.Server, error) {
	check := func(_, user, password string) error {
		if s.loggedIn = user == "mailer" && password == testPassword; !s.loggedIn {
			return &smtp.SMTPError{Code: 535, Message: "Wrong password " + password}
		}
		return nil
	}
	if mechanism == sasl.Login {
		return &loginServer{check: check}, nil
	}
	return sasl.NewPlainServer(check), nil
}

func (s *session) Mail(string, *smtp.MailOptions) error {
	if s.server.mechanism != "" && !s.loggedIn {
		return smtp.ErrAuthRequired
	}
	return s.server.refuse["MAIL"]
}

func (s *session) Rcpt(to string, _ *smtp.RcptOptions) error {
	s.to = append(s.to, to)
	return s.server.refuse["RCPT"]
}

func (s *session) Data(r io.Reader) error {
	raw, err := io.ReadAll(r)
	if err != nil {
		return err
	}
	if err := s.server.refuse["DATA"]; err != nil {
		return err
	}
	_, encrypted := s.conn.TLSConnectionState()
	s.server.received <- delivery{to: s.to, raw: string(raw), encrypted: encrypted}
	return nil
}

func (s *session) Reset()        { s.to = nil }
func (s *session) Logout() error { return nil }

// loginServer speaks AUTH LOGIN, the only mechanism that Microsoft 365 offers for passwords.
type loginServer struct {
	check func(identity, user, password string) error
	user  string
}

func (l *loginServer) Next(response []byte) (challenge []byte, done bool, err error) {
	switch {
	case len(response) == 0:
		return []byte("Username:"), false, nil
	case l.user == "":
		l.user = string(response)
		return []byte("Password:"), false, nil
	}
	return nil, true, l.check("", l.user, string(response))
}
