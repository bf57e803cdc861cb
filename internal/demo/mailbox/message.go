package mailbox

import (
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"mime/quotedprintable"
	"net/mail"
	"net/textproto"
	"slices"
	"strings"
	"time"

	"golang.org/x/net/html"
	"golang.org/x/net/html/atom"
)

// Message is a received mail, decoded.
type Message struct {
	// Number counts from 1 in order of arrival.
	Number   int
	Received time.Time
	// From and To are the envelope's addresses.
	From    string
	To      []string
	Header  mail.Header
	Subject string
	Text    string
	HTML    string
	Links   Links
	Raw     []byte
	// Encrypted tells whether the message came over TLS.
	Encrypted bool
}

// IsFor reports whether the address, in any case, is a recipient.
func (m Message) IsFor(address string) bool {
	return slices.ContainsFunc(m.To, func(to string) bool { return strings.EqualFold(to, address) })
}

// Link is an anchor.
type Link struct {
	Label string
	URL   string
}

// Links are anchors in reading order.
type Links []Link

// URL returns the target of the first anchor with this label, or "".
func (links Links) URL(label string) string {
	for _, link := range links {
		if link.Label == label {
			return link.URL
		}
	}
	return ""
}

// LinksIn lists the anchors of an HTML document.
func LinksIn(markup string) Links {
	root, err := html.Parse(strings.NewReader(markup))
	if err != nil {
		return nil
	}
	var links Links
	for node := range root.Descendants() {
		if node.DataAtom == atom.A {
			links = append(links, linkOf(node))
		}
	}
	return links
}

func linkOf(anchor *html.Node) Link {
	var link Link
	for _, attr := range anchor.Attr {
		if attr.Key == "href" {
			link.URL = attr.Val
		}
	}
	for node := range anchor.Descendants() {
		if node.Type == html.TextNode {
			link.Label += node.Data
		}
	}
	link.Label = strings.Join(strings.Fields(link.Label), " ")
	return link
}

func parse(raw []byte) (Message, error) {
	parsed, err := mail.ReadMessage(bytes.NewReader(raw))
	if err != nil {
		return Message{}, err
	}
	message := Message{Header: parsed.Header, Raw: raw}
	if message.Subject, err = new(mime.WordDecoder).DecodeHeader(parsed.Header.Get("Subject")); err != nil {
		return Message{}, fmt.Errorf("subject: %w", err)
	}
	if err := message.readPart(textproto.MIMEHeader(parsed.Header), parsed.Body); err != nil {
		return Message{}, err
	}
	message.Links = LinksIn(message.HTML)
	return message, nil
}

func (m *Message) readPart(header textproto.MIMEHeader, body io.Reader) error {
	kind, params, err := mime.ParseMediaType(header.Get("Content-Type"))
	if err != nil {
		kind = "text/plain"
	}
	if strings.HasPrefix(kind, "multipart/") {
		return m.readParts(multipart.NewReader(body, params["boundary"]))
	}
	switch strings.ToLower(header.Get("Content-Transfer-Encoding")) {
	case "quoted-printable":
		body = quotedprintable.NewReader(body)
	case "base64":
		body = base64.NewDecoder(base64.StdEncoding, body)
	}
	content, err := io.ReadAll(body)
	text := strings.ReplaceAll(string(content), "\r\n", "\n")
	switch kind {
	case "text/plain":
		m.Text = text
	case "text/html":
		m.HTML = text
	}
	return err
}

func (m *Message) readParts(parts *multipart.Reader) error {
	for {
		part, err := parts.NextRawPart()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		if err := m.readPart(part.Header, part); err != nil {
			return err
		}
	}
}
