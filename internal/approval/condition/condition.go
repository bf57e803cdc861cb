// Package condition reads and works out the expression in a step's "when".
//
// The syntax is that of the Expr library. The meaning is ours, because the library compares JSON as
// it is, and would answer "false" where a value is only spelled in another way. Here a condition
// gives the answer that its author means, or says why nobody can tell.
package condition

import (
	"regexp"
	"time"

	"github.com/countersign/countersign/internal/messages"
)

// FieldID is the form of a field's id.
var FieldID = regexp.MustCompile(`^[A-Za-z][\w.:-]{0,127}$`)

// Check says what is wrong with a condition, in words that follow its path.
func Check(when string) error {
	if _, _, err := inspect(when); err != nil {
		return err
	}
	return checkTypes(when)
}

// Fields returns the ids of the fields that a condition reads. A broken one reads none.
func Fields(when string) []string {
	if when == "" {
		return nil
	}
	_, fields, _ := inspect(when)
	return fields
}

// Evaluate reports whether the condition is met, or why nobody can tell. No condition is always met.
// The reason may name a field and quote the condition. It never quotes a field's value.
func Evaluate(when string, fields map[string]any, now time.Time) (met bool, hold messages.Message) {
	if when == "" {
		return true, messages.Message{}
	}
	tree, ids, err := inspect(when)
	if err != nil || checkTypes(when) != nil {
		return false, messages.New("condition_invalid")
	}
	e := &evaluation{now: now.UTC(), numbers: scanNumbers(when), fields: map[string]value{}, folded: map[string]string{}}
	for _, id := range ids {
		raw, ok := fields[id]
		if !ok {
			return false, messages.New("condition_field_missing", "Field", id)
		}
		e.fields[id] = valueOf(raw, id)
	}
	if e.numbers.split != "" {
		return false, messages.New("condition_written_number_ambiguous", "Text", e.numbers.split)
	}
	if e.numbers.date != "" {
		return false, messages.New("condition_written_date_unquoted", "Text", e.numbers.date)
	}
	return e.underEveryReading(tree)
}
