package content

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/countersign/countersign/internal/content/fieldvalue"
)

// hiddenIn lists what the digest covers and the text does not show, one thing a line. A line is the
// words that the thing belongs to, if any, then a tab, then the thing.
func hiddenIn(value any) string {
	var list hiddenList
	list.value(value)
	if _, isList := value.([]any); isList {
		slices.Sort(list)
	}
	text := strings.Join(list, "\n")
	if len(text) > maxText {
		// The fingerprint changes if the rest does.
		return cut(text, maxText) + " " + fingerprint(text[maxText:])
	}
	return text
}

type hiddenList []string

const maxSubject = 60

func (list *hiddenList) add(subject, thing string) {
	subject, _, _ = strings.Cut(strings.TrimSpace(strings.ReplaceAll(subject, "\t", "\n")), "\n")
	if len(subject) > maxSubject {
		subject = strings.ToValidUTF8(subject[:maxSubject], "")
	}
	*list = append(*list, subject+"\t"+strings.Join(strings.Fields(thing), " "))
}

// fingerprint tells two values apart without showing either.
func fingerprint(value any) string {
	sum := sha256.Sum256(encode(value))
	return fmt.Sprintf("#%x", sum[:4])
}

func (list *hiddenList) value(value any) {
	o, _ := value.(object)
	entries, _ := value.([]any)
	switch {
	case fieldvalue.IsDocument(o):
		// Reading the canonical form leaves out all that does not count.
		document, _ := decode(encode(canonicalDocument(o)))
		root, _ := document.(object)
		list.nodes(root)
	case fieldvalue.IsUser(o):
		list.add(fieldvalue.Text(o), fingerprint(o["accountId"]))
	case fieldvalue.IsEntity(o) || o["id"] != nil || o["groupId"] != nil:
		// Two things of one name differ in their ids.
		ids := object{"id": o["id"], "groupId": o["groupId"], "size": o["size"], "child": fieldvalue.Member[object](o, "child")["id"]}
		list.add(fieldvalue.Text(o), settings(ids))
	default:
		for _, name := range slices.Sorted(maps.Keys(o)) {
			list.value(o[name])
		}
		for _, entry := range entries {
			list.value(entry)
		}
	}
}

// plainNodes need no line: their words say all.
var plainNodes = []string{"text", "paragraph", "hardBreak", "listItem", "tableRow", "tableCell"}

func (list *hiddenList) nodes(parent object) {
	for _, each := range fieldvalue.Member[[]any](parent, "content") {
		node, _ := each.(object)
		kind := fieldvalue.Member[string](node, "type")
		if kind == "mention" {
			list.add("", kind+" "+fingerprint(node["attrs"]))
		} else if node["attrs"] != nil || !slices.Contains(plainNodes, kind) {
			list.add("", kind+" "+settings(node["attrs"]))
		}
		for _, each := range fieldvalue.Member[[]any](node, "marks") {
			mark, _ := each.(object)
			if kind := fieldvalue.Member[string](mark, "type"); kind != "link" && kind != "strike" || node["text"] == nil {
				list.add(fieldvalue.Member[string](node, "text"), kind+" "+settings(mark["attrs"]))
			}
		}
		list.nodes(node)
	}
}

// settings writes every member, also those that fieldvalue.Text would pass over.
func settings(value any) string {
	var parts []string
	switch v := value.(type) {
	case json.Number:
		// The canonical form writes 10 as 1e1.
		if number, err := v.Float64(); err == nil && strings.Contains(v.String(), "e") {
			return fieldvalue.Text(number)
		}
	case []any:
		for _, entry := range v {
			parts = append(parts, settings(entry))
		}
		return strings.Join(parts, ", ")
	case object:
		for _, name := range slices.Sorted(maps.Keys(v)) {
			if v[name] != nil {
				parts = append(parts, name+": "+settings(v[name]))
			}
		}
		return "(" + strings.Join(parts, "; ") + ")"
	}
	return fieldvalue.Text(value)
}
