package content

import (
	"slices"
	"strings"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/content/fieldvalue"
)

// The limits on what an approval stores, in bytes. The digest covers all of a value.
const (
	// maxText bounds one field's text, and its list of hidden things.
	maxText = 32 << 10
	// maxDetail bounds the details of all of a snapshot's fields together.
	maxDetail = 512 << 10
)

const ellipsis = "…"

// cut ends a text that passes the limit with an ellipsis.
func cut(text string, limit int) string {
	if len(text) > limit {
		return strings.ToValidUTF8(text[:limit], "") + ellipsis
	}
	return text
}

// wasCut reports whether a field's stored text lacks its end.
func wasCut(text string) bool { return len(text) >= maxText && strings.HasSuffix(text, ellipsis) }

// addDetail gives each value its Detail, for as long as there is room.
func addDetail(values []approval.FieldValue, fields map[string]atlassian.Field) {
	room := maxDetail
	for i := 0; i < len(values) && room > maxText; i++ {
		value, _ := decode(fields[values[i].ID].Value) // Snapshot has read it.
		_, isObject := value.(object)
		_, isList := value.([]any)
		detail := approval.FieldDetail{Taken: isObject || isList, Hidden: hiddenIn(settled(value))}
		room -= len(detail.Hidden)
		if wasCut(values[i].Text) && room > maxText {
			detail.Long = cut(fieldvalue.Text(value), room)
			room -= len(detail.Long)
		}
		values[i].Detail = detail
	}
}

// WithoutDetail returns a copy of the values for a use that compares nothing.
func WithoutDetail(values []approval.FieldValue) []approval.FieldValue {
	values = slices.Clone(values)
	for i := range values {
		values[i].Detail = approval.FieldDetail{}
	}
	return values
}
