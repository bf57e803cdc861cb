package atlassian

import (
	"html"
	"slices"
	"strings"
)

// node is part of an Atlassian document. Text in a text node is never read as markup.
type node struct {
	Type    string `json:"type"`
	Version int    `json:"version,omitempty"`
	Text    string `json:"text,omitempty"`
	Marks   []node `json:"marks,omitempty"`
	Content []node `json:"content,omitempty"`
}

// text returns all the text below n.
func (n node) text() string {
	var all strings.Builder
	all.WriteString(n.Text)
	for _, child := range n.Content {
		all.WriteString(child.text())
	}
	return all.String()
}

// document returns the comment as Jira takes it.
func (c Comment) document() node {
	doc := node{Type: "doc", Version: 1}
	for _, text := range c.Paragraphs {
		doc.Content = append(doc.Content, paragraphNode(text))
	}
	if c.Quote != "" {
		doc.Content = append(doc.Content, node{Type: "blockquote", Content: []node{paragraphNode(c.Quote)}})
	}
	if c.Footer != "" {
		doc.Content = append(doc.Content, paragraphNode(c.Footer, node{Type: "em"}))
	}
	return doc
}

func paragraphNode(text string, marks ...node) node {
	paragraph := node{Type: "paragraph"}
	for i, line := range lines(text) {
		if i > 0 {
			paragraph.Content = append(paragraph.Content, node{Type: "hardBreak"})
		}
		// An empty text node makes the whole document invalid.
		if line != "" {
			paragraph.Content = append(paragraph.Content, node{Type: "text", Text: line, Marks: marks})
		}
	}
	return paragraph
}

// storage returns the comment in Confluence's storage format.
func (c Comment) storage() string {
	body := paragraphsXHTML(c.Paragraphs)
	if c.Quote != "" {
		body += "<blockquote><p>" + escapeLines(c.Quote) + "</p></blockquote>"
	}
	return body + footerXHTML(c.Footer)
}

// xhtml returns the notice as markup that suits both Jira's mail and Confluence's storage format.
func (n Notice) xhtml() string {
	body := paragraphsXHTML(n.Paragraphs)
	anchors := make([]string, len(n.Links))
	for i, link := range n.Links {
		anchors[i] = `<a href="` + html.EscapeString(link.URL) + `">` + escapeLines(link.Label) + "</a>"
	}
	if len(anchors) > 0 {
		body += "<p>" + strings.Join(anchors, " · ") + "</p>"
	}
	return body + footerXHTML(n.Footer)
}

func (n Notice) plainText() string {
	parts := slices.Clone(n.Paragraphs)
	for _, link := range n.Links {
		parts = append(parts, link.Label+": "+link.URL)
	}
	return strings.TrimSpace(strings.Join(append(parts, n.Footer), "\n\n"))
}

func paragraphsXHTML(paragraphs []string) string {
	var body strings.Builder
	for _, text := range paragraphs {
		body.WriteString("<p>" + escapeLines(text) + "</p>")
	}
	return body.String()
}

func footerXHTML(footer string) string {
	if footer == "" {
		return ""
	}
	return "<p><em>" + escapeLines(footer) + "</em></p>"
}

func escapeLines(text string) string { return strings.Join(lines(html.EscapeString(text)), "<br/>") }

// lines splits text, dropping the characters that XML forbids: one of them would cost the whole comment.
func lines(text string) []string {
	text = strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text)
	return strings.Split(strings.Map(func(r rune) rune {
		if r < ' ' && r != '\n' && r != '\t' || r == 0xFFFE || r == 0xFFFF {
			return -1
		}
		return r
	}, text), "\n")
}
