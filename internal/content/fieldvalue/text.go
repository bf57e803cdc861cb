package fieldvalue

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// Text returns a field's whole value as a person reads it.
func Text(value any) string {
	return strings.TrimSpace(strings.ReplaceAll(valueText(value), "\r\n", "\n"))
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
	case float64:
		return strconv.FormatFloat(v, 'f', -1, 64)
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
	if IsDocument(o) {
		return blocksText(o, "\n\n")
	}
	// An account id and an address are never shown, since outsiders may read this.
	if IsUser(o) {
		return cmp.Or(Member[string](o, "displayName"), "A user")
	}
	label := firstText(o, "value", "name", "filename", "key")
	if label != "" && (IsEntity(o) || o["groupId"] != nil || len(Without(o, "id", "child")) == 1) {
		return joinTexts([]any{label, o["child"]}, " / ", valueText)
	}
	if IsEntity(o) {
		o = Without(Essence(o), "id")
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
		if text := Member[string](o, name); text != "" {
			return text
		}
	}
	return ""
}
