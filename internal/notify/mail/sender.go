// Package mail lays out messages and hands them to an SMTP server.
package mail

import (
	"cmp"
	"context"
	"errors"
	netmail "net/mail"
	"strings"

	"github.com/countersign/countersign/config"
	"github.com/countersign/countersign/internal/notify"
	"github.com/countersign/countersign/internal/platform/emailaddr"
)

// ErrOff is what a sender without a mail server reports.
var ErrOff error = &notify.Failure{Reason: "Mail is off: COUNTERSIGN_SMTP_URL is not set.", Permanent: true}

// Sender sends mail over a few connections, which it reuses. It is safe for concurrent use.
// Its failures hold no secret, and not the recipient's address.
type Sender struct {
	relay *relay
	pool  *pool
	from  *netmail.Address
}

// NewSender returns a sender for the mail settings. Without SMTP_URL it is off. It connects to nothing.
func NewSender(cfg *config.Config) (*Sender, error) {
	if cfg.SMTPURL == "" {
		return &Sender{}, nil
	}
	from, err := netmail.ParseAddress(cfg.MailFrom)
	if err != nil {
		return nil, errors.New("MAIL_FROM must be an address, such as Approvals <approvals@example.com>")
	}
	from.Name = cmp.Or(from.Name, "Countersign")
	from.Address = emailaddr.Punycode(from.Address)
	relay, err := parseRelay(cfg.SMTPURL, emailaddr.Domain(from.Address))
	if err != nil {
		return nil, err
	}
	if cfg.SMTPOAuth.TokenURL != "" {
		relay.tokens = newTokenSource(cfg.SMTPOAuth)
	}
	return &Sender{relay: relay, pool: newPool(relay.connect), from: from}, nil
}

// Enabled reports whether there is a mail server to send through.
func (s *Sender) Enabled() bool { return s.relay != nil }

// Close ends the idle connections. Call it once nothing is being sent.
func (s *Sender) Close() {
	if s.Enabled() {
		s.pool.closeIdle(0)
	}
}

// Check connects, logs in and begins a mail from the sender to itself. It sends nothing.
func (s *Sender) Check(ctx context.Context) error {
	if !s.Enabled() {
		return ErrOff
	}
	err := s.pool.use(ctx, func(c *connection) error {
		if err := c.begin(s.from.Address, s.from.Address); err != nil {
			return err
		}
		return c.client.Reset()
	})
	if refusesAddress(err) {
		return nil // A sender needs no mailbox of its own.
	}
	return s.explain(err, "")
}

// Send returns once the mail server has taken the message. Only a refusal of the recipient's address
// is permanent: a quota passes, and an operator can mend a login or a sender.
func (s *Sender) Send(ctx context.Context, message Message) error {
	if !s.Enabled() {
		return ErrOff
	}
	to, err := netmail.ParseAddress(message.To)
	if err != nil {
		return &notify.Failure{Reason: "The recipient's address is not valid.", Permanent: true}
	}
	message.To = emailaddr.Punycode(to.Address)
	data, err := message.compose(s.from)
	if err != nil {
		return err
	}
	err = s.pool.use(ctx, func(c *connection) error {
		if err := c.begin(s.from.Address, message.To); err != nil {
			return err
		}
		return c.finish(data)
	})
	return s.explain(err, message.To)
}

func (s *Sender) explain(err error, recipient string) error {
	if err == nil {
		return nil
	}
	// A server's reply may quote what it was sent.
	password, _ := s.relay.login.Password()
	reason := hide(err.Error(), password)
	if recipient != "" {
		reason = strings.ReplaceAll(reason, recipient, "recipient")
	}
	return &notify.Failure{Reason: "Mail through " + s.relay.address + " failed: " + oneLine(reason), Permanent: refusesAddress(err)}
}

func hide(text string, secrets ...string) string {
	for _, secret := range secrets {
		if secret != "" {
			text = strings.ReplaceAll(text, secret, "[secret]")
		}
	}
	return text
}
