package approval

import (
	"bytes"
	"encoding/json"
	"errors"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/countersign/countersign/internal/fault"
	"github.com/countersign/countersign/internal/textfile"
)

const (
	maxImportSize = 1 << 20
	// maxMisfits bounds the answer to a file that is wrong throughout.
	maxMisfits = 100
)

// siteMembers are in a definition as the API returns it. They tie it to one site, so an import ignores them.
var siteMembers = []string{"$schema", "id", "hostId", "containerId", "containerKey", "createdAt", "updatedAt"}

// PlanToJSON returns the plan as a file that PlanFromJSON reads. Its secrets are written as they are given.
func PlanToJSON(plan Plan) ([]byte, error) {
	var file bytes.Buffer
	encoder := json.NewEncoder(&file)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(plan)
	return file.Bytes(), err
}

// PlanFromJSON reads an exported definition, however it was saved, and returns it normalised and
// valid. Unknown, repeated, mistyped and bad values are refused together, each with its path.
func PlanFromJSON(data []byte, forIssue bool) (Plan, error) {
	text, err := importedText(data)
	if err != nil {
		return Plan{}, err
	}
	var plan Plan
	var in importer
	in.read("", text, reflect.ValueOf(&plan).Elem())
	plan.Normalize()

	v := validator{forIssue: forIssue}
	v.plan(&plan)
	for _, bad := range v.Fields {
		// A value that could not be read is not also reported as missing.
		if !slices.ContainsFunc(in.Fields[:in.misfits], func(misfit fault.Field) bool { return within(bad.Path, misfit.Path) }) {
			in.Fields = append(in.Fields, bad)
		}
	}
	if err := in.Err("The file is not a valid definition."); err != nil {
		return Plan{}, err
	}
	return plan, nil
}

func within(path, parent string) bool {
	rest, ok := strings.CutPrefix(path, parent)
	return ok && (rest == "" || rest[0] == '.' || rest[0] == '[')
}

func importedText(data []byte) (json.RawMessage, error) {
	if len(data) > maxImportSize {
		return nil, fault.New(fault.TooLarge, "The file is larger than 1 MiB.")
	}
	text, err := textfile.DecodeJSON(data)
	if err != nil {
		return nil, err
	}
	if len(bytes.TrimSpace(text)) == 0 {
		return nil, fault.New(fault.Malformed, "The file is empty.")
	}
	var value json.RawMessage
	if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(text, &value)); ok {
		return nil, fault.New(fault.Malformed, "The file is not valid JSON: %v, on line %d.", syntax, textfile.Line(text, int(syntax.Offset)-1))
	}
	if value[0] != '{' {
		return nil, fault.New(fault.Malformed, "The file must hold one definition: a JSON object with a name and steps.")
	}
	return value, nil
}

// importer fills a value from valid JSON, and goes on after a part that does not fit.
type importer struct {
	fault.Fields
	misfits int
}

func (in *importer) misfit(path, format string, args ...any) {
	if in.misfits < maxMisfits {
		in.Add(path, format, args...)
		in.misfits++
	}
}

var kindWords = map[reflect.Kind]string{
	reflect.String: "text in quotes", reflect.Bool: "true or false", reflect.Int: "a whole number",
	reflect.Slice: "a list", reflect.Map: "an object", reflect.Struct: "an object",
}

func (in *importer) read(path string, raw json.RawMessage, target reflect.Value) {
	switch kind := target.Kind(); {
	case string(raw) == "null":
	case kind == reflect.Pointer:
		target.Set(reflect.New(target.Type().Elem()))
		in.read(path, raw, target.Elem())
	case kind == reflect.Slice && raw[0] == '[':
		in.readList(path, raw, target)
	case (kind == reflect.Struct || kind == reflect.Map) && raw[0] == '{':
		in.readObject(path, raw, target)
	case json.Unmarshal(raw, target.Addr().Interface()) != nil:
		in.misfit(path, "must be %s", kindWords[kind])
	}
}

func (in *importer) readList(path string, raw json.RawMessage, target reflect.Value) {
	limit := MaxApprovers
	if target.Type() == reflect.TypeFor[[]StepSpec]() {
		limit = MaxSteps
	}
	for _, entry := range parts(raw) {
		i := target.Len()
		if i == limit {
			in.misfit(path, "must hold at most %d entries", limit)
			return
		}
		target.Set(reflect.Append(target, reflect.Zero(target.Type().Elem())))
		in.read(indexed(path, i), entry, target.Index(i))
	}
}

func (in *importer) readObject(path string, raw json.RawMessage, target reflect.Value) {
	fields := jsonFields(target)
	seen := map[string]bool{}
	for name, value := range parts(raw) {
		at := strings.TrimPrefix(path+"."+shortName(name), ".")
		field, known := fields[name]
		switch {
		case seen[name]:
			in.misfit(at, "is given twice")
		case known:
			in.read(at, value, field)
		case target.Kind() == reflect.Map:
			if target.IsNil() {
				target.Set(reflect.MakeMap(target.Type()))
			}
			entry := reflect.New(target.Type().Elem()).Elem()
			in.read(at, value, entry)
			target.SetMapIndex(reflect.ValueOf(name), entry)
		case path != "" || !slices.Contains(siteMembers, name):
			in.misfit(at, "is not a known field%s", suggestion(name, slices.Sorted(maps.Keys(fields))))
		}
		seen[name] = true
	}
}

// parts yields a valid object's members or a valid list's entries, in order and with any repeats.
func parts(raw json.RawMessage) func(yield func(string, json.RawMessage) bool) {
	return func(yield func(string, json.RawMessage) bool) {
		decoder := json.NewDecoder(bytes.NewReader(raw))
		_, err := decoder.Token()
		for err == nil && decoder.More() {
			var name string
			if raw[0] == '{' {
				token, _ := decoder.Token()
				name, _ = token.(string)
			}
			var value json.RawMessage
			if err = decoder.Decode(&value); err == nil && !yield(name, value) {
				return
			}
		}
	}
}

func jsonFields(target reflect.Value) map[string]reflect.Value {
	fields := map[string]reflect.Value{}
	if target.Kind() == reflect.Struct {
		for field, value := range target.Fields() {
			name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
			fields[name] = value
		}
	}
	return fields
}

func shortName(name string) string {
	if name == "" || len(name) > maxIDLength {
		return strconv.Quote(strings.ToValidUTF8(name[:min(len(name), maxIDLength)], ""))
	}
	return name
}

// suggestion finds the field that differs from the name only in case, separators or a plural.
func suggestion(name string, known []string) string {
	fold := func(text string) string {
		return strings.NewReplacer("_", "", "-", "", " ", "", "s", "").Replace(strings.ToLower(text))
	}
	if i := slices.IndexFunc(known, func(field string) bool { return fold(field) == fold(name) }); i >= 0 {
		return "; did you mean " + known[i] + "?"
	}
	return ""
}
