package content

import (
	"bytes"
	"encoding/json"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/countersign/countersign/internal/content/fieldvalue"
)

// The canonical form is part of the stored format, and never changes. What else should not count goes into settled.

const jiraTime = "2006-01-02T15:04:05.000-0700"

func canonicalField(value any) any {
	switch v := value.(type) {
	case string:
		// Jira writes times in the reader's zone, which can change.
		if t, err := time.Parse(jiraTime, v); err == nil {
			return t.UTC().Format(jiraTime)
		}
	case []any:
		if set, ok := canonical(v).([]any); ok && !slices.ContainsFunc(v, hasPlace) {
			return sorted(set)
		}
	}
	return canonical(value)
}

// hasPlace reports whether an entry's position may mean something. That of a label, a user, a
// group or another of Jira's own things does not.
func hasPlace(entry any) bool {
	o, _ := entry.(object)
	_, isText := entry.(string)
	return !isText && !fieldvalue.IsUser(o) && !fieldvalue.IsEntity(o) && o["groupId"] == nil
}

func sorted(values []any) []json.RawMessage {
	encoded := make([]json.RawMessage, len(values))
	for i, value := range values {
		encoded[i] = encode(value)
	}
	slices.SortFunc(encoded, func(a, b json.RawMessage) int { return bytes.Compare(a, b) })
	return encoded
}

// canonical keeps what a value means.
func canonical(value any) any {
	o, _ := value.(object)
	switch {
	case fieldvalue.IsDocument(o):
		return canonicalDocument(o)
	case fieldvalue.IsUser(o):
		return object{"accountId": o["accountId"]}
	case fieldvalue.IsEntity(o):
		return tidy(fieldvalue.Essence(o), canonical)
	}
	return tidy(value, canonical)
}

// literal is canonical for data whose members are unknown to us, so that all of them count.
func literal(value any) any { return tidy(value, literal) }

// tidy makes every kind of emptiness nil and every spelling of a number one. inner handles the parts.
func tidy(value any, inner func(any) any) any {
	switch v := value.(type) {
	case string:
		if v != "" {
			return strings.ReplaceAll(v, "\r\n", "\n")
		}
	case json.Number:
		return canonicalNumber(v)
	case []any:
		if len(v) > 0 {
			entries := make([]any, len(v))
			for i, entry := range v {
				entries[i] = inner(entry)
			}
			return entries
		}
	case object:
		members := object{}
		for name, part := range v {
			part = inner(part)
			if part != nil {
				members[name] = part
			}
		}
		if len(members) > 0 {
			return members
		}
	case bool:
		return v
	}
	return nil
}

// canonicalNumber writes a number as its significant digits and an exponent, losing none.
func canonicalNumber(number json.Number) json.Number {
	unsigned, negative := strings.CutPrefix(strings.ToLower(number.String()), "-")
	mantissa, power, hasPower := strings.Cut(unsigned, "e")
	exponent, err := strconv.ParseInt(power, 10, 32)
	if hasPower && err != nil {
		return number
	}
	whole, fraction, _ := strings.Cut(mantissa, ".")
	digits := strings.TrimLeft(whole+fraction, "0")
	significant := strings.TrimRight(digits, "0")
	if significant == "" {
		return "0"
	}
	exponent += int64(len(digits) - len(significant) - len(fraction))
	if negative {
		significant = "-" + significant
	}
	return json.Number(significant + "e" + strconv.FormatInt(exponent, 10))
}
