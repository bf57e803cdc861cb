package mail

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/url"
	"slices"
	"strings"
	"time"

	gomail "github.com/wneessen/go-mail"
	"github.com/wneessen/go-mail/smtp"
)

// sessionTimeout bounds one whole conversation with the mail server.
const sessionTimeout = 20 * time.Second

type security int

const (
	startTLS security = iota
	implicitTLS
	noTLS
)

// relay is the mail server that takes all our mail.
type relay struct {
	host     string
	address  string
	security security
	tls      *tls.Config
	login    *url.Userinfo
	// hello is the name that we greet the server with.
	hello string
}

// parseRelay never quotes the URL in an error, because it holds the password.
func parseRelay(smtpURL, hello string) (*relay, error) {
	parsed, err := url.Parse(smtpURL)
	if err != nil || parsed.Hostname() == "" || parsed.Fragment != "" || strings.Trim(parsed.Path, "/") != "" {
		return nil, errors.New("SMTP_URL must look like smtp://user:password@host:587, with any of / ? # % in the password percent-encoded")
	}
	r := &relay{
		host:  parsed.Hostname(),
		tls:   &tls.Config{ServerName: parsed.Hostname(), MinVersion: tls.VersionTLS12},
		login: parsed.User,
		hello: hello,
	}
	var port string
	switch query := strings.ToLower(parsed.RawQuery); {
	case parsed.Scheme == "smtp" && query == "":
		r.security, port = startTLS, "587"
	case parsed.Scheme == "smtp" && query == "tls=none":
		r.security, port = noTLS, "25"
	case parsed.Scheme == "smtps" && query == "":
		r.security, port = implicitTLS, "465"
	default:
		return nil, errors.New("SMTP_URL must start with smtp:// or smtps://, and its only option is ?tls=none, on smtp://")
	}
	r.address = net.JoinHostPort(r.host, cmp.Or(parsed.Port(), port))
	return r, nil
}

// session connects, secures the line, logs in, runs use and hangs up.
func (r *relay) session(ctx context.Context, use func(*gomail.Client, *smtp.Client) error) error {
	ctx, cancel := context.WithTimeout(ctx, sessionTimeout)
	defer cancel()
	policy := gomail.NoTLS
	if r.security == startTLS {
		policy = gomail.TLSMandatory
	}
	client, err := gomail.NewClient(r.host,
		gomail.WithTLSPolicy(policy), gomail.WithTLSConfig(r.tls), gomail.WithHELO(r.hello),
		gomail.WithTimeout(sessionTimeout), gomail.WithoutNoop(), gomail.WithoutRset(),
		gomail.WithDialContextFunc(func(context.Context, string, string) (net.Conn, error) { return r.dial(ctx) }))
	if err != nil {
		return err
	}
	line, err := client.DialToSMTPClientWithContext(ctx)
	if err != nil {
		return err
	}
	// Once the server has taken the mail, a failed goodbye is no reason to send it again.
	defer func() { _ = line.Quit() }()
	if err := r.logIn(line); err != nil {
		return err
	}
	return use(client, line)
}

// dial ties the connection to ctx: go-mail heeds a context only while dialling, and leaves the
// connection open when the greeting fails.
func (r *relay) dial(ctx context.Context) (net.Conn, error) {
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", r.address)
	if err != nil {
		return nil, err
	}
	context.AfterFunc(ctx, func() { _ = conn.Close() })
	if r.security == implicitTLS {
		return tls.Client(conn, r.tls), nil
	}
	return conn, nil
}

// logIn may send the password itself: by now the line is encrypted, or the operator waived that.
func (r *relay) logIn(line *smtp.Client) error {
	user := r.login.Username()
	if user == "" {
		return nil
	}
	password, _ := r.login.Password()
	_, offer := line.Extension("AUTH")
	var auth smtp.Auth
	switch offered := strings.Fields(strings.ToUpper(offer)); {
	case slices.Contains(offered, "PLAIN"):
		auth = smtp.PlainAuth("", user, password, r.host, true)
	case slices.Contains(offered, "LOGIN"):
		auth = smtp.LoginAuth(user, password, r.host, true)
	case slices.Contains(offered, "CRAM-MD5"):
		auth = smtp.CRAMMD5Auth(user, password)
	default:
		return errors.New("SMTP_URL has a user name, but the server offers no PLAIN, LOGIN or CRAM-MD5 login")
	}
	if err := line.Auth(auth); err != nil {
		return fmt.Errorf("the login was refused: %w", err)
	}
	return nil
}
