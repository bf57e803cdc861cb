package messages

import (
	"encoding/json"
	"reflect"
	"testing"

	"github.com/countersign/countersign/internal/platform/fault"
)

func TestAMessageIsWrittenBackAsItWasRead(t *testing.T) {
	t.Parallel()
	type record struct {
		Hold Message `json:"hold,omitzero"`
	}
	for stored, want := range map[string]struct{ code, text string }{
		`{}`:                                    {"", ""},
		`{"hold":{"code":"condition_invalid"}}`: {"condition_invalid", Text("condition_invalid")},
		`{"hold":{"code":"condition_field_missing","values":{"Field":"{{.X}}"}}}`: {
			"condition_field_missing", Text("condition_field_missing", "Field", "{{.X}}"),
		},
		`{"hold":{"code":"from_a_later_release","values":{"A":"b"}}}`: {"from_a_later_release", "from_a_later_release"},
		`{"hold":"Worded \"otherwise\" in Zoë's day."}`:               {Uncoded, `Worded "otherwise" in Zoë's day.`},
		`{"hold":"` + Text("condition_invalid") + `"}`:                {"condition_invalid", Text("condition_invalid")},
	} {
		var read record
		if err := json.Unmarshal([]byte(stored), &read); err != nil {
			t.Fatalf("%s: %v", stored, err)
		}
		if read.Hold.Code != want.code || read.Hold.String() != want.text {
			t.Errorf("%s reads as %s, %q", stored, read.Hold.Code, read.Hold)
		}
		if written, err := json.Marshal(read); err != nil || string(written) != stored {
			t.Errorf("%s is written back as %s, %v", stored, written, err)
		}
	}
}

func TestNoSentenceIsTheZeroMessage(t *testing.T) {
	t.Parallel()
	for _, stored := range []string{`""`, `null`, `{}`} {
		var m Message
		if err := json.Unmarshal([]byte(stored), &m); err != nil || !m.IsZero() || m.String() != "" {
			t.Errorf("%s reads as %#v, %v", stored, m, err)
		}
	}
}

func TestOtherJSONIsNoMessage(t *testing.T) {
	t.Parallel()
	for _, stored := range []string{`7`, `["a"]`, `{"code":7}`, `{"code":"a","values":{"Count":7}}`} {
		if err := json.Unmarshal([]byte(stored), new(Message)); err == nil {
			t.Errorf("%s was read", stored)
		}
	}
}

func TestReadingReplacesAllOfAMessage(t *testing.T) {
	t.Parallel()
	want := New("condition_field_missing", "Field", "amount")
	for _, earlier := range []Message{Stored("An old sentence."), New("condition_field_missing", "Other", "value")} {
		err := json.Unmarshal([]byte(`{"code":"condition_field_missing","values":{"Field":"amount"}}`), &earlier)
		if err != nil || !reflect.DeepEqual(earlier, want) {
			t.Errorf("got %#v, %v", earlier, err)
		}
	}
}

func TestARefusalKeepsItsCodeAndValues(t *testing.T) {
	t.Parallel()
	want := New("condition_field_missing", "Field", 7)
	refusal := Refusal(fault.Invalid, "condition_field_missing", "Field", 7)
	if got := Of(refusal); !reflect.DeepEqual(got, want) || refusal.Message != want.String() || refusal.Kind != fault.Invalid {
		t.Errorf("got %#v from %#v", got, refusal)
	}
	if got := Of(fault.New(fault.Conflict, "For admins alone.")); got.Code != Uncoded || got.String() != "For admins alone." {
		t.Errorf("got %#v", got)
	}
}
