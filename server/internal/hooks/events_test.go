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
