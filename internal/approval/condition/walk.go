package condition

import (
	"math/big"

	"github.com/expr-lang/expr/ast"

	"github.com/countersign/countersign/internal/messages"
)

// eval works out one node of the condition's tree.
func (e *evaluation) eval(node ast.Node) value {
	if !e.spend(0) {
		return value{}
	}
	switch n := node.(type) {
	case *ast.NilNode:
		return value{}
	case *ast.BoolNode:
		return value{data: n.Value}
	case *ast.StringNode:
		return value{data: n.Value}
	case *ast.IntegerNode:
		return valueOf(n.Value, "")
	case *ast.FloatNode:
		if written := e.numbers.at[n.Location().From]; twoWayNumber.MatchString(written) {
			return value{data: e.number(value{data: written})}
		}
		return valueOf(n.Value, "")
	case *ast.IdentifierNode:
		return e.fields[n.Value]
	case *ast.ArrayNode:
		return listOf(e.evalAll(n.Nodes))
	case *ast.MapNode:
		return e.table(n)
	case *ast.ChainNode:
		return e.eval(n.Node)
	case *ast.MemberNode:
		return e.member(n)
	case *ast.SliceNode:
		return e.slice(n)
	case *ast.PointerNode:
		return e.loop.pointedAt(n.Name)
	case *ast.PredicateNode:
		return e.eval(n.Node)
	case *ast.BuiltinNode:
		return e.call(n)
	case *ast.UnaryNode:
		return e.unary(n.Operator, e.eval(n.Node))
	case *ast.BinaryNode:
		return e.binary(n)
	case *ast.ConditionalNode:
		if e.truth(e.eval(n.Cond)) {
			return e.eval(n.Exp1)
		}
		return e.eval(n.Exp2)
	}
	e.hold(messages.New("condition_invalid"))
	return value{}
}

func (e *evaluation) evalAll(nodes []ast.Node) []value {
	values := make([]value, len(nodes))
	for i, node := range nodes {
		values[i] = e.eval(node)
	}
	return values
}

// listOf returns a list that comes from a field if any entry does, so that no reason quotes it.
func listOf(entries []value) value {
	list := value{data: entries}
	for _, entry := range entries {
		list.field = fieldOf(list, entry)
	}
	return list
}

// table works out such as {"High": 1000, "Low": 5000}.
func (e *evaluation) table(n *ast.MapNode) value {
	rows := object{}
	table := value{data: rows}
	for _, node := range n.Pairs {
		if pair, ok := node.(*ast.PairNode); ok {
			key, entry := e.eval(pair.Key), e.eval(pair.Value)
			rows[key.shown()] = entry
			table.field = listOf([]value{table, key, entry}).field
		}
	}
	return table
}

func (e *evaluation) unary(op string, v value) value {
	switch op {
	case "-":
		return e.arithmetic("*", v, value{data: big.NewRat(-1, 1)})
	case "+":
		return e.arithmetic("*", v, value{data: big.NewRat(1, 1)})
	}
	return v.with(!e.truth(v))
}

func (e *evaluation) binary(n *ast.BinaryNode) value {
	switch n.Operator {
	case "and", "&&":
		return value{data: e.truth(e.eval(n.Left)) && e.truth(e.eval(n.Right))}
	case "or", "||":
		return value{data: e.truth(e.eval(n.Left)) || e.truth(e.eval(n.Right))}
	case "??":
		left := e.evalOptional(n.Left)
		if !left.isEmpty() {
			return left
		}
		return e.eval(n.Right)
	case "==", "!=":
		left, right := e.evalBeside(n.Left, n.Right), e.evalBeside(n.Right, n.Left)
		return value{e.equal(left, right) == (n.Operator == "=="), fieldOf(left, right)}
	}

	left, right := e.eval(n.Left), e.eval(n.Right)
	result := value{field: fieldOf(left, right)}
	switch n.Operator {
	case "in":
		result.data = e.among(left, right)
	case "<", "<=", ">", ">=":
		result.data = satisfies(e.order(left, right, n.Operator), n.Operator)
	case "contains", "startsWith", "endsWith":
		result.data = e.search(n.Operator, left, right)
	case "matches":
		result.data = e.matches(left, right)
	default:
		return e.arithmetic(n.Operator, left, right)
	}
	return result
}

// evalBeside works out one side of == or !=. Comparing with nil asks whether a part is there.
func (e *evaluation) evalBeside(node, other ast.Node) value {
	name, _ := other.(*ast.IdentifierNode)
	if _, isNil := other.(*ast.NilNode); isNil || name != nil && name.Value == nullName {
		return e.evalOptional(node)
	}
	return e.eval(node)
}
