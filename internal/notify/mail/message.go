package mail

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"fmt"
	htmltemplate "html/template"
	netmail "net/mail"
	"regexp"
	"strings"
	texttemplate "text/template"
	"unicode"

	gomail "github.com/wneessen/go-mail"

	"github.com/countersign/countersign/internal/notify"
	"github.com/countersign/countersign/internal/platform/emailaddr"
	"github.com/countersign/countersign/internal/platform/ids"
	layouts "github.com/countersign/countersign/templates/mail"
)

// Message is one mail to one person.
type Message struct {
	// ID becomes the Message-ID, so that a mail sent twice can be told to be one. Empty is random.
	ID     string
	To     string
	ToName string
	notify.Content
}

var (
	htmlLayout = htmltemplate.Must(htmltemplate.New("layout.html").
			Funcs(htmltemplate.FuncMap{"lines": lines}).ParseFS(layouts.Files, "layout.html"))
	// Indenting keeps a field's own lines from passing for ours.
	textLayout = texttemplate.Must(texttemplate.New("layout.txt").
			Funcs(texttemplate.FuncMap{"indent": indent}).ParseFS(layouts.Files, "layout.txt"))

	lineBreak = regexp.MustCompile(`\r\n|\r|\n`)
	plainID   = regexp.MustCompile(`^[\w-]{1,100}$`)
	// unsafeInHeader finds what cannot travel as it is: non-ASCII text, text that a reader would
	// take for an encoded word, and a word too long to fold.
	unsafeInHeader = regexp.MustCompile(`[^ -~]|=\?|\S{61}`)
)

func lines(text string) []string { return lineBreak.Split(text, -1) }

func indent(text string) string { return strings.Join(lines(text), "\n    ") }

func (m Message) compose(from *netmail.Address) ([]byte, error) {
	m.Subject = oneLine(m.Subject)
	m.Heading = cmp.Or(oneLine(m.Heading), m.Subject)

	msg := gomail.NewMsg(gomail.WithNoDefaultUserAgent())
	msg.FromMailAddress(from)
	msg.ToMailAddress(&netmail.Address{Name: oneLine(m.ToName), Address: m.To})
	msg.Subject(headerText(m.Subject))
	msg.SetMessageIDWithValue(m.localID() + "@" + emailaddr.Domain(from.Address))
	// Both ask mail systems not to send out-of-office replies.
	msg.SetGenHeader("Auto-Submitted", "auto-generated")
	msg.SetGenHeader("X-Auto-Response-Suppress", "OOF, AutoReply")
	if err := msg.SetBodyTextTemplate(textLayout, m); err != nil {
		return nil, fmt.Errorf("render the mail as text: %w", err)
	}
	if err := msg.AddAlternativeHTMLTemplate(htmlLayout, m); err != nil {
		return nil, fmt.Errorf("render the mail as HTML: %w", err)
	}
	var data bytes.Buffer
	_, err := msg.WriteTo(&data)
	return data.Bytes(), err
}

func (m Message) localID() string {
	switch {
	case m.ID == "":
		return ids.Secret()
	case plainID.MatchString(m.ID):
		return m.ID
	}
	return ids.Hash(m.ID)
}

// oneLine turns each run of spaces and control characters into one space, so that text cannot end a header.
func oneLine(text string) string {
	return strings.Join(strings.FieldsFunc(text, func(r rune) bool { return r == ' ' || unicode.IsControl(r) }), " ")
}

// headerText writes text as RFC 2047 words where it must. Package mime would leave all ASCII as it is.
func headerText(text string) string {
	if !unsafeInHeader.MatchString(text) {
		return text
	}
	const wordBytes = 36 // The first word then fits on the header's first line.
	words := []string{""}
	for _, r := range text {
		if len(words[len(words)-1])+len(string(r)) > wordBytes {
			words = append(words, "")
		}
		words[len(words)-1] += string(r)
	}
	for i, word := range words {
		words[i] = "=?UTF-8?b?" + base64.StdEncoding.EncodeToString([]byte(word)) + "?="
	}
	return strings.Join(words, " ")
}
