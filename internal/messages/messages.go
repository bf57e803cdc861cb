// Package messages is the one catalogue of what approvers read. Code and records hold a Message,
// which is a code with its values; the words come from the files in catalogue/.
package messages

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"strings"

	"github.com/countersign/countersign/internal/platform/fault"
)

// Message is a fact that can be put into words. The zero Message says nothing.
type Message struct {
	// Code names an entry of the catalogue. Codes are public, and stored: never rename one.
	Code string `json:"code"`
	// Values fill the entry's placeholders. The value "Count" also chooses the plural form.
	Values map[string]string `json:"values,omitempty"`
	// sentence is all that a record of format 1 holds.
	sentence string
}

// New returns the message with that code. pairs are a placeholder's name, its value, and so on.
func New(code string, pairs ...any) Message {
	message := Message{Code: code}
	if len(pairs) > 1 {
		message.Values = make(map[string]string, len(pairs)/2)
	}
	for i := 1; i < len(pairs); i += 2 {
		message.Values[fmt.Sprint(pairs[i-1])] = fmt.Sprint(pairs[i])
	}
	return message
}

// Text is New in English. The result is plain text, which a page must still escape.
func Text(code string, pairs ...any) string { return New(code, pairs...).String() }

// Stored returns the message for a sentence that was stored without a code. It keeps its words.
func Stored(sentence string) Message {
	if sentence == "" {
		return Message{}
	}
	return Message{Code: codeOf(sentence), sentence: sentence}
}

// Refusal returns a fault in the catalogue's words.
func Refusal(kind fault.Kind, code string, pairs ...any) *fault.Error {
	return New(code, pairs...).As(kind)
}

// As returns the message as a fault.
func (m Message) As(kind fault.Kind) *fault.Error {
	return &fault.Error{Kind: kind, Code: m.Code, Values: m.Values, Message: m.String()}
}

// Of returns what a fault says.
func Of(refusal *fault.Error) Message {
	if refusal.Code == "" {
		return Stored(refusal.Message)
	}
	return Message{Code: refusal.Code, Values: refusal.Values}
}

// IsZero reports whether the message says nothing.
func (m Message) IsZero() bool { return m.Code == "" }

// String returns the message in English.
func (m Message) String() string {
	if m.sentence != "" || m.IsZero() {
		return m.sentence
	}
	return english.render(m)
}

// codeAndValues is a Message without its JSON methods.
type codeAndValues Message

// MarshalJSON writes a stored sentence back as it was.
func (m Message) MarshalJSON() ([]byte, error) {
	if m.sentence != "" {
		return json.Marshal(m.sentence)
	}
	return json.Marshal(codeAndValues(m))
}

// UnmarshalJSON reads a code with its values, or a sentence.
func (m *Message) UnmarshalJSON(data []byte) error {
	*m = Message{}
	if !bytes.HasPrefix(data, []byte(`"`)) {
		return json.Unmarshal(data, (*codeAndValues)(m))
	}
	var sentence string
	err := json.Unmarshal(data, &sentence)
	*m = Stored(sentence)
	return err
}

// Equal reports whether two messages say the same.
func (m Message) Equal(other Message) bool {
	if m.sentence != "" || other.sentence != "" {
		return m.String() == other.String()
	}
	return m.Code == other.Code && maps.Equal(m.Values, other.Values)
}

// Join returns several messages as one paragraph.
func Join(all []Message) string {
	sentences := make([]string, len(all))
	for i, message := range all {
		sentences[i] = message.String()
	}
	return strings.Join(sentences, " ")
}
