package condition

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"time"
	"unicode/utf8"

	"github.com/expr-lang/expr"
	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"
	"github.com/expr-lang/expr/parser/operator"
)

const (
	maxConditionLength = 1000
	maxConditionNodes  = 300
	fieldsName         = "fields"
	// nullName is how Jira spells nil.
	nullName = "null"
)

// functionNames leaves out whatever can build a long list, so that a condition's work is bounded
// by the size of the fields that it reads.
var functionNames = []string{
	"all", "any", "none", "one", "count", "filter", "map", "sum", "len", "first", "last", "min", "max",
	"abs", "ceil", "floor", "round", "int", "float", "string", "trim", "upper", "lower", "hasPrefix", "hasSuffix",
	"date", "duration", "now",
}

// checkTypes has the library find what no item could make right. Its program is never run.
func checkTypes(when string) error {
	program, err := expr.Compile(when,
		expr.MaxNodes(maxConditionNodes), expr.Timezone("UTC"), expr.DisableBuiltin("now"),
		expr.Function("now", neverCalled, new(func() time.Time)),
		expr.Function(anyComparison, neverCalled, new(func(any, any) bool)), expr.Patch(comparisonPatcher{}))
	if err != nil {
		return syntaxError(err)
	}
	result := program.Node().Type()
	if result != nil && result.Kind() != reflect.Bool && result.Kind() != reflect.Interface {
		return errors.New("must come out as true or false")
	}
	return nil
}

const anyComparison = "=="

// comparisonPatcher lets comparisons take any types, since a text may hold a number or a date.
type comparisonPatcher struct{}

// Visit implements ast.Visitor.
func (comparisonPatcher) Visit(node *ast.Node) {
	n, ok := (*node).(*ast.BinaryNode)
	if ok && (operator.IsComparison(n.Operator) || slices.Contains([]string{"==", "!=", "in"}, n.Operator)) {
		ast.Patch(node, &ast.CallNode{Callee: &ast.IdentifierNode{Value: anyComparison}, Arguments: []ast.Node{n.Left, n.Right}})
	}
}

func neverCalled(...any) (any, error) { return nil, errors.ErrUnsupported }

func syntaxError(err error) error {
	if located, ok := errors.AsType[*file.Error](err); ok {
		return fmt.Errorf("is not a valid condition: %s, at character %d", located.Message, located.From+1)
	}
	return fmt.Errorf("is not a valid condition: %w", err)
}

// inspect finds the fields that a condition reads, and refuses the parts of the language
// whose cost or reach cannot be told from the text.
func inspect(when string) (ast.Node, []string, error) {
	if utf8.RuneCountInString(when) > maxConditionLength {
		return nil, nil, fmt.Errorf("must be at most %d characters", maxConditionLength)
	}
	tree, err := parser.Parse(when)
	if err != nil {
		return nil, nil, syntaxError(err)
	}
	var in inspector
	ast.Walk(&tree.Node, &in)
	if in.unnamed > 0 {
		in.refuse("must name each field that it reads, as in fields.priority")
	}
	if in.err != nil {
		return nil, nil, in.err
	}
	return tree.Node, in.fields, nil
}

type inspector struct {
	fields []string
	// unnamed counts the uses of "fields" that no field id follows.
	unnamed int
	err     error
}

func (in *inspector) refuse(format string, args ...any) {
	if in.err == nil {
		in.err = fmt.Errorf(format, args...)
	}
}

func (in *inspector) read(id string) {
	if !FieldID.MatchString(id) {
		in.refuse("reads something that is not a field id")
	}
	if !slices.Contains(in.fields, id) {
		in.fields = append(in.fields, id)
	}
}

// Visit implements ast.Visitor.
func (in *inspector) Visit(node *ast.Node) {
	switch n := (*node).(type) {
	case *ast.IdentifierNode:
		if n.Value == fieldsName {
			in.unnamed++
		} else if n.Value != nullName {
			in.read(n.Value)
		}
	case *ast.MemberNode:
		owner, _ := n.Node.(*ast.IdentifierNode)
		if id, ok := n.Property.(*ast.StringNode); ok && owner != nil && owner.Value == fieldsName {
			in.unnamed--
			in.read(id.Value)
		}
	case *ast.BuiltinNode:
		if !slices.Contains(functionNames, n.Name) {
			in.refuse("cannot use the function %s", n.Name)
		}
	case *ast.CallNode:
		in.refuse("calls %s, which is not a known function", n.Callee)
	case *ast.PredicateNode:
		if ast.Find(n.Node, func(inner ast.Node) bool { _, loops := inner.(*ast.PredicateNode); return loops }) != nil {
			in.refuse("cannot loop over a list inside another loop")
		}
	case *ast.BinaryNode:
		if n.Operator == ".." {
			in.refuse("cannot use a range: compare with >= and <= instead")
		}
	case *ast.VariableDeclaratorNode, *ast.SequenceNode:
		in.refuse("must be one expression, without let or semicolons")
	}
}
