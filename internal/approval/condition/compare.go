package condition

import (
	"errors"
	"fmt"
	"slices"

	"github.com/expr-lang/expr"
	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/vm/runtime"
)

// Left to itself the language finds values of different types unequal, so priority == "High" would
// be false for every issue and its step would never run. These comparisons replace its own: an
// object equals any of its names, and other mismatches are errors, which hold the step.
var comparisons = []expr.Option{
	expr.Patch(comparisonPatcher{}),
	expr.Function("==", func(args ...any) (any, error) { return equal(args[0], args[1]) }, new(func(any, any) bool)),
	expr.Function("in", func(args ...any) (any, error) { return among(args[0], args[1]) }, new(func(any, any) bool)),
}

// nameMembers are those by which people know an option, a status, a user or a project.
var nameMembers = []string{"name", "value", "key", "id", "accountId", "displayName", "emailAddress", "groupId"}

type comparisonPatcher struct{}

// Visit implements ast.Visitor.
func (comparisonPatcher) Visit(node *ast.Node) {
	binary, ok := (*node).(*ast.BinaryNode)
	if !ok {
		return
	}
	call := func(name string) ast.Node {
		return &ast.CallNode{Callee: &ast.IdentifierNode{Value: name}, Arguments: []ast.Node{binary.Left, binary.Right}}
	}
	switch binary.Operator {
	case "==", "in":
		ast.Patch(node, call(binary.Operator))
	case "!=":
		ast.Patch(node, &ast.UnaryNode{Operator: "not", Node: call("==")})
	}
}

func equal(a, b any) (bool, error) {
	kindA, kindB := kindOf(a), kindOf(b)
	object, _ := a.(map[string]any)
	switch {
	case a == nil || b == nil || kindA == kindB:
		return runtime.Equal(a, b), nil
	case kindA == "text" && kindB == "an object":
		return equal(b, a)
	case kindB == "text" && slices.ContainsFunc(nameMembers, func(name string) bool { return object[name] != nil }):
		return slices.ContainsFunc(nameMembers, func(name string) bool { return object[name] == b }), nil
	}
	return false, fmt.Errorf("invalid operation: comparing %s with %s", kindA, kindB)
}

func among(value, list any) (bool, error) {
	entries, ok := list.([]any)
	if !ok && list != nil {
		return false, errors.New("invalid operation: what follows in is not a list")
	}
	for _, entry := range entries {
		if found, err := equal(value, entry); found || err != nil {
			return found, err
		}
	}
	return false, nil
}

func kindOf(value any) string {
	switch value.(type) {
	case string:
		return "text"
	case int, int64, float64:
		return "a number"
	case map[string]any:
		return "an object"
	case []any:
		return "a list"
	}
	return fmt.Sprintf("%T", value)
}
