package condition

import (
	"cmp"
	"math/big"
	"strings"
	"time"

	"github.com/countersign/countersign/internal/messages"
)

// satisfies reports whether an order, as from cmp.Compare, is one that the operator asks for.
func satisfies(order int, op string) bool {
	return strings.Contains(op, [...]string{"<", "=", ">"}[order+1])
}

func is[T any](v value) bool {
	_, ok := v.data.(T)
	return ok
}

// order compares numbers, dates, lengths of time or versions, for the given operator. It never goes by the alphabet.
func (e *evaluation) order(a, b value, op string) int {
	versions := isVersionValue(a) || isVersionValue(b)
	a, b = a.single(), b.single()
	textA, _ := a.data.(string)
	textB, _ := b.data.(string)
	switch {
	case is[moment](a) || is[moment](b) || spellsMoment(textA) || spellsMoment(textB):
		return e.compareMoments(a, b, op)
	case is[time.Duration](a) || is[time.Duration](b):
		return cmp.Compare(e.length(a), e.length(b))
	case versions:
		return compareVersions(e.version(a), e.version(b))
	case is[*big.Rat](a) || is[*big.Rat](b):
		return e.compareNumbers(a, b)
	}

	_, numberA := readAmount(textA)
	_, numberB := readAmount(textB)
	versions = isVersion(textA) && isVersion(textB)
	switch {
	case versions && (!numberA || !numberB):
		return compareVersions(textA, textB)
	case numberA || numberB:
		order := e.compareNumbers(a, b)
		// As a number 1.10 is less than 1.9, and as a version it is more.
		decimals := versions && strings.Count(textA, ".") == 1 && strings.Count(textB, ".") == 1
		if decimals && compareVersions(textA, textB) != order && e.secondMeaning(fieldOf(a, b), numberOrText(a, b)) {
			return compareVersions(textA, textB)
		}
		return order
	case mayBeDate(textA) || mayBeDate(textB):
		return e.compareMoments(a, b, op)
	}
	if a.field == "" || b.field != "" && b.isEmpty() {
		a = b
	}
	e.unfit(a, "condition_field_no_order", "condition_other_kind")
	return 0
}

func numberOrText(a, b value) messages.Message {
	return value{field: fieldOf(a, b)}.blame("condition_number_or_text", "condition_other_kind")
}

func isVersionValue(v value) bool {
	if entries, ok := v.data.([]value); ok && len(entries) == 1 {
		return isVersionValue(entries[0])
	}
	members, _ := v.data.(object)
	return isVersionObject(members)
}

// version takes text, or a whole number: the number 1.10 has lost its zero.
func (e *evaluation) version(v value) string {
	number, isNumber := v.data.(*big.Rat)
	if !isVersion(v.shown()) || isNumber && !number.IsInt() {
		e.unfit(v, "condition_field_not_version", "condition_written_not_version")
	}
	return v.shown()
}

func (e *evaluation) compareNumbers(a, b value) int {
	e.needOneCurrency(a, b)
	return e.number(a).Cmp(e.number(b))
}

// compareMoments takes a time's date, and a time that names no zone, in the zone that the other side is written in.
func (e *evaluation) compareMoments(a, b value, op string) int {
	first, second := e.moment(a), e.moment(b)
	exact := e.between(first, second, fieldOf(a, b))
	if first.wholeDay == second.wholeDay || !first.day().Equal(second.day()) {
		return cmp.Compare(exact, 0)
	}

	// One is a day, and the other a time on that day.
	order := cmp.Compare(exact, 0)
	switch {
	case op == "==":
		return 0
	case (first.fromClock || second.fromClock) && !strings.HasSuffix(op, "="):
		// As in Jira's search, duedate < now() from the start of the due date.
		return order
	}
	reason := value{field: fieldOf(a, b)}.blame("condition_day_or_time", "condition_other_kind")
	if e.secondMeaning(fieldOf(a, b), reason) {
		return 0
	}
	return order
}

// between returns the time from b to a.
func (e *evaluation) between(a, b moment, field string) time.Duration {
	zone := time.UTC
	switch {
	case a.zoned && !b.zoned:
		zone = e.zoneFor(b, a, field)
	case b.zoned && !a.zoned:
		zone = e.zoneFor(a, b, field)
	}
	return a.in(zone).Sub(b.in(zone))
}

// zoneFor places a moment that names no zone. A time of day could also be meant in UTC.
func (e *evaluation) zoneFor(local, other moment, field string) *time.Location {
	reason := value{field: field}.blame("condition_zone_unknown", "condition_other_kind")
	if !local.wholeDay && e.secondMeaning("", reason) {
		return time.UTC
	}
	return other.Location()
}
