package condition

import (
	"cmp"
	"encoding/json"
	"math/big"
	"strconv"
	"strings"
	"time"

	"github.com/countersign/countersign/internal/content/fieldvalue"
	"github.com/countersign/countersign/internal/messages"
)

// value is what a part of a condition comes to.
type value struct {
	// data is nil, or a bool, string, *big.Rat, moment, time.Duration, []value, richText or object.
	// Numbers are exact, so that 0.1 + 0.2 is 0.3.
	data any
	// field is the field that the value comes from. Without one it comes from the condition's own text.
	field string
}

// object is a decoded JSON object.
type object = map[string]any

// richText is a document as pages show it, and as its bare words.
type richText struct{ shown, unmarked string }

// valueOf takes in decoded JSON.
func valueOf(raw any, field string) value {
	switch v := raw.(type) {
	case value:
		return v
	case int, int64, float64, json.Number:
		return value{exactNumber(fieldvalue.Text(v)), field}
	case []any:
		entries := make([]value, len(v))
		for i, entry := range v {
			entries[i] = valueOf(entry, field)
		}
		return value{entries, field}
	case object:
		if fieldvalue.IsDocument(v) {
			return value{richText{fieldvalue.Text(v), fieldvalue.UnmarkedText(v)}, field}
		}
	}
	return value{raw, field}
}

// exactNumber returns the text itself for a number that is too large to work with.
func exactNumber(text string) any {
	rounded, err := strconv.ParseFloat(text, 64)
	if err == nil && rounded == 0 {
		return new(big.Rat)
	}
	if err == nil {
		if number, ok := new(big.Rat).SetString(text); ok {
			return number
		}
	}
	return text
}

// with returns other data from the same field.
func (v value) with(data any) value { return value{data, v.field} }

func fieldOf(a, b value) string { return cmp.Or(a.field, b.field) }

// isEmpty reports whether a page would show nothing for the value.
func (v value) isEmpty() bool {
	switch data := v.data.(type) {
	case nil:
		return true
	case []value:
		return len(data) == 0
	case object:
		return len(data) == 0
	case string, richText:
		return !strings.ContainsFunc(v.shown(), func(r rune) bool { return strings.TrimSpace(visible(string(r))) != "" })
	}
	return false
}

// shown returns the value as pages show it.
func (v value) shown() string {
	switch data := v.data.(type) {
	case string:
		return data
	case richText:
		return data.shown
	case *big.Rat:
		if digits, exact := data.FloatPrec(); exact {
			return data.FloatString(digits)
		}
		rounded, _ := data.Float64()
		return fieldvalue.Text(rounded)
	case moment:
		if data.wholeDay {
			return data.Format(time.DateOnly)
		}
		return data.Format(time.RFC3339Nano)
	case []value:
		texts := make([]any, len(data))
		for i, entry := range data {
			texts[i] = entry.shown()
		}
		return fieldvalue.Text(texts)
	}
	return fieldvalue.Text(v.data)
}

// single returns what to read a number or a date from: a list's only entry, an option's name or a document's words.
func (v value) single() value {
	switch data := v.data.(type) {
	case []value:
		if len(data) == 1 {
			return data[0].single()
		}
	case richText:
		return v.with(data.shown)
	case object:
		if label := labelOf(data); label != "" && data["child"] == nil {
			return v.with(label)
		}
	}
	return v
}

// blame returns the message with the code ofField for a field's value, and ofText for
// what the condition itself spells out.
func (v value) blame(ofField, ofText string) messages.Message {
	if v.field == "" {
		return messages.New(ofText, "Text", v.shown())
	}
	return messages.New(ofField, "Field", v.field)
}

// unfit holds the step for a value that is not what its place needs.
func (e *evaluation) unfit(v value, ofField, ofText string) bool {
	list, _ := v.data.([]value)
	switch {
	case v.field != "" && v.isEmpty():
		return e.hold(messages.New("condition_field_empty", "Field", v.field))
	case v.field != "" && len(list) > 1:
		return e.hold(messages.New("condition_field_several", "Field", v.field))
	}
	return e.hold(v.blame(ofField, ofText))
}

// mismatch holds the step for values that have nothing in common.
func (e *evaluation) mismatch(a, b value) bool {
	if field := fieldOf(a, b); field != "" {
		return e.hold(messages.New("condition_field_other_kind", "Field", field))
	}
	return e.hold(messages.New("condition_other_kind"))
}

// truth takes only true and false, so that an empty field skips no step without a word.
func (e *evaluation) truth(v value) bool {
	truth, ok := v.data.(bool)
	if !ok {
		return e.unfit(v, "condition_field_not_truth", "condition_written_not_truth")
	}
	return truth
}
