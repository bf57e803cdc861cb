package host

import (
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/platform/fault"
)

// SettingSection is one heading of the admin page, with its settings.
type SettingSection struct {
	Title    string
	Settings []Setting
}

// Setting describes one member of Settings.
type Setting struct {
	// Name is the name in JSON.
	Name string
	// Value points to the member: a bool, int, string or []approval.Action.
	Value func(*Settings) any
	// Doc is for the API's schema. Label and Hint are for the admin page.
	Doc, Label, Hint string

	// Min and Max bound a number. Zero says what 0 means, if that is special.
	Min, Max int
	Zero     string
	// Choices are the values that a string may have.
	Choices []Choice
}

// Choice is one value of a setting. Its Warning shows while it is chosen.
type Choice struct {
	Value, Label, Hint, Warning string
}

// AllSettings returns the settings of every section.
func AllSettings() []Setting {
	var all []Setting
	for _, section := range SettingSections {
		all = append(all, section.Settings...)
	}
	return all
}

// Words returns the values of the setting's Choices.
func (s *Setting) Words() []string {
	var words []string
	for _, choice := range s.Choices {
		words = append(words, choice.Value)
	}
	return words
}

// UnmarshalJSON gives its default to each setting that is newer than the stored record.
func (s *Settings) UnmarshalJSON(data []byte) error {
	*s = DefaultSettings()
	return s.Patch(data)
}

// Patch changes the settings that a JSON object gives. Null changes nothing.
func (s *Settings) Patch(object []byte) error {
	type plain Settings
	before := s.CommentRequired
	s.CommentRequired = nil
	err := json.Unmarshal(object, (*plain)(s))
	if s.CommentRequired == nil {
		s.CommentRequired = before
	}
	for _, setting := range AllSettings() {
		switch value := setting.Value(s).(type) {
		case *string:
			*value = keyword(*value)
		case *[]approval.Action:
			*value = slices.Clone(*value)
			for i, action := range *value {
				(*value)[i] = keyword(action)
			}
		}
	}
	return err
}

func keyword[T ~string](word T) T { return T(strings.ToLower(strings.TrimSpace(string(word)))) }

// Validate names every bad setting.
func (s *Settings) Validate() error {
	var bad fault.Fields
	for _, setting := range AllSettings() {
		setting.validate(s, &bad)
	}
	slices.SortStableFunc(bad, func(a, b fault.Field) int { return strings.Compare(a.Path, b.Path) })
	return bad.Err("The settings are not valid.")
}

func (s *Setting) validate(settings *Settings, bad *fault.Fields) {
	switch value := s.Value(settings).(type) {
	case *int:
		least := strconv.Itoa(s.Min)
		if s.Zero != "" {
			least += " (" + s.Zero + ")"
		}
		if *value < s.Min || *value > s.Max {
			bad.Add(s.Name, "must be from %s to %d", least, s.Max)
		}
	case *string:
		words := s.Words()
		if len(words) > 0 && !slices.Contains(words, *value) {
			bad.Add(s.Name, "must be %s", fault.OneOf(words))
		}
	case *[]approval.Action:
		for i, action := range *value {
			if action.Label() == "" {
				bad.Add(fmt.Sprintf("%s[%d]", s.Name, i), "must be approve, reject, abstain, consent or vote")
			}
		}
	}
}
