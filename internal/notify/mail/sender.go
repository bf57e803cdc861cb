// Package mail lays out messages and hands them to an SMTP server.
package mail

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	netmail "net/mail"
	"slices"
	"strings"

	gomail "github.com/wneessen/go-mail"
	"github.com/wneessen/go-mail/smtp"
)

// ErrOff is what a sender without a mail server reports. It is permanent.
var ErrOff error = &failure{text: "Mail is off: COUNTERSIGN_SMTP_URL is not set.", permanent: true}

// failure is fit for an admin to read. It holds no password and not the recipient's address.
type failure struct {
	text      string
	permanent bool
}

func (f *failure) Error() string { return f.text }

// IsPermanent reports whether sending the same message again would fail again. A refused login or
// sender is not permanent: the operator can mend it, and the mail should then go out.
func IsPermanent(err error) bool {
	failed, ok := errors.AsType[*failure](err)
	return ok && failed.permanent
}

// Sender sends mail, one connection a message. It is safe for concurrent use.
type Sender struct {
	relay *relay
	from  *netmail.Address
}

// NewSender returns a sender for smtp://user:password@host:port, which requires STARTTLS unless it
// ends in ?tls=none, or for smtps://. An empty URL gives a sender that is off. It connects to nothing.
func NewSender(smtpURL, from string) (*Sender, error) {
	if smtpURL == "" {
		return &Sender{}, nil
	}
	address, err := netmail.ParseAddress(from)
	if err != nil {
		return nil, errors.New("MAIL_FROM must be an address, such as Approvals <approvals@example.com>")
	}
	address.Name = cmp.Or(address.Name, "Countersign")
	relay, err := parseRelay(smtpURL, domainOf(address))
	if err != nil {
		return nil, err
	}
	return &Sender{relay: relay, from: address}, nil
}

// Enabled reports whether there is a mail server to send through.
func (s *Sender) Enabled() bool { return s.relay != nil }

// Check connects, logs in and offers the sender's address, and sends nothing.
func (s *Sender) Check(ctx context.Context) error {
	if !s.Enabled() {
		return ErrOff
	}
	err := s.relay.session(ctx, func(_ *gomail.Client, line *smtp.Client) error {
		if err := line.Mail("<" + s.from.Address + ">"); err != nil {
			return fmt.Errorf("MAIL_FROM was refused: %w", err)
		}
		return nil
	})
	return s.explain(err, "")
}

// Send returns once the mail server has taken the message.
func (s *Sender) Send(ctx context.Context, message Message) error {
	if !s.Enabled() {
		return ErrOff
	}
	msg, err := message.compose(s.from)
	if err != nil {
		return err
	}
	err = s.relay.session(ctx, func(client *gomail.Client, line *smtp.Client) error {
		return client.SendWithSMTPClient(line, msg)
	})
	return s.explain(err, msg.GetTo()[0].Address)
}

func (s *Sender) explain(err error, recipient string) error {
	if err == nil {
		return nil
	}
	reason, _, _ := strings.Cut(err.Error(), ", affected ")
	// A server's reply may quote what it was sent.
	if password, _ := s.relay.login.Password(); password != "" {
		reason = strings.ReplaceAll(reason, password, "[password]")
	}
	if recipient != "" {
		reason = strings.ReplaceAll(reason, recipient, "recipient")
	}
	return &failure{text: "Mail through " + s.relay.address + " failed: " + oneLine(reason), permanent: refusedForGood(err)}
}

func refusedForGood(err error) bool {
	const loginRequired = 530
	aboutThisMail := []gomail.SendErrReason{gomail.ErrSMTPRcptTo, gomail.ErrSMTPData, gomail.ErrSMTPDataClose}
	refusal, ok := errors.AsType[*gomail.SendError](err)
	return ok && slices.Contains(aboutThisMail, refusal.Reason) && refusal.ErrorCode() >= 500 && refusal.ErrorCode() != loginRequired
}
