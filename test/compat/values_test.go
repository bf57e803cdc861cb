package compat

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"reflect"
	"strings"
	"testing"
)

// losses lists what a decoded JSON value has lost or changed. New members of an object are no loss.
func losses(path string, before, after any) (found []string) {
	switch old := before.(type) {
	case object:
		if now, ok := after.(object); ok {
			for name, value := range old {
				found = append(found, losses(path+"."+name, value, now[name])...)
			}
			return found
		}
	case []any:
		if now, ok := after.([]any); ok && len(now) == len(old) {
			for i := range old {
				found = append(found, losses(fmt.Sprintf("%s[%d]", path, i), old[i], now[i])...)
			}
			return found
		}
	}
	if !reflect.DeepEqual(before, after) {
		found = append(found, fmt.Sprintf("%s was %.300s and is %.300s", path, fmt.Sprint(before), fmt.Sprint(after)))
	}
	return found
}

// shapeOf lists each path in a decoded JSON value with its type, such as ".steps[].id string".
func shapeOf(path string, value any) (lines []string) {
	switch v := value.(type) {
	case object:
		for name, member := range v {
			lines = append(lines, shapeOf(path+"."+name, member)...)
		}
	case []any:
		lines = append(lines, path+" array")
		for _, entry := range v {
			lines = append(lines, shapeOf(path+"[]", entry)...)
		}
	case float64:
		lines = append(lines, path+" number")
	case string, bool:
		lines = append(lines, fmt.Sprintf("%s %T", path, v))
	}
	return lines
}

// readCSV makes each row an object, so that only a column added at the end is no loss.
func readCSV(t *testing.T, text string) any {
	t.Helper()
	var rows []any
	for _, cells := range must(csv.NewReader(strings.NewReader(text)).ReadAll())(t) {
		row := object{}
		for i, cell := range cells {
			row[fmt.Sprint("column", i+1)] = cell
		}
		rows = append(rows, row)
	}
	return rows
}

func encode(t *testing.T, value any) string {
	t.Helper()
	return string(must(json.Marshal(value))(t))
}

func TestOnlyAdditionsAreNoLoss(t *testing.T) {
	t.Parallel()
	before := decode[any](t, `{"a": [{"b": 1}], "c": "x"}`)
	for after, want := range map[string]int{
		`{"a": [{"b": 1, "new": 2}], "c": "x", "new": 3}`: 0,
		`{"a": [{"b": "1"}], "c": "x"}`:                   1,
		`{"a": [{"b": 1}, {"b": 1}], "c": "x"}`:           1,
		`{"a": {"b": 1}}`:                                 2,
	} {
		if found := losses("", before, decode[any](t, after)); len(found) != want {
			t.Errorf("%s: want %d losses, got %q", after, want, found)
		}
	}
}
