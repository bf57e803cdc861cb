package content

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"
)

// maxText bounds one field's text in a stored approval, in bytes. The digest covers all of the value.
const maxText = 32 << 10

// render returns a field's value as a person reads it, cut short with an ellipsis past maxText.
func render(value any) string {
	text := strings.TrimSpace(strings.ReplaceAll(valueText(value), "\r\n", "\n"))
	if len(text) > maxText {
		return strings.ToValidUTF8(text[:maxText], "") + "…"
	}
	return text
}

func valueText(value any) string {
	switch v := value.(type) {
	case nil:
		return ""
	case bool:
		if v {
			return "Yes"
		}
		return "No"
	case json.Number:
		return strings.TrimSuffix(v.String(), ".0")
	case []any:
		return joinTexts(v, ", ", valueText)
	case object:
		return objectText(v)
	}
	return fmt.Sprint(value)
}

func joinTexts[T any](values []T, separator string, text func(T) string) string {
	var texts []string
	for _, value := range values {
		if each := text(value); each != "" {
			texts = append(texts, each)
		}
	}
	return strings.Join(texts, separator)
}

func objectText(o object) string {
	if isDocument(o) {
		return blocksText(o, "\n\n")
	}
	// An account id and an address are never shown, since outsiders may read this.
	if isUser(o) {
		return cmp.Or(member[string](o, "displayName"), "A user")
	}
	label := firstText(o, "value", "name", "filename", "key")
	if label != "" && (isEntity(o) || o["groupId"] != nil || len(without(o, "id", "child")) == 1) {
		return joinTexts([]any{label, o["child"]}, " / ", valueText)
	}
	if isEntity(o) {
		o = without(essence(o), "id")
	}
	return joinTexts(slices.Sorted(maps.Keys(o)), "; ", func(name string) string {
		if text := valueText(o[name]); text != "" {
			return name + ": " + text
		}
		return ""
	})
}

func firstText(o object, names ...string) string {
	for _, name := range names {
		if text := member[string](o, name); text != "" {
			return text
		}
	}
	return ""
}

func blocksText(node object, separator string) string {
	return joinTexts(member[[]any](node, "content"), separator, nodeText)
}

func nodeText(value any) string {
	node, _ := value.(object)
	attrs := member[object](node, "attrs")
	switch member[string](node, "type") {
	case "text":
		return markedText(node)
	case "hardBreak":
		return "\n"
	case "rule":
		return "———"
	case "paragraph", "heading", "codeBlock", "caption", "decisionItem":
		return blocksText(node, "")
	case "bulletList", "orderedList":
		return listText(node)
	case "taskItem":
		if attrs["state"] == "DONE" {
			return "[x] " + blocksText(node, "")
		}
		return "[ ] " + blocksText(node, "")
	case "tableRow":
		var cells []string
		for _, cell := range member[[]any](node, "content") {
			cells = append(cells, strings.ReplaceAll(nodeText(cell), "\n", " "))
		}
		return strings.Join(cells, " | ")
	case "mention":
		return cmp.Or(firstText(attrs, "text"), "@someone")
	case "date":
		milliseconds, _ := strconv.ParseInt(valueText(attrs["timestamp"]), 10, 64)
		return time.UnixMilli(milliseconds).UTC().Format(time.DateOnly)
	case "media", "mediaInline":
		return "[" + cmp.Or(firstText(attrs, "alt", "__fileName", "url"), "attachment") + "]"
	case "extension", "inlineExtension":
		return "[" + cmp.Or(firstText(attrs, "text", "extensionKey"), "macro") + "]"
	}
	return joinTexts([]any{firstText(attrs, "text", "title", "url", "shortName"), blocksText(node, "\n")}, "\n", valueText)
}

// markedText shows the two marks that change what a text says.
func markedText(node object) string {
	text := member[string](node, "text")
	shown := text
	for _, each := range member[[]any](node, "marks") {
		mark, _ := each.(object)
		if href := member[string](member[object](mark, "attrs"), "href"); mark["type"] == "link" && href != "" && href != text {
			shown += " (" + href + ")"
		} else if mark["type"] == "strike" {
			shown = "~" + shown + "~"
		}
	}
	return shown
}

func listText(list object) string {
	first, err := strconv.Atoi(valueText(member[object](list, "attrs")["order"]))
	if err != nil {
		first = 1
	}
	var lines []string
	for i, item := range member[[]any](list, "content") {
		marker := "• "
		if list["type"] == "orderedList" {
			marker = strconv.Itoa(first+i) + ". "
		}
		lines = append(lines, marker+strings.ReplaceAll(nodeText(item), "\n", "\n  "))
	}
	return strings.Join(lines, "\n")
}
