package adf

import (
	"encoding/xml"
	"errors"
	"fmt"
	"html"
	"io"
	"strings"
)

var (
	blockTags = map[string]string{
		"paragraph": "p", "heading": "h3", "blockquote": "blockquote", "bulletList": "ul",
		"orderedList": "ol", "listItem": "li", "codeBlock": "pre", "panel": "div",
	}
	markTags = map[string]string{
		"strong": "strong", "em": "em", "code": "code", "strike": "s", "underline": "u", "subsup": "sub", "textColor": "span",
	}
)

// Storage renders the document in Confluence's storage format.
func (n Node) Storage() string {
	return n.Markup(func(accountID string) string {
		return `<ac:link><ri:user ri:account-id="` + html.EscapeString(accountID) + `" /></ac:link>`
	})
}

// Markup renders the document as XHTML with all text escaped. mention returns the markup for a mention.
func (n Node) Markup(mention func(accountID string) string) string {
	switch n.Type {
	case "text":
		return n.markedText()
	case "hardBreak":
		return "<br />"
	case "rule":
		return "<hr />"
	case "mention":
		return mention(n.Attr("id"))
	}
	var inner strings.Builder
	for _, child := range n.Content {
		inner.WriteString(child.Markup(mention))
	}
	return wrap(blockTags[n.Type], inner.String())
}

func (n Node) markedText() string {
	markup := html.EscapeString(n.Text)
	for _, mark := range n.Marks {
		markup = wrap(markTags[mark.Type], markup)
	}
	if href := n.Href(); strings.HasPrefix(href, "http://") || strings.HasPrefix(href, "https://") {
		return `<a href="` + html.EscapeString(href) + `">` + markup + "</a>"
	}
	return markup
}

func wrap(tag, inner string) string {
	if tag == "" {
		return inner
	}
	return "<" + tag + ">" + inner + "</" + tag + ">"
}

// FromStorage reads Confluence's storage format, which must be well-formed XHTML.
func FromStorage(storage string) (Node, error) {
	decoder := xml.NewDecoder(strings.NewReader("<doc>" + storage + "</doc>"))
	decoder.Entity = xml.HTMLEntity
	if _, err := decoder.Token(); err != nil {
		return Node{}, err
	}
	content, err := readElement(decoder, nil)
	if err != nil {
		return Node{}, fmt.Errorf("not valid XHTML: %w", err)
	}
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return Node{}, errors.New("not valid XHTML: an element is closed twice")
	}
	return Node{Type: "doc", Version: 1, Content: content}, nil
}

// readElement reads up to the end of the element that is open.
func readElement(decoder *xml.Decoder, marks []Node) ([]Node, error) {
	var nodes []Node
	for {
		token, err := decoder.Token()
		if err != nil {
			return nil, err
		}
		switch token := token.(type) {
		case xml.EndElement:
			return nodes, nil
		case xml.CharData:
			nodes = append(nodes, Node{Type: "text", Text: string(token), Marks: marks})
		case xml.StartElement:
			inner, err := readElement(decoder, append(marksOf(token), marks...))
			if err != nil {
				return nil, err
			}
			nodes = append(nodes, nodesOf(token, inner)...)
		}
	}
}

func marksOf(element xml.StartElement) []Node {
	if element.Name.Local == "a" {
		return []Node{{Type: "link", Attrs: map[string]any{"href": attribute(element, "href")}}}
	}
	if kind := kindOf(markTags, element); kind != "" {
		return []Node{{Type: kind}}
	}
	return nil
}

func nodesOf(element xml.StartElement, inner []Node) []Node {
	switch element.Name.Local {
	case "br":
		return []Node{{Type: "hardBreak"}}
	case "user":
		return []Node{{Type: "mention", Attrs: map[string]any{"id": attribute(element, "account-id")}}}
	}
	if kind := kindOf(blockTags, element); kind != "" {
		return []Node{{Type: kind, Content: inner}}
	}
	return inner
}

func kindOf(tags map[string]string, element xml.StartElement) string {
	for kind, tag := range tags {
		if tag == element.Name.Local {
			return kind
		}
	}
	return ""
}

func attribute(element xml.StartElement, name string) string {
	for _, attr := range element.Attr {
		if attr.Name.Local == name {
			return attr.Value
		}
	}
	return ""
}
