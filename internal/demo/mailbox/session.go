package mailbox

import (
	"cmp"
	"io"
	"strings"
	"unicode"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"
)

// session is one SMTP conversation.
type session struct {
	server        *Server
	conn          *smtp.Conn
	authenticated bool
	// utf8 tells whether the client declared SMTPUTF8 for this message.
	utf8 bool
	from string
	to   []string
}

func (s *Server) newSession(conn *smtp.Conn) (smtp.Session, error) {
	return &session{server: s, conn: conn, authenticated: s.options.Username == ""}, nil
}

func (s *session) AuthMechanisms() []string {
	if s.server.options.OAuth != nil {
		return []string{sasl.Plain, xoauth2} // Microsoft 365 offers passwords even where it takes none.
	}
	return []string{sasl.Plain}
}

func (s *session) Auth(mechanism string) (sasl.Server, error) {
	if mechanism == xoauth2 && s.server.options.OAuth != nil {
		return &tokenLogin{session: s}, nil
	}
	return sasl.NewPlainServer(func(_, username, password string) error {
		if s.server.options.OAuth != nil || username != s.server.options.Username || password != s.server.options.Password {
			return smtp.ErrAuthFailed
		}
		s.authenticated = true
		return nil
	}), nil
}

func (s *session) Mail(from string, options *smtp.MailOptions) error {
	s.utf8 = options.UTF8
	switch {
	case s.server.isDown():
		return &smtp.SMTPError{Code: 421, EnhancedCode: smtp.EnhancedCode{4, 3, 2}, Message: "Shutting down"}
	case s.server.options.Security != Plain && !s.encrypted():
		return &smtp.SMTPError{Code: 530, EnhancedCode: smtp.EnhancedCode{5, 7, 0}, Message: "STARTTLS first"}
	case !s.authenticated:
		return smtp.ErrAuthRequired
	}
	s.from = from
	return s.checkCharacters(from)
}

func (s *session) checkCharacters(text string) error {
	if !s.utf8 && strings.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxASCII }) {
		return &smtp.SMTPError{Code: 553, EnhancedCode: smtp.EnhancedCode{5, 6, 7}, Message: "Only ASCII without SMTPUTF8"}
	}
	return nil
}

func (s *session) Rcpt(to string, _ *smtp.RcptOptions) error {
	if err := cmp.Or(s.checkCharacters(to), s.server.refusalFor(to, false)); err != nil {
		return err
	}
	s.to = append(s.to, to)
	return nil
}

func (s *session) Data(r io.Reader) error {
	raw, err := io.ReadAll(r)
	if err != nil {
		return err
	}
	header, _, _ := strings.Cut(string(raw), "\r\n\r\n")
	if err := cmp.Or(s.checkCharacters(header), s.server.refusalFor(s.to[0], true)); err != nil {
		return err
	}
	message, err := parse(raw)
	if err != nil {
		return &smtp.SMTPError{Code: 554, EnhancedCode: smtp.EnhancedCode{5, 6, 0}, Message: "Malformed message: " + err.Error()}
	}
	message.From, message.To, message.Encrypted = s.from, s.to, s.encrypted()
	s.server.keep(message)
	return nil
}

func (s *session) Reset() { s.from, s.to = "", nil }

func (s *session) Logout() error { return nil }

func (s *session) encrypted() bool {
	_, ok := s.conn.TLSConnectionState()
	return ok
}
