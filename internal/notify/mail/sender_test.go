package mail

import (
	"context"
	"errors"
	"io"
	"net"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/emersion/go-smtp"

	"github.com/countersign/countersign/config"
	"github.com/countersign/countersign/internal/demo/mailbox"
	"github.com/countersign/countersign/internal/notify"
)

var sample = Message{ID: "effect-1", To: "ada+audit@example.com", Content: notify.Content{Subject: "Approval needed"}}

func TestMailArrivesOverEachKindOfConnection(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		server mailServer
		url    string
	}{
		"STARTTLS":                {mailServer{security: startTLS}, "smtp://HOST"},
		"STARTTLS with PLAIN":     {mailServer{security: startTLS, mechanism: "PLAIN"}, "smtp://" + testLogin + "HOST"},
		"STARTTLS with LOGIN":     {mailServer{security: startTLS, mechanism: "LOGIN"}, "smtp://" + testLogin + "HOST/"},
		"implicit TLS with PLAIN": {mailServer{security: implicitTLS, mechanism: "PLAIN"}, "smtps://" + testLogin + "HOST"},
		"no TLS with PLAIN":       {mailServer{security: noTLS, mechanism: "PLAIN"}, "smtp://" + testLogin + "HOST?tls=none"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			server := c.server.start(t)
			sender := server.sender(t, c.url)
			if err := sender.Check(t.Context()); err != nil || len(server.received) != 0 {
				t.Fatalf("Check = %v and sent %d mails, want nil and none", err, len(server.received))
			}
			if err := sender.Send(t.Context(), sample); err != nil {
				t.Fatal(err)
			}
			got := <-server.received
			if strings.Join(got.to, " ") != sample.To || got.encrypted != (server.security != noTLS) {
				t.Errorf("delivered to %v, encrypted = %v", got.to, got.encrypted)
			}
		})
	}
}

func TestMailIsNeverSentInTheClearOrToAnUntrustedServer(t *testing.T) {
	t.Parallel()
	for security, want := range map[security]string{noTLS: "STARTTLS", startTLS: "certificate", implicitTLS: "certificate"} {
		server := (&mailServer{security: security}).start(t)
		server.roots = nil
		url := "smtp://HOST"
		if security == implicitTLS {
			url = "smtps://HOST"
		}
		err := server.sender(t, url).Send(t.Context(), sample)
		if err == nil || notify.IsPermanent(err) || !strings.Contains(err.Error(), want) || len(server.received) != 0 {
			t.Errorf("got %v, want a temporary failure naming %s", err, want)
		}
	}
}

func TestOnlyARefusalOfTheAddressIsPermanent(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		command   string
		code      int
		text      string
		permanent bool
	}{
		{"RCPT", 550, "5.1.1 No such user", true},
		{"RCPT", 556, "5.1.10 The domain takes no mail", true},
		{"RCPT", 550, "author@example.com is unknown", true},
		{"DATA", 550, "5.1.1 No such user", true},
		{"RCPT", 550, "5.4.5 Daily user sending limit exceeded", false},
		{"RCPT", 550, "5.1.8 Access denied", false},
		{"RCPT", 550, "5.1.90 No more today", false},
		{"RCPT", 554, "5.7.1 Recipient address rejected: Access denied", false},
		{"RCPT", 550, "Sender verify failed", false},
		{"RCPT", 530, "Log in first", false},
		{"RCPT", 451, "Later", false},
		{"DATA", 554, "5.2.0 SendAsDenied", false},
		{"DATA", 550, "Not taken", false},
		{"MAIL", 553, "5.1.1 Unknown", false},
		{"MAIL", 421, "Closing", false},
	} {
		reply := &smtp.SMTPError{Code: c.code, EnhancedCode: smtp.NoEnhancedCode, Message: c.text + " " + sample.To}
		server := (&mailServer{refuse: map[string]error{c.command: reply}}).start(t)
		err := server.sender(t, "smtp://HOST").Send(t.Context(), sample)
		if err == nil || notify.IsPermanent(err) != c.permanent {
			t.Fatalf("%+v: got %v", c, err)
		}
		if !strings.Contains(err.Error(), strconv.Itoa(c.code)) || strings.Contains(err.Error(), sample.To) {
			t.Errorf("%q should give the reply code and not the address", err)
		}
	}
}

