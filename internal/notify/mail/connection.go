package mail

import (
	"context"
	"errors"
	"net"
	netmail "net/mail"
	"time"

	"github.com/wneessen/go-mail/smtp"

	"github.com/countersign/countersign/internal/platform/emailaddr"
)

// goodbyeTimeout is short because nothing depends on the answer.
const goodbyeTimeout = time.Second

// connection is one conversation with the mail server. One goroutine uses it at a time.
type connection struct {
	socket net.Conn
	client *smtp.Client
	// began tells whether the server has accepted the sender of the present mail.
	began     bool
	idleSince time.Time
}

// within runs talk, and cuts the connection if ctx ends first. The SMTP client takes no context.
func (c *connection) within(ctx context.Context, talk func() error) error {
	stop := context.AfterFunc(ctx, func() { _ = c.socket.Close() })
	defer stop()
	err := talk()
	if err != nil && ctx.Err() != nil {
		return errors.New("the server gave no answer in time")
	}
	return err
}

// begin offers a mail's sender and recipient.
func (c *connection) begin(from, to string) error {
	offersUTF8, _ := c.client.Extension("SMTPUTF8")
	switch {
	case !offersUTF8 && !emailaddr.IsASCII(from):
		return errors.New("MAIL_FROM has letters outside ASCII before its @, and the server does not offer SMTPUTF8")
	case !offersUTF8 && !emailaddr.IsASCII(to):
		return errRecipientNotASCII
	}
	// A mail that is declared as UTF-8 can bounce at a later server that lacks the extension.
	c.client.SkipSMTPUTF8(emailaddr.IsASCII(from + to))
	if err := c.client.Mail(inBrackets(from)); err != nil {
		return at(atSender, err)
	}
	c.began = true
	return at(atRecipient, c.client.Rcpt(inBrackets(to)))
}

func inBrackets(address string) string { return (&netmail.Address{Address: address}).String() }

// finish sends the mail that begin offered.
func (c *connection) finish(data []byte) error {
	writer, err := c.client.Data()
	if err != nil {
		return at(atMessage, err)
	}
	if _, err := writer.Write(data); err != nil {
		return err
	}
	return at(atMessage, writer.Close())
}

func (c *connection) close() {
	if c.client != nil {
		_ = c.socket.SetDeadline(time.Now().Add(goodbyeTimeout))
		_ = c.client.Quit()
	}
	_ = c.socket.Close()
}
