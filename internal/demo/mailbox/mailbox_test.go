package mailbox_test

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"net/url"
	"strings"
	"testing"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"

	"github.com/countersign/countersign/internal/demo/mailbox"
)

const letter = "Subject: =?UTF-8?q?Gr=C3=BC=C3=9Fe?=\r\nContent-Type: multipart/alternative; boundary=b\r\n\r\n" +
	"--b\r\nContent-Type: text/plain\r\nContent-Transfer-Encoding: base64\r\n\r\nSGVsbG8=\r\n" +
	"--b\r\nContent-Type: text/html\r\nContent-Transfer-Encoding: quoted-printable\r\n\r\n" +
	"<a href=3D\"https://example.com/?a=3D1&amp;=\r\nb\"> <b>Approve</b> </a>\r\n--b--\r\n"

func start(t *testing.T, options mailbox.Options) *mailbox.Server {
	t.Helper()
	server, err := mailbox.Start(options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(server.Close)
	return server
}

func send(server *mailbox.Server, security mailbox.Security, password, to string) error {
	address, err := url.Parse(server.URL())
	if err != nil {
		return err
	}
	trust := &tls.Config{RootCAs: x509.NewCertPool(), MinVersion: tls.VersionTLS12}
	trust.RootCAs.AppendCertsFromPEM(mailbox.CertificatePEM())
	var client *smtp.Client
	switch security {
	case mailbox.Plain:
		client, err = smtp.Dial(address.Host)
	case mailbox.StartTLS:
		client, err = smtp.DialStartTLS(address.Host, trust)
	case mailbox.ImplicitTLS:
		client, err = smtp.DialTLS(address.Host, trust)
	}
	if err != nil {
		return err
	}
	defer func() { _ = client.Close() }()
	if password != "" {
		if err := client.Auth(sasl.NewPlainClient("", "sam", password)); err != nil {
			return err
		}
	}
	return client.SendMail("from@example.com", []string{to}, strings.NewReader(letter))
}

func TestReceivesAndDecodesMailOverEachKindOfConnection(t *testing.T) {
	t.Parallel()
	for _, security := range []mailbox.Security{mailbox.Plain, mailbox.StartTLS, mailbox.ImplicitTLS} {
		server := start(t, mailbox.Options{Security: security, Username: "sam", Password: "right"})
		if send(server, security, "wrong", "ann@example.com") == nil || send(server, security, "", "ann@example.com") == nil {
			t.Errorf("security %d: mail was taken without the password", security)
		}
		if err := send(server, security, "right", "Ann@example.com"); err != nil {
			t.Fatal(err)
		}
		got, err := server.Wait(t.Context(), func(m mailbox.Message) bool { return m.IsFor("ann@example.com") })
		if err != nil || got.Subject != "Grüße" || got.Text != "Hello" || got.Links.URL("Approve") != "https://example.com/?a=1&b" ||
			got.Encrypted != (security != mailbox.Plain) {
			t.Errorf("security %d: got %+v, %v", security, got, err)
		}
	}
}

func TestRefusesAsTold(t *testing.T) {
	t.Parallel()
	server := start(t, mailbox.Options{})
	server.Refuse(mailbox.Refusal{Address: "busy@example.com", Times: 1})
	server.Refuse(mailbox.Refusal{Address: "gone@example.com", Permanent: true})
	for _, try := range []struct {
		to   string
		code int
	}{{"busy", 451}, {"gone", 550}, {"busy", 0}, {"gone", 550}} {
		refusal := &smtp.SMTPError{}
		if err := send(server, mailbox.Plain, "", try.to+"@example.com"); err != nil && !errors.As(err, &refusal) || refusal.Code != try.code {
			t.Errorf("to %s: %v, want code %d", try.to, err, try.code)
		}
	}
	for _, down := range []bool{true, false} {
		server.SetDown(down)
		if err := send(server, mailbox.Plain, "", "ann@example.com"); (err != nil) != down {
			t.Errorf("down = %t: %v", down, err)
		}
	}
	if got := len(server.Messages()); got != 2 {
		t.Errorf("%d messages, want 2", got)
	}
}
