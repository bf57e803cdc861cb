package condition

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/parser/operator"

	"github.com/countersign/countersign/internal/platform/timespan"
)

// Warnings says what in a valid condition can be read in two ways or will hold its step, in words
// that follow its path. A condition that Check refuses has none.
func Warnings(when string) []string {
	if when == "" || Check(when) != nil {
		return nil
	}
	tree, _, err := inspect(when)
	if err != nil {
		return nil
	}
	var w warner
	numbers := scanNumbers(when)
	for _, written := range numbers.all {
		if twoWayNumber.MatchString(written) {
			w.ambiguousNumber(written)
		}
	}
	if numbers.split != "" {
		w.add("has the ambiguous number %s, whose comma makes two numbers of it: write it without separators", numbers.split)
	}
	if numbers.date != "" {
		w.add(`has %s, which is worked out as a sum: write a date in quotes, as "YYYY-MM-DD"`, numbers.date)
	}
	ast.Walk(&tree, &w)
	return w.warnings
}

type warner struct{ warnings []string }

func (w *warner) add(format string, args ...any) {
	if warning := fmt.Sprintf(format, args...); !slices.Contains(w.warnings, warning) {
		w.warnings = append(w.warnings, warning)
	}
}

func (w *warner) ambiguousNumber(written string) {
	digits := twoWayDigits.FindString(written)
	whole, rest := digits[:len(digits)-4], digits[len(digits)-3:]
	decimal := strings.TrimSuffix(whole+"."+strings.TrimRight(rest, "0"), ".")
	if !strings.HasSuffix(rest, "0") {
		decimal += "0"
	}
	w.add("has the ambiguous number %s, whose separator could mark thousands or decimals: write %s or %s", written, whole+rest, decimal)
}

var twoWayDigits = regexp.MustCompile(`\d+[.,]\d{3}`)

// Visit implements ast.Visitor.
func (w *warner) Visit(node *ast.Node) {
	switch n := (*node).(type) {
	case *ast.BuiltinNode:
		if len(n.Arguments) != 1 {
			return
		}
		if text, ok := n.Arguments[0].(*ast.StringNode); ok && n.Name == "date" {
			w.date(text.Value)
		} else if ok && n.Name == "duration" {
			w.length(text.Value)
		}
	case *ast.BinaryNode:
		w.operand(n.Operator, n.Left, n.Right)
		w.operand(n.Operator, n.Right, n.Left)
		w.negation(n)
	}
}

// negation finds not a == "b", which the language reads as (not a) == "b".
func (w *warner) negation(n *ast.BinaryNode) {
	left, ok := n.Left.(*ast.UnaryNode)
	if !ok || left.Operator == "-" || left.Operator == "+" || operator.IsBoolean(n.Operator) {
		return
	}
	switch n.Right.(type) {
	case *ast.StringNode, *ast.IntegerNode, *ast.FloatNode, *ast.ArrayNode, *ast.NilNode:
		w.add("has a not that covers only what stands before %s: write not (a %[1]s b)", n.Operator)
	}
}

// operand looks at a text that is written on one side of an operator.
func (w *warner) operand(op string, side, other ast.Node) {
	if list, ok := side.(*ast.ArrayNode); ok && op == "in" {
		for _, entry := range list.Nodes {
			w.operand("==", entry, other)
		}
	}
	written, ok := side.(*ast.StringNode)
	if !ok {
		return
	}
	text := written.Value
	ordered := operator.IsComparison(op)
	switch {
	case isDate(other) && text != "" && (ordered || op == "==" || op == "!="):
		w.date(text)
	case ordered:
		w.ordered(text)
	}
}

func (w *warner) ordered(text string) {
	number, isNumber := readAmount(text)
	_, lengthErr := readLength(text)
	_, isMoment := readMoment(text)
	switch {
	case isNumber && number.other != nil:
		w.ambiguousNumber(clean(text))
	case isNumber || isMoment || lengthErr == nil || isVersion(text):
	case !errors.Is(lengthErr, timespan.ErrNotALength):
		w.length(text)
	case dateLike.MatchString(clean(text)):
		w.date(text)
	default:
		w.add(`asks what is more or less than "%s", which is no number, date or version: list the values, as in field in ["a", "b"]`, text)
	}
}

func (w *warner) date(text string) {
	if _, ok := readMoment(text); !ok {
		w.add(`has the date "%s", whose spelling is ambiguous or unknown: write it as YYYY-MM-DD`, text)
	}
}

func (w *warner) length(text string) {
	_, err := readLength(text)
	if errors.Is(err, timespan.ErrNotALength) {
		w.add(`has "%s", which is not a length of time such as 36h or 60d`, text)
	} else if err != nil {
		w.add(`has the length "%s", which %v`, text, err)
	}
}

var dateFields = []string{"created", "updated", "duedate", "resolutiondate", "lastViewed", "statuscategorychangedate"}

// isDate reports whether the node is sure to be a date, whatever the item holds.
func isDate(node ast.Node) bool {
	switch n := node.(type) {
	case *ast.BuiltinNode:
		return n.Name == "date" || n.Name == "now"
	case *ast.IdentifierNode:
		return slices.Contains(dateFields, n.Value)
	case *ast.MemberNode:
		name, ok := n.Property.(*ast.StringNode)
		return ok && slices.Contains(dateFields, name.Value)
	}
	return false
}