func TestManyMailsAtOnceShareThreeConnectionsDespiteRefusals(t *testing.T) {
	t.Parallel()
	server := must(mailbox.Start(mailbox.Options{GreetingDelay: 20 * time.Millisecond}))
	t.Cleanup(server.Close)
	server.Refuse(mailbox.Refusal{Permanent: true, Times: 10})
	sender := must(NewSender(&config.Config{SMTPURL: server.URL(), MailFrom: "approvals@example.com"}))
	t.Cleanup(sender.Close)
	var sending sync.WaitGroup
	for range 40 {
		sending.Go(func() {
			if err := sender.Send(t.Context(), sample); err != nil && !notify.IsPermanent(err) {
				t.Error(err)
			}
		})
	}
	sending.Wait()
	if mails, connections := len(server.Messages()), server.Connections(); mails != 30 || connections.Total > 3 {
		t.Errorf("%d mails over %+v", mails, connections)
	}
	server.HangUp()
	if err := sender.Send(t.Context(), sample); err != nil {
		t.Errorf("after the server dropped the idle connections: %v", err)
	}
}

func TestARefusedLoginIsTemporaryAndKeepsThePasswordOut(t *testing.T) {
	t.Parallel()
	sender := (&mailServer{mechanism: "PLAIN"}).start(t).sender(t, "smtp://mailer:hunter2@HOST")
	for _, err := range []error{sender.Send(t.Context(), sample), sender.Check(t.Context())} {
		if err == nil || notify.IsPermanent(err) || !strings.Contains(err.Error(), "login was refused") || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("got %v", err)
		}
	}
}

func TestASilentServerIsLeftWhenTheCallerGivesUp(t *testing.T) {
	t.Parallel()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = listener.Close() })
	sender := (&mailServer{address: listener.Addr().String()}).sender(t, "smtp://HOST")
	ctx, giveUp := context.WithCancel(t.Context())
	defer giveUp()
	result := make(chan error)
	go func() { result <- sender.Send(ctx, sample) }()
	conn, err := listener.Accept()
	if err != nil {
		t.Fatal(err)
	}
	giveUp()
	if err := <-result; err == nil || notify.IsPermanent(err) {
		t.Errorf("got %v, want a temporary failure", err)
	}
	if _, err := conn.Read(make([]byte, 1)); !errors.Is(err, io.EOF) {
		t.Errorf("read = %v, want the connection closed", err)
	}
}

func TestASenderWithoutAServerIsOff(t *testing.T) {
	t.Parallel()
	sender, err := NewSender(&config.Config{})
	if err != nil || sender.Enabled() {
		t.Fatalf("got %+v, %v", sender, err)
	}
	if err := sender.Send(t.Context(), sample); !errors.Is(err, ErrOff) || !notify.IsPermanent(err) {
		t.Errorf("Send = %v, want ErrOff", err)
	}
}

func TestBadSettingsAreNamedWithoutThePassword(t *testing.T) {
	t.Parallel()
	for _, url := range []string{
		"http://u:hunter2@mail.example.com", "smtp://u:hunter2%zz@mail.example.com", "smtp://u:1#hunter2@mail.example.com",
		"smtp://u:1/hunter2@mail.example.com", "smtp://u:hunter2@mail.example.com?tls=maybe", "smtps://mail.example.com?tls=none", "mail.example.com:25",
	} {
		_, err := NewSender(&config.Config{SMTPURL: url, MailFrom: "approvals@example.com"})
		if err == nil || !strings.Contains(err.Error(), "SMTP_URL") || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: got %v", url, err)
		}
	}
	if _, err := NewSender(&config.Config{SMTPURL: "smtp://mail.example.com", MailFrom: "nobody"}); err == nil || !strings.Contains(err.Error(), "MAIL_FROM") {
		t.Errorf("got %v, want MAIL_FROM named", err)
	}
}
