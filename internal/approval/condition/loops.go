package condition

import (
	"math/big"

	"github.com/expr-lang/expr/ast"
)

// loopEntry is what # and #index stand for.
type loopEntry struct {
	index int
	entry value
}

func (l loopEntry) pointedAt(name string) value {
	if name == "index" {
		return valueOf(l.index, "")
	}
	return l.entry
}

// loopOver works out the functions that take a list and, in most cases, a test for each entry.
func (e *evaluation) loopOver(name string, args []ast.Node) value {
	list := e.eval(args[0])
	entries := e.entries(list)
	at := func(index int, entry value) value {
		if len(args) == 1 {
			return entry
		}
		e.loop = loopEntry{index, entry}
		return e.eval(args[1])
	}
	passes := func(index int, entry value) bool { return e.truth(at(index, entry)) }

	var kept []value
	switch name {
	case "any":
		return list.with(e.some(entries, passes))
	case "none":
		return list.with(!e.some(entries, passes))
	case "all":
		return list.with(!e.some(entries, func(index int, entry value) bool { return !passes(index, entry) }))
	case "map", "sum":
		for i, entry := range entries {
			kept = append(kept, at(i, entry))
		}
	default:
		for i, entry := range entries {
			if passes(i, entry) {
				kept = append(kept, entry)
			}
		}
	}

	result := value{kept, fieldOf(list, listOf(kept))}
	switch name {
	case "one":
		return result.with(len(kept) == 1)
	case "count":
		return valueOf(len(kept), result.field)
	case "sum":
		e.needOneCurrency(kept...)
		total := new(big.Rat)
		for _, entry := range kept {
			total = e.withNumbers("+", total, e.number(entry))
		}
		return result.with(total)
	}
	return result
}
