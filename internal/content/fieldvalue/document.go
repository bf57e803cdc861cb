package fieldvalue

import (
	"cmp"
	"strconv"
	"strings"
	"time"
)

func blocksText(node object, separator string) string {
	return joinTexts(Member[[]any](node, "content"), separator, nodeText)
}

func nodeText(value any) string {
	node, _ := value.(object)
	attrs := Member[object](node, "attrs")
	switch Member[string](node, "type") {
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
		for _, cell := range Member[[]any](node, "content") {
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
	text := Member[string](node, "text")
	shown := text
	for _, each := range Member[[]any](node, "marks") {
		mark, _ := each.(object)
		if href := Member[string](Member[object](mark, "attrs"), "href"); mark["type"] == "link" && href != "" && href != text {
			shown += " (" + href + ")"
		} else if mark["type"] == "strike" {
			shown = "~" + shown + "~"
		}
	}
	return shown
}

func listText(list object) string {
	first, err := strconv.Atoi(valueText(Member[object](list, "attrs")["order"]))
	if err != nil {
		first = 1
	}
	var lines []string
	for i, item := range Member[[]any](list, "content") {
		marker := "• "
		if list["type"] == "orderedList" {
			marker = strconv.Itoa(first+i) + ". "
		}
		lines = append(lines, marker+strings.ReplaceAll(nodeText(item), "\n", "\n  "))
	}
	return strings.Join(lines, "\n")
}

// UnmarkedText is Text for a document, without what Text adds for links and struck-out words.
func UnmarkedText(document object) string { return Text(unmarked(document)) }

func unmarked(node object) object {
	var children []any
	for _, each := range Member[[]any](node, "content") {
		child, _ := each.(object)
		children = append(children, unmarked(child))
	}
	kept := Without(node, "marks")
	kept["content"] = children
	return kept
}
