package condition

import (
	"math/bits"
	"slices"
	"time"

	"github.com/expr-lang/expr/ast"

	"github.com/countersign/countersign/internal/messages"
)

const (
	// maxDoubts bounds the readings, which double with each doubt.
	maxDoubts = 6
	// maxWork bounds all readings together. It counts bytes of text that are looked at.
	maxWork = 1 << 26
	// stepWork is what any one step counts for.
	stepWork = 64
)

// evaluation works out one condition for one item.
type evaluation struct {
	now     time.Time
	numbers writtenNumbers
	fields  map[string]value
	folded  map[string]string
	work    int
	// loop is the entry that a function such as any is at.
	loop loopEntry

	doubts []doubt
	// reading has a bit for each doubt, which is set where this run takes the second meaning.
	reading uint
	// problem is the first reason why this run has no answer. Results mean nothing once it is set.
	problem messages.Message
}

// doubt is something that has two meanings.
type doubt struct {
	about  string
	reason messages.Message
}

// underEveryReading works out the condition for each way to settle its doubts. Where all agree, the doubts do not matter.
func (e *evaluation) underEveryReading(tree ast.Node) (met bool, hold messages.Message) {
	for e.reading = 0; e.reading < 1<<len(e.doubts); e.reading++ {
		answer := e.truth(e.eval(tree))
		switch {
		case e.failed():
			return false, e.problem
		case e.reading == 0:
			met = answer
		case answer != met:
			return false, e.doubts[bits.Len(e.reading)-1].reason
		}
	}
	return met, messages.Message{}
}

// secondMeaning notes a doubt, and reports whether this run takes its second meaning.
func (e *evaluation) secondMeaning(about string, reason messages.Message) bool {
	about = reason.Code + " " + about
	i := slices.IndexFunc(e.doubts, func(d doubt) bool { return d.about == about })
	if i < 0 && len(e.doubts) == maxDoubts {
		return e.hold(reason)
	}
	if i < 0 {
		i = len(e.doubts)
		e.doubts = append(e.doubts, doubt{about, reason})
	}
	return e.reading&(1<<i) != 0
}

// hold ends this run without an answer. It returns false for the caller's ease.
func (e *evaluation) hold(reason messages.Message) bool {
	if !e.failed() {
		e.problem = reason
	}
	return false
}

func (e *evaluation) failed() bool { return !e.problem.IsZero() }

// spend counts work, and reports whether this run may go on.
func (e *evaluation) spend(work int) bool {
	e.work += work + stepWork
	if e.work > maxWork {
		e.hold(messages.New("condition_too_costly"))
	}
	return !e.failed()
}

// some reports whether an entry passes the test. One that does outweighs those for which nobody
// can tell, so that a list's order does not matter.
func (e *evaluation) some(entries []value, test func(index int, entry value) bool) bool {
	var first messages.Message
	for i, entry := range entries {
		if !e.spend(0) {
			return false
		}
		if test(i, entry) && !e.failed() {
			return true
		}
		if first.IsZero() {
			first = e.problem
		}
		e.problem = messages.Message{}
	}
	return e.hold(first)
}

// fold remembers its results, since a loop may read the same long text many times.
func (e *evaluation) fold(text string) string {
	folded, known := e.folded[text]
	if !known && e.spend(len(text)*foldWork) {
		folded = fold(text)
		e.folded[text] = folded
	}
	e.spend(len(text) / foldWork)
	return folded
}

// foldWork is how much dearer it is to fold or match a byte than to look at it.
const foldWork = 8
