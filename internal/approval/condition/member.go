package condition

import (
	"maps"
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"

	"github.com/countersign/countersign/internal/content/fieldvalue"
	"github.com/countersign/countersign/internal/messages"
)

// optionalMembers are left out by Jira when they are empty. Any other missing member may be a slip of the pen.
var optionalMembers = []string{
	"child", "description", "releaseDate", "startDate", "endDate", "completeDate", "goal", "inwardIssue", "outwardIssue",
	"projectCategory", "ongoingCycle", "originalEstimate", "remainingEstimate", "timeSpent",
	"originalEstimateSeconds", "remainingEstimateSeconds", "timeSpentSeconds",
}

// missingCodes are the reasons that ?? and == nil excuse.
var missingCodes = []string{"condition_part_missing", "condition_entry_missing", "condition_field_not_listed"}

// evalOptional is eval where the condition allows for a part that is missing.
func (e *evaluation) evalOptional(node ast.Node) value {
	if e.failed() {
		return value{}
	}
	v := e.eval(node)
	switch node.(type) {
	case *ast.MemberNode, *ast.ChainNode:
		if slices.Contains(missingCodes, e.problem.Code) {
			e.problem = messages.Message{}
		}
	}
	return v
}

func (e *evaluation) member(n *ast.MemberNode) value {
	key := e.eval(n.Property)
	if name, ok := n.Node.(*ast.IdentifierNode); ok && name.Value == fieldsName {
		return e.fields[key.shown()]
	}
	owner := e.eval(n.Node)
	members, isObject := owner.data.(object)
	entries, isList := owner.data.([]value)
	_, byName := key.data.(string)
	switch {
	case owner.isEmpty() && afterOptional(n):
		return owner.with(nil)
	case isObject:
		return e.part(owner, members, key)
	case isList && !byName:
		i := e.wholeNumber(key)
		if i < 0 {
			i += len(entries)
		}
		if i >= 0 && i < len(entries) {
			return entries[i]
		}
		e.hold(owner.blame("condition_entry_missing", "condition_other_kind"))
	case len(entries) == 1:
		if members, ok := entries[0].data.(object); ok {
			return e.part(owner, members, key)
		}
		fallthrough
	default:
		e.unfit(owner, "condition_field_no_parts", "condition_other_kind")
	}
	return owner.with(nil)
}

// afterOptional reports whether the node, or a part of the path before it, is reached by "?.".
func afterOptional(n *ast.MemberNode) bool {
	before, ok := n.Node.(*ast.MemberNode)
	return n.Optional || ok && afterOptional(before)
}

func (e *evaluation) part(owner value, members object, key value) value {
	name, field := key.shown(), fieldOf(owner, key)
	if part, ok := members[name]; ok {
		return valueOf(part, field)
	}
	for _, other := range slices.Sorted(maps.Keys(members)) {
		if e.sameWords(other, name) {
			return valueOf(members[other], field)
		}
	}
	label := labelOf(members)
	switch {
	case owner.field == "" || key.field != "":
		e.hold(key.blame("condition_field_not_listed", "condition_other_kind"))
	case label != "" && slices.Contains(labelMembers, name):
		// A priority has a name and an option a value. People mix them up.
		return owner.with(label)
	case slices.Contains(optionalMembers, name):
	case fieldvalue.IsEntity(members) && !strings.EqualFold(name, addressMember):
		// Jira's own things have known parts, so ?? does not excuse this one.
		e.hold(messages.New("condition_part_unknown", "Field", owner.field, "Part", name))
	default:
		e.hold(messages.New("condition_part_missing", "Field", owner.field, "Part", name))
	}
	return value{field: field}
}

// slice works out such as created[0:10].
func (e *evaluation) slice(n *ast.SliceNode) value {
	v := e.eval(n.Node)
	bounds := func(length int) (from, to int) {
		from, to = e.bound(n.From, 0, length), e.bound(n.To, length, length)
		return min(from, to), to
	}
	if entries, ok := v.data.([]value); ok {
		from, to := bounds(len(entries))
		return v.with(entries[from:to])
	}
	letters := []rune(clean(e.text(v)))
	from, to := bounds(len(letters))
	return v.with(string(letters[from:to]))
}

func (e *evaluation) bound(node ast.Node, fallback, length int) int {
	if node == nil {
		return fallback
	}
	i := e.wholeNumber(e.eval(node))
	if i < 0 {
		i += length
	}
	return min(max(i, 0), length)
}
