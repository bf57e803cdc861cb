package mail

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"net"
	"net/url"
	"strings"

	"github.com/wneessen/go-mail/smtp"
)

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
	// tokens is nil unless the login uses OAuth.
	tokens *tokenSource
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

// connect returns a connection that is ready for mail. After a refused token it tries once more, with a new one.
func (r *relay) connect(ctx context.Context) (*connection, error) {
	c, err := r.connectOnce(ctx)
	if refused, ok := errors.AsType[*refusal](err); ok && refused.stage == atLogin && r.tokens != nil {
		return r.connectOnce(ctx)
	}
	return c, err
}

func (r *relay) connectOnce(ctx context.Context) (*connection, error) {
	socket, err := new(net.Dialer).DialContext(ctx, "tcp", r.address)
	if err != nil {
		return nil, err
	}
	c := &connection{socket: socket}
	if err := c.within(ctx, func() error { return r.greet(ctx, c) }); err != nil {
		c.close()
		return nil, err
	}
	return c, nil
}

// greet secures a new connection, and logs in.
func (r *relay) greet(ctx context.Context, c *connection) (err error) {
	socket := c.socket
	if r.security == implicitTLS {
		socket = tls.Client(socket, r.tls)
	}
	c.client, err = smtp.NewClient(socket, r.host)
	if err != nil {
		return err
	}
	if err := c.client.Hello(r.hello); err != nil {
		return err
	}
	if r.security == startTLS {
		if offered, _ := c.client.Extension("STARTTLS"); !offered {
			return errors.New("the server does not offer STARTTLS")
		}
		if err := c.client.StartTLS(r.tls); err != nil {
			return err
		}
	}
	return r.logIn(ctx, c.client)
}
