package approval

import (
	"maps"
	"net/http"
	"reflect"
	"slices"
	"strings"
)

// Input is the sort of control in which the editor asks for a field.
type Input string

// The inputs.
const (
	TextInput     Input = "text"
	NumberInput   Input = "number"
	LinesInput    Input = "lines"
	CheckboxInput Input = "checkbox"
	SelectInput   Input = "select"
	UserInput     Input = "user"
	GroupInput    Input = "group"
	FieldInput    Input = "field"
	// MembersInput asks for accountIds and emails together.
	MembersInput Input = "members"
)

// StepField describes one member of StepSpec.
type StepField struct {
	// Name is the name in JSON.
	Name string
	// Value points to the member: a string, bool, *bool, *int, []string, []Action, map[string]string or []StepSpec.
	Value func(*StepSpec) any

	// Doc and Words are for the API's schema. Words are the values that it lists.
	Doc   string
	Words []string

	// Input is empty for a field that the editor draws in a place of its own. Choices are a SelectInput's.
	Input       Input
	Label, Hint string
	Choices     []string

	// tidy normalises each text in the field. Unset, it trims space.
	tidy func(string) string
	// secret texts are stored sealed.
	secret bool
}

// ownFields holds, by name and once each, the fields that only some kinds take.
var ownFields = func() []StepField {
	var fields []StepField
	for i := range kinds {
		fields = append(fields, kinds[i].Fields()...)
	}
	slices.SortStableFunc(fields, func(a, b StepField) int { return strings.Compare(a.Name, b.Name) })
	return slices.CompactFunc(fields, func(a, b StepField) bool { return a.Name == b.Name })
}()

var stepFields = slices.Concat(commonFields, ownFields)

// StepFields returns every member of StepSpec once.
func StepFields() []StepField { return slices.Clone(stepFields) }

func (f *StepField) isSet(s *StepSpec) bool {
	value := reflect.ValueOf(f.Value(s)).Elem()
	if value.Kind() == reflect.Slice || value.Kind() == reflect.Map {
		return value.Len() > 0
	}
	return !value.IsZero()
}

// mapTexts replaces each text in the field.
func (f *StepField) mapTexts(s *StepSpec, convert func(string) string) {
	switch value := f.Value(s).(type) {
	case *string:
		*value = convert(*value)
	case *[]string:
		for i, text := range *value {
			(*value)[i] = convert(text)
		}
	case *map[string]string:
		for name, text := range *value {
			(*value)[name] = convert(text)
		}
	case *[]Action:
		for i := range *value {
			lower(&(*value)[i])
		}
	}
}

func (s *StepSpec) normalize() {
	for i := range stepFields {
		tidy := stepFields[i].tidy
		if tidy == nil {
			tidy = strings.TrimSpace
		}
		stepFields[i].mapTexts(s, tidy)
	}
	if s.Type == WebhookStep && s.Method == "" {
		s.Method = http.MethodPost
	}
}

func (s *StepSpec) convertSecrets(convert func(string) (string, error)) (err error) {
	mapped := func(secret string) string {
		if secret != "" && err == nil {
			secret, err = convert(secret)
		}
		return secret
	}
	for i := range stepFields {
		if stepFields[i].secret {
			stepFields[i].mapTexts(s, mapped)
		}
	}
	for i := 0; i < len(s.Steps) && err == nil; i++ {
		err = s.Steps[i].convertSecrets(convert)
	}
	return err
}

func (s StepSpec) clone() StepSpec {
	for i := range stepFields {
		switch value := stepFields[i].Value(&s).(type) {
		case **bool:
			*value = clonePointer(*value)
		case **int:
			*value = clonePointer(*value)
		case *[]string:
			*value = slices.Clone(*value)
		case *[]Action:
			*value = slices.Clone(*value)
		case *map[string]string:
			*value = maps.Clone(*value)
		case *[]StepSpec:
			*value = cloneSpecs(*value)
		}
	}
	return s
}
