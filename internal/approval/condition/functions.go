package condition

import (
	"math/big"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/expr-lang/expr/ast"

	"github.com/countersign/countersign/internal/messages"
)

// call works out one of functionNames.
func (e *evaluation) call(n *ast.BuiltinNode) value {
	switch n.Name {
	case "now":
		return value{data: moment{Time: e.now, zoned: true, fromClock: true}}
	case "all", "any", "none", "one", "count", "filter", "map", "sum":
		return e.loopOver(n.Name, n.Arguments)
	}
	args := e.evalAll(n.Arguments)
	if len(args) == 0 {
		return value{data: e.hold(messages.New("condition_invalid"))}
	}
	v, rest := args[0], args[1:]
	result := listOf(args)
	switch n.Name {
	case "len":
		return v.with(big.NewRat(int64(e.size(v)), 1))
	case "first", "last":
		return e.end(n.Name, v)
	case "min", "max":
		return e.extreme(n.Name, args)
	case "float":
		return v.with(e.number(v))
	case "int", "floor", "ceil", "round":
		return v.with(rounded(n.Name, e.number(v)))
	case "abs":
		if length, ok := v.data.(time.Duration); ok {
			return v.with(length.Abs())
		}
		return v.with(new(big.Rat).Abs(e.number(v)))
	case "duration":
		return v.with(e.length(v))
	case "date":
		if len(rest) == 0 {
			return v.with(e.moment(v))
		}
		return result.with(e.momentByLayout(v, e.text(rest[0]), rest[1:]))
	case "hasPrefix":
		return result.with(e.search("startsWith", v, args[len(args)-1]))
	case "hasSuffix":
		return result.with(e.search("endsWith", v, args[len(args)-1]))
	}
	if n.Name == "trim" && len(rest) > 0 {
		return result.with(strings.Trim(clean(e.text(v)), e.text(rest[0])))
	}
	return e.respell(n.Name, v)
}

// respell works out string, trim, upper and lower. An option or a list stays what it is, and so
// keeps all its names: tests of text ignore case and spaces anyway.
func (e *evaluation) respell(how string, v value) value {
	if is[object](v) || is[[]value](v) || is[richText](v) {
		return v
	}
	text := e.text(v)
	switch how {
	case "trim":
		text = clean(text)
	case "upper":
		text = strings.ToUpper(text)
	case "lower":
		text = strings.ToLower(text)
	}
	return v.with(text)
}

// size counts a list's entries or a text's letters.
func (e *evaluation) size(v value) int {
	switch data := v.data.(type) {
	case []value:
		return len(data)
	case object:
		reason := v.blame("condition_size_unclear", "condition_other_kind")
		if len(data) > 0 && e.canBeKnownBy(v, data, false) && e.secondMeaning(v.field, reason) {
			return 1
		}
	case nil, string, richText:
	default:
		e.mismatch(v, v)
	}
	return utf8.RuneCountInString(clean(e.text(v)))
}

func (e *evaluation) end(which string, list value) value {
	entries := e.entries(list)
	switch {
	case len(entries) == 0:
		return list.with(nil)
	case which == "first":
		return entries[0]
	}
	return entries[len(entries)-1]
}

// extreme works out min and max, of values or of lists.
func (e *evaluation) extreme(which string, args []value) value {
	var candidates []value
	for _, arg := range args {
		if entries, ok := arg.data.([]value); ok {
			candidates = append(candidates, entries...)
		} else {
			candidates = append(candidates, arg)
		}
	}
	if len(candidates) == 0 {
		return listOf(args).with(nil)
	}
	op := map[string]string{"min": "<", "max": ">"}[which]
	best := candidates[0]
	for _, candidate := range candidates[1:] {
		if e.spend(0) && satisfies(e.order(candidate, best, op), op) {
			best = candidate
		}
	}
	return best
}
