package content

import (
	"strings"

	"github.com/countersign/countersign/internal/content/fieldvalue"
)

// maxText bounds one field's text in a stored approval, in bytes. The digest covers all of the value.
const maxText = 32 << 10

// render returns a field's value as a person reads it, cut short with an ellipsis past maxText.
func render(value any) string {
	text := fieldvalue.Text(value)
	if len(text) > maxText {
		return strings.ToValidUTF8(text[:maxText], "") + "…"
	}
	return text
}
