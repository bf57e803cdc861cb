// Package condition reads and works out the expression in a step's "when".
package condition

import (
	"errors"
	"fmt"
	"maps"
	"reflect"
	"regexp"
	"slices"
	"time"
	"unicode/utf8"

	"github.com/expr-lang/expr"
	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"
	"github.com/expr-lang/expr/vm"

	"github.com/countersign/countersign/internal/messages"
)

const (
	maxConditionLength = 1000
	maxConditionNodes  = 300
	conditionMemory    = 1 << 20
	fieldsName         = "fields"
)

// conditionFunctions leaves out whatever can build a long list, so that a condition's work is bounded
// by the size of the fields that it reads.
var conditionFunctions = []string{
	"all", "any", "none", "one", "count", "filter", "map", "sum", "len", "first", "last", "min", "max",
	"abs", "ceil", "floor", "round", "int", "float", "string", "trim", "upper", "lower", "hasPrefix", "hasSuffix",
	"date", "duration", "now",
}

// FieldID is the form of a field's id.
var FieldID = regexp.MustCompile(`^[A-Za-z][\w.:-]{0,127}$`)

// Check says what is wrong with a condition, in words that follow its path.
func Check(when string) error {
	_, err := compileCondition(when, time.Time{})
	return err
}

type condition struct {
	program *vm.Program
	fields  []string
}

// Fields returns the ids of the fields that a condition reads. A broken one reads none.
func Fields(when string) []string {
	if when == "" {
		return nil
	}
	fields, _ := inspectCondition(when)
	return fields
}

func compileCondition(when string, now time.Time) (condition, error) {
	fields, err := inspectCondition(when)
	if err != nil {
		return condition{}, err
	}
	program, err := expr.Compile(when, append([]expr.Option{
		expr.MaxNodes(maxConditionNodes), expr.Timezone("UTC"), expr.DisableBuiltin("now"),
		expr.Function("now", func(...any) (any, error) { return now, nil }, new(func() time.Time)),
	}, comparisons...)...)
	if err != nil {
		return condition{}, syntaxError(err)
	}
	// expr.AsBool would also turn an empty field into false, and skip the step without a word.
	if result := program.Node().Type(); result != nil && result.Kind() != reflect.Bool && result.Kind() != reflect.Interface {
		return condition{}, errors.New("must come out as true or false")
	}
	return condition{program: program, fields: fields}, nil
}

func syntaxError(err error) error {
	if located, ok := errors.AsType[*file.Error](err); ok {
		return fmt.Errorf("is not a valid condition: %s, at character %d", located.Message, located.From+1)
	}
	return fmt.Errorf("is not a valid condition: %w", err)
}

// typeProblem matches the library's messages that speak of types only. Others may quote a field's
// value, which must stay out of the trail.
var typeProblem = regexp.MustCompile(`^(invalid operation: [^()]+|cannot fetch \w+ from \S+)$`)

// Evaluate reports whether the condition is met, or why nobody can tell. No condition is always met.
func Evaluate(when string, fields map[string]any, now time.Time) (met bool, hold messages.Message) {
	if when == "" {
		return true, messages.Message{}
	}
	compiled, err := compileCondition(when, now)
	if err != nil {
		return false, messages.New("condition_invalid")
	}
	for _, id := range compiled.fields {
		if _, ok := fields[id]; !ok {
			return false, messages.New("condition_field_missing", "Field", id)
		}
	}
	scope := map[string]any{}
	maps.Copy(scope, fields)
	scope[fieldsName] = fields
	result, err := (&vm.VM{MemoryBudget: conditionMemory}).Run(compiled.program, scope)
	if met, ok := result.(bool); ok && err == nil {
		return met, messages.Message{}
	}
	if located, ok := errors.AsType[*file.Error](err); ok && typeProblem.MatchString(located.Message) {
		return false, messages.New("condition_wrong_type", "Problem", located.Message)
	}
	return false, messages.New("condition_failed")
}

// inspectCondition finds the fields that a condition reads, and refuses the parts of the language
// whose cost or reach cannot be told from the text.
func inspectCondition(when string) ([]string, error) {
	if utf8.RuneCountInString(when) > maxConditionLength {
		return nil, fmt.Errorf("must be at most %d characters", maxConditionLength)
	}
	tree, err := parser.Parse(when)
	if err != nil {
		return nil, syntaxError(err)
	}
	var in inspector
	ast.Walk(&tree.Node, &in)
	if in.unnamed > 0 {
		in.refuse("must name each field that it reads, as in fields.priority")
	}
	if in.err != nil {
		return nil, in.err
	}
	return in.fields, nil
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
		} else {
			in.read(n.Value)
		}
	case *ast.MemberNode:
		owner, _ := n.Node.(*ast.IdentifierNode)
		if id, ok := n.Property.(*ast.StringNode); ok && owner != nil && owner.Value == fieldsName {
			in.unnamed--
			in.read(id.Value)
		}
	case *ast.BuiltinNode:
		if !slices.Contains(conditionFunctions, n.Name) {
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
