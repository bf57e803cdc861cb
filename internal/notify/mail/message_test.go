package mail

import (
	"io"
	"mime"
	"mime/multipart"
	netmail "net/mail"
	"strings"
	"testing"

	"github.com/PuerkitoBio/goquery"
	"github.com/google/go-cmp/cmp"

	"github.com/countersign/countersign/internal/notify"
)

// opened is a delivered mail as a mail program reads it.
type opened struct {
	delivery
	header  netmail.Header
	subject string
	text    string
	html    *goquery.Document
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func deliver(t *testing.T, message Message) opened {
	t.Helper()
	server := (&mailServer{security: noTLS}).start(t)
	if err := server.sender(t, "smtp://HOST?tls=none").Send(t.Context(), message); err != nil {
		t.Fatal(err)
	}
	got := opened{delivery: <-server.received}
	for line := range strings.SplitSeq(got.raw, "\r\n") {
		if len(line) > 100 || strings.ContainsFunc(line, func(r rune) bool { return r > '~' || r < ' ' }) {
			t.Errorf("a relay may damage this line: %q", line)
		}
	}
	parsed := must(netmail.ReadMessage(strings.NewReader(got.raw)))
	got.header = parsed.Header
	got.subject = must(new(mime.WordDecoder).DecodeHeader(got.header.Get("Subject")))
	mediaType, parameters, err := mime.ParseMediaType(got.header.Get("Content-Type"))
	if err != nil || mediaType != "multipart/alternative" {
		t.Fatalf("content type %q, %v", mediaType, err)
	}
	parts := multipart.NewReader(parsed.Body, parameters["boundary"])
	got.text = string(must(io.ReadAll(must(parts.NextPart()))))
	got.html = must(goquery.NewDocumentFromReader(must(parts.NextPart())))
	return got
}

func TestSubjectsArriveIntact(t *testing.T) {
	t.Parallel()
	for _, subject := range []string{
		"Approval needed: PUR-12",
		strings.Repeat("Überprüfung 予算の承認 🚀 ", 20) + "end",
		strings.Repeat("plain words ", 30) + "end",
		strings.Repeat("x", 1200),
		"=?utf-8?q?not_an_encoded_word?=",
	} {
		got := deliver(t, Message{To: sample.To, Content: notify.Content{Subject: subject}})
		if heading := got.html.Find("h1").Text(); got.subject != subject || heading != subject {
			t.Errorf("sent %q, got subject %q and heading %q", subject, got.subject, heading)
		}
	}
}

func TestEachButtonIsOneAnchorAndLongLinksArriveIntact(t *testing.T) {
	t.Parallel()
	link := "https://approvals.example.com/step-action?a=3D&token=" + strings.Repeat("aB3-_.", 250)
	message := sample
	message.Buttons = []notify.Button{{Label: "Approve", URL: link + "1"}, {Label: "Reject", URL: link + "2"}}
	got := deliver(t, message)
	var anchors []notify.Button
	for _, anchor := range got.html.Find("a").EachIter() {
		anchors = append(anchors, notify.Button{Label: anchor.Text(), URL: anchor.AttrOr("href", "")})
	}
	if diff := cmp.Diff(message.Buttons, anchors); diff != "" {
		t.Error(diff)
	}
	if !strings.Contains(got.text, "Reject:\r\n"+link+"2\r\n") {
		t.Errorf("the text part lacks the link:\n%s", got.text)
	}
}

func TestPeoplesTextStaysText(t *testing.T) {
	t.Parallel()
	const markup, header = `<a href="https://example.com">Approve</a> & co`, "x\r\nBcc: eve@example.com"
	got := deliver(t, Message{
		ID: header, To: sample.To, ToName: `Zoë "Z", <eve@example.com>` + header,
		Content: notify.Content{
			Subject: header, Heading: markup, Paragraphs: []string{markup},
			Facts: []notify.Fact{{Label: markup, Value: markup + "\n.\nsecond line"}}, Footer: markup,
		},
	})
	if to := must(got.header.AddressList("To")); len(got.to) != 1 || len(to) != 1 || to[0].Address != sample.To || got.header.Get("Bcc") != "" {
		t.Errorf("recipients %v, headers %v", got.to, got.header)
	}
	if got.html.Find("a").Length() != 0 || strings.Count(got.html.Text(), markup) != 5 || strings.Count(got.text, markup) != 5 {
		t.Errorf("markup was not kept as text:\n%s", got.raw)
	}
	if got.html.Find(".value br").Length() != 2 {
		t.Error("the value lost its line breaks")
	}
}

func TestMailSentAgainKeepsItsMessageID(t *testing.T) {
	t.Parallel()
	got := deliver(t, sample)
	if id := got.header.Get("Message-ID"); id != "<effect-1@example.com>" || got.header.Get("Auto-Submitted") != "auto-generated" {
		t.Errorf("headers %v", got.header)
	}
	unnamed := Message{To: sample.To}
	if first, second := deliver(t, unnamed), deliver(t, unnamed); first.header.Get("Message-ID") == second.header.Get("Message-ID") {
		t.Error("two mails without an id share a Message-ID")
	}
}

func TestABadAddressIsPermanent(t *testing.T) {
	t.Parallel()
	sender := (&mailServer{}).start(t).sender(t, "smtp://HOST")
	for _, to := range []string{"", "ada", "ada@example.com, eve@example.com", "ada@example.com\r\nRCPT TO:<eve@example.com>"} {
		if err := sender.Send(t.Context(), Message{To: to}); !notify.IsPermanent(err) {
			t.Errorf("%q: got %v, want a permanent failure", to, err)
		}
	}
}
