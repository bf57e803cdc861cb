package content

import (
	"slices"
	"time"

	"github.com/countersign/countersign/internal/content/fieldvalue"
)

// macroNotes are what Confluence's editor adds to a macro's parameters by itself.
var macroNotes = []string{"_parentId", "_referencedContentId"}

// settled returns a field's value without what moves by itself, so that only a person's change counts.
// A value that has no such part stays as it is, and so does its digest.
func settled(value any) any {
	switch v := value.(type) {
	case string:
		if t, err := time.Parse(jiraTime, v); err == nil {
			return t.UTC().Format(jiraTime)
		}
	case []any:
		return eachEntry(v, settled)
	case object:
		return settledObject(v)
	}
	return value
}

func settledObject(o object) any {
	switch {
	case fieldvalue.IsDocument(o):
		return withoutMacroNotes(o)
	case hasOnly(o, "epochMillis", "iso8601", "jira", "friendly"):
		// A service project's time, which also comes in words such as "Yesterday".
		return object{"epochMillis": o["epochMillis"]}
	case hasOnly(o, "millis", "friendly"):
		return object{"millis": o["millis"]}
	case o["ongoingCycle"] != nil || o["completedCycles"] != nil:
		// Of an SLA's running clock, only the goal is somebody's doing.
		goal := fieldvalue.Member[object](o, "ongoingCycle")["goalDuration"]
		o = fieldvalue.Without(o, "_links", "slaDisplayFormat")
		o["ongoingCycle"] = object{"goalDuration": goal}
	}
	return eachMember(o, settled)
}

// hasOnly reports whether the object has the required member, and no others but the optional ones.
func hasOnly(o object, required string, optional ...string) bool {
	return o[required] != nil && len(fieldvalue.Without(o, optional...)) == 1
}

func withoutMacroNotes(value any) any {
	switch v := value.(type) {
	case []any:
		return eachEntry(v, withoutMacroNotes)
	case object:
		node := eachMember(v, withoutMacroNotes)
		for _, name := range []string{"parameters", "macroParams"} {
			if parameters, ok := node[name].(object); ok {
				node[name] = fieldvalue.Without(parameters, macroNotes...)
			}
		}
		return node
	}
	return value
}

func eachEntry(values []any, change func(any) any) []any {
	changed := slices.Clone(values)
	for i := range changed {
		changed[i] = change(changed[i])
	}
	return changed
}

func eachMember(o object, change func(any) any) object {
	changed := make(object, len(o))
	for name, value := range o {
		changed[name] = change(value)
	}
	return changed
}
