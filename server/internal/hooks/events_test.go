package hooks

import (
	"encoding/json"
	"testing"
)

func TestDefinitionIsFoundInEveryShapeOfConfiguration(t *testing.T) {
	t.Parallel()
	for configuration, want := range map[string]string{
		`{"value":" d1 "}`:                      "d1",
		`{"value":"{\"definitionId\":\"d1\"}"}`: "d1",
		`{"definitionId":"d1"}`:                 "d1",
		`"{\"definitionId\":\"d1\"}"`:           "d1",
		`"d1"`:                                  "d1",
		`{"value":""}`:                          "",
		`{"value":7}`:                           "",
		`{}`:                                    "",
		`null`:                                  "",
		``:                                      "",
	} {
		if got := definitionIn(json.RawMessage(configuration)); got != want {
			t.Errorf("%s: got %q, want %q", configuration, got, want)
		}
	}
}

func TestAnEventsItemIsFoundInEveryShapeOfBody(t *testing.T) {
	t.Parallel()
	for _, text := range []string{
		`{"eventType":"e","issue":{"id":"7"}}`,
		`{"payload":{"eventType":"e","content":{"id":7}}}`,
		`{"eventType":"e","payload":{"issue":{"id":7}}}`,
		`{"eventType":"e","payload":null,"page":{"id":"7"}}`,
		`{"user":"admin","changelog":[],"payload":"","eventType":"e","page":{"id":7}}`,
	} {
		var body eventBody
		if err := json.Unmarshal([]byte(text), &body); err != nil || body.EventType != "e" || body.refID() != "7" {
			t.Errorf("%s gave the event %q about %q, and the error %v", text, body.EventType, body.refID(), err)
		}
	}
	if err := json.Unmarshal([]byte(`[]`), new(eventBody)); err == nil {
		t.Error("a list passed for an event")
	}
}
