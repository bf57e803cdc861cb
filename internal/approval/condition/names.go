package condition

import (
	"regexp"
	"slices"
	"strings"

	"github.com/countersign/countersign/internal/content/fieldvalue"
	"github.com/countersign/countersign/internal/messages"
)

const addressMember = "emailAddress"

var (
	// labelMembers hold the name that people see for an option, a status, a user, a version or a sprint.
	labelMembers = []string{"value", "displayName", "name", "title", "filename", "key"}
	// aliasMembers hold other names that people know it by.
	aliasMembers  = []string{"untranslatedName", addressMember}
	accountIDForm = regexp.MustCompile(`^(?:[0-9a-f]{24}|\w+:[\w:-]+)$`)
	idMembers     = []string{"id", "accountId", "groupId", "objectId"}
	// childSeparators are written between the two options of a cascading select.
	childSeparators = []string{" / ", "/", " - ", "-", " > ", ">", " -> ", " → ", ", ", ": ", ":"}
)

func textsOf(o object, members []string) []string {
	var texts []string
	for _, name := range members {
		if _, nested := o[name].(object); !nested && fieldvalue.Text(o[name]) != "" {
			texts = append(texts, fieldvalue.Text(o[name]))
		}
	}
	return texts
}

// labelOf returns an object's main name, or nothing.
func labelOf(o object) string {
	if labels := textsOf(o, labelMembers); len(labels) > 0 {
		return labels[0]
	}
	return ""
}

// namesOf returns all that people call an object, apart from its ids.
func namesOf(o object) []string {
	names := textsOf(o, slices.Concat(labelMembers, aliasMembers))
	if child := labelOf(fieldvalue.Member[object](o, "child")); child != "" {
		names = append(names, child)
		for _, separator := range childSeparators {
			names = append(names, labelOf(o)+separator+child)
		}
	}
	return names
}

// hasName reports whether the object goes by the given name or id.
func (e *evaluation) hasName(v value, o object, name value) bool {
	text := name.shown()
	same := func(other string) bool { return e.sameWords(other, text) }
	names := namesOf(o)
	if same(v.shown()) || slices.ContainsFunc(names, same) {
		return true
	}
	if slices.ContainsFunc(textsOf(o, idMembers), same) {
		// The option 5000 may have the id 10000.
		_, numbered := readAmount(labelOf(o))
		return !numbered || e.secondMeaning(v.field, messages.New("condition_name_or_id", "Field", v.field))
	}
	if fieldvalue.IsUser(o) && accountIDForm.MatchString(text) || !e.canBeKnownBy(v, o, strings.Contains(text, "@")) {
		return false
	}
	// Version 1.10 is not version 1.1.
	return !isVersionObject(o) && e.equalTexts(v.with(labelOf(o)), name)
}

// canBeKnownBy holds the step if the object lacks the name, or the address, that it is tested by.
func (e *evaluation) canBeKnownBy(v value, o object, address bool) bool {
	switch {
	case address && fieldvalue.IsUser(o) && fieldvalue.Member[string](o, addressMember) == "":
		return e.hold(messages.New("condition_address_hidden", "Field", v.field))
	case labelOf(o) == "":
		return e.hold(v.blame("condition_field_unnamed", "condition_other_kind"))
	}
	return true
}

func isVersionObject(o object) bool {
	return o["released"] != nil || o["archived"] != nil || strings.Contains(fieldvalue.Member[string](o, "self"), "/version/")
}

// equalObjects compares two fields. Users go by their account, since two can share a name. Options
// go by their name, since each field numbers its own.
func (e *evaluation) equalObjects(a, b value, membersA, membersB object) bool {
	switch {
	case fieldvalue.IsUser(membersA) && fieldvalue.IsUser(membersB):
		return membersA["accountId"] == membersB["accountId"]
	case e.sameWords(a.shown(), b.shown()):
		return true
	case fieldvalue.IsUser(membersA) || fieldvalue.IsUser(membersB) || labelOf(membersA) == "" || labelOf(membersB) == "":
		return e.mismatch(a, b)
	case membersA["child"] != nil && membersB["child"] != nil:
		return false
	case membersB["child"] != nil:
		return e.hasName(b, membersB, a.with(labelOf(membersA)))
	}
	return e.hasName(a, membersA, b.with(labelOf(membersB)))
}
