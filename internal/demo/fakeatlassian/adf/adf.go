// Package adf reads, checks and renders the part of the Atlassian Document Format that the stand-in accepts.
package adf

import (
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"
)

// Node is a document or a part of one.
type Node struct {
	Type    string         `json:"type"`
	Version int            `json:"version,omitempty"`
	Text    string         `json:"text,omitempty"`
	Attrs   map[string]any `json:"attrs,omitempty"`
	Marks   []Node         `json:"marks,omitempty"`
	Content []Node         `json:"content,omitempty"`
}

var (
	inline = []string{"text", "hardBreak", "mention", "emoji", "status", "date", "inlineCard"}
	marks  = []string{"strong", "em", "code", "link", "strike", "subsup", "textColor", "underline"}

	children = map[string][]string{
		"doc":         {"paragraph", "heading", "blockquote", "bulletList", "orderedList", "codeBlock", "panel", "rule"},
		"paragraph":   inline,
		"heading":     inline,
		"blockquote":  {"paragraph", "bulletList", "orderedList", "codeBlock"},
		"panel":       {"paragraph", "heading", "bulletList", "orderedList"},
		"bulletList":  {"listItem"},
		"orderedList": {"listItem"},
		"listItem":    {"paragraph", "bulletList", "orderedList", "codeBlock"},
		"codeBlock":   {"text"},
	}
	neverEmpty = []string{"doc", "blockquote", "panel", "bulletList", "orderedList", "listItem"}
)

// Parse reads a document and refuses one that Atlassian would.
func Parse(data []byte) (Node, error) {
	var doc Node
	if err := json.Unmarshal(data, &doc); err != nil {
		return Node{}, fmt.Errorf("not a document: %w", err)
	}
	if doc.Type != "doc" || doc.Version != 1 {
		return Node{}, errors.New(`a document has type "doc" and version 1`)
	}
	for node := range doc.All() {
		if err := node.check(); err != nil {
			return Node{}, err
		}
	}
	return doc, nil
}

func (n Node) check() error {
	switch {
	case n.Type == "text" && n.Text == "":
		return errors.New("a text node is empty")
	case n.Type == "mention" && n.Attr("id") == "":
		return errors.New("a mention has no id")
	case len(n.Content) == 0 && slices.Contains(neverEmpty, n.Type):
		return fmt.Errorf("a %s node is empty", n.Type)
	}
	for _, mark := range n.Marks {
		if !slices.Contains(marks, mark.Type) || mark.Type == "link" && mark.Attr("href") == "" {
			return fmt.Errorf("the mark %q is not valid", mark.Type)
		}
	}
	for _, child := range n.Content {
		if !slices.Contains(children[n.Type], child.Type) {
			return fmt.Errorf("a %s node cannot hold a %q node", n.Type, child.Type)
		}
	}
	return nil
}

// FromText makes a document with one paragraph for each line that is not blank.
func FromText(text string) Node {
	doc := Node{Type: "doc", Version: 1}
	for line := range strings.Lines(text) {
		line = strings.TrimSpace(line)
		if line != "" {
			doc.Content = append(doc.Content, Node{Type: "paragraph", Content: []Node{{Type: "text", Text: line}}})
		}
	}
	if doc.Content == nil {
		doc.Content = []Node{{Type: "paragraph"}}
	}
	return doc
}

// All yields the node and everything in it, in reading order.
func (n Node) All() iter.Seq[Node] {
	return func(yield func(Node) bool) { n.walk(yield) }
}

func (n Node) walk(yield func(Node) bool) bool {
	return yield(n) && !slices.ContainsFunc(n.Content, func(child Node) bool { return !child.walk(yield) })
}

// Attr returns a string attribute, or "".
func (n Node) Attr(name string) string {
	value, _ := n.Attrs[name].(string)
	return value
}

// Href returns where a text node links to, or "".
func (n Node) Href() string {
	for _, mark := range n.Marks {
		if mark.Type == "link" {
			return mark.Attr("href")
		}
	}
	return ""
}

// Plain returns the text, one line for each paragraph.
func (n Node) Plain() string {
	var text strings.Builder
	for node := range n.All() {
		switch node.Type {
		case "paragraph", "heading", "codeBlock", "hardBreak":
			text.WriteByte('\n')
		case "mention":
			text.WriteString("@" + node.Attr("id"))
		}
		text.WriteString(node.Text)
	}
	return strings.TrimPrefix(text.String(), "\n")
}
