package content

import (
	"bytes"
	"encoding/json"
	"maps"
	"strings"

	"github.com/countersign/countersign/internal/content/fieldvalue"
)

func canonicalDocument(document object) any {
	blocks := canonicalNodes(fieldvalue.Member[[]any](document, "content"))
	// The editor adds and removes an empty paragraph at the end by itself.
	for len(blocks) > 0 && string(encode(blocks[len(blocks)-1])) == `{"type":"paragraph"}` {
		blocks = blocks[:len(blocks)-1]
	}
	if len(blocks) == 0 {
		return nil
	}
	return object{"type": "doc", "content": blocks}
}

// canonicalNodes joins the runs of text that look alike, however the editor split them.
func canonicalNodes(nodes []any) []any {
	var joined []any
	var text *strings.Builder
	var look []byte
	for _, each := range nodes {
		node, ok := each.(object)
		switch {
		case !ok:
			joined, text = append(joined, literal(each)), nil
		case node["type"] != "text":
			joined, text = append(joined, canonicalNode(node)), nil
		case fieldvalue.Member[string](node, "text") != "":
			run := canonicalNode(fieldvalue.Without(node, "text"))
			if runLook := encode(run); text == nil || !bytes.Equal(runLook, look) {
				text, look = &strings.Builder{}, runLook
				joined = append(joined, run)
			}
			text.WriteString(fieldvalue.Member[string](node, "text"))
			last, _ := joined[len(joined)-1].(object)
			last["text"] = text.String()
		}
	}
	return joined
}

func canonicalNode(node object) object {
	kept := object{}
	rest, _ := literal(fieldvalue.Without(node, "attrs", "marks", "content")).(object)
	maps.Copy(kept, rest)
	if attrs := canonicalAttrs(node); attrs != nil {
		kept["attrs"] = attrs
	}
	var marks []any
	for _, each := range fieldvalue.Member[[]any](node, "marks") {
		// An annotation anchors an inline comment, and a comment changes no content.
		if mark, _ := each.(object); mark["type"] != "annotation" {
			marks = append(marks, canonicalNode(mark))
		}
	}
	if len(marks) > 0 {
		kept["marks"] = sorted(marks)
	}
	if children := canonicalNodes(fieldvalue.Member[[]any](node, "content")); len(children) > 0 {
		kept["content"] = children
	}
	return kept
}

// defaultAttrs are written out by some editors and left out by others.
var defaultAttrs = object{
	"colspan": canonicalNumber("1"), "rowspan": canonicalNumber("1"), "order": canonicalNumber("1"),
	"layout": "default", "isNumberColumnEnabled": false,
}

func canonicalAttrs(node object) any {
	attrs := fieldvalue.Without(fieldvalue.Member[object](node, "attrs"), "localId", "occurrenceKey")
	if node["type"] == "mention" {
		// The text of a mention follows the person's name.
		return literal(attrs["id"])
	}
	if parameters := fieldvalue.Member[object](attrs, "parameters"); parameters != nil {
		parameters = fieldvalue.Without(parameters, "localId")
		parameters["macroMetadata"] = fieldvalue.Without(fieldvalue.Member[object](parameters, "macroMetadata"), "macroId", "schemaVersion", "placeholder")
		attrs["parameters"] = parameters
	}
	maps.DeleteFunc(attrs, func(name string, value any) bool {
		if number, ok := value.(json.Number); ok {
			value = canonicalNumber(number)
		}
		fallback, hasDefault := defaultAttrs[name]
		// Two underscores mark an editor's private notes.
		return strings.HasPrefix(name, "__") || hasDefault && value == fallback
	})
	return literal(attrs)
}
