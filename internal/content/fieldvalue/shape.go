// Package fieldvalue knows the shapes that a field's JSON takes in Jira and Confluence, and how
// each reads. Pages and conditions both use it, so that a value equals what is shown for it.
package fieldvalue

import (
	"slices"
	"strings"
)

// object is a decoded JSON object.
type object = map[string]any

// IsDocument reports whether the object is an Atlassian document (ADF).
func IsDocument(o object) bool {
	return o["type"] == "doc" && len(Without(o, "type", "version", "content", "attrs")) == 0
}

// IsUser does not go by accountId alone, which an app's own field may use for a bank account.
func IsUser(o object) bool {
	if Member[string](o, "accountId") == "" {
		return false
	}
	return len(o) == 1 || slices.ContainsFunc([]string{"self", "displayName", "avatarUrls", "accountType"}, func(name string) bool { return o[name] != nil })
}

// IsEntity reports whether the object is one of Jira's own things, such as an option or a status.
func IsEntity(o object) bool { return strings.Contains(Member[string](o, "self"), "://") }

// decoration describes an entity without being the item's content: it changes when the site is
// renamed or an admin edits the thing itself. "fields" holds a linked issue's own state.
var decoration = []string{
	"self", "expand", "iconUrl", "avatarId", "avatarUrls", "description", "statusCategory", "statusColor", "disabled",
	"archived", "released", "releaseDate", "simplified", "projectCategory", "untranslatedName", "fields",
}

// Essence returns an entity without its decoration.
func Essence(entity object) object {
	kept := Without(entity, decoration...)
	if entity["filename"] != nil {
		// These are an attachment's download addresses.
		return Without(kept, "content", "thumbnail")
	}
	return kept
}

// Without returns a copy that lacks the named members.
func Without(o object, names ...string) object {
	kept := make(object, len(o))
	for name, value := range o {
		if !slices.Contains(names, name) {
			kept[name] = value
		}
	}
	return kept
}

// Member returns an object's member, or the zero value if it is missing or of another type.
func Member[T any](o object, name string) T {
	value, _ := o[name].(T)
	return value
}
