package condition

import (
	"math"
	"math/big"
	"time"

	"github.com/countersign/countersign/internal/messages"
)

// maxNumberBits bounds the size of an exact number.
const maxNumberBits = 4096

func (e *evaluation) arithmetic(op string, a, b value) value {
	a, b = a.single(), b.single()
	textA, _ := a.data.(string)
	textB, _ := b.data.(string)
	result := value{field: fieldOf(a, b)}
	switch {
	case is[moment](a) || is[moment](b) || op == "-" && spellsMoment(textA):
		result.data = e.withMoments(op, a, b)
	case is[time.Duration](a) || is[time.Duration](b):
		result.data = e.withLengths(op, a, b)
	case op == "+" && isWords(a) && isWords(b) && (!mayBeNumber(a) || !mayBeNumber(b)):
		e.spend(len(textA) + len(textB))
		result.data = textA + textB
	default:
		e.needOneCurrency(a, b)
		result.data = e.withNumbers(op, e.number(a), e.number(b))
	}
	return result
}

func isWords(v value) bool { return v.data == nil || is[string](v) }

// mayBeNumber tells the texts that + adds from those that it joins. An empty field may stand for a number.
func mayBeNumber(v value) bool {
	_, isAmount := readAmount(v.shown())
	return isAmount || v.field != "" && v.isEmpty()
}

func (e *evaluation) withNumbers(op string, a, b *big.Rat) *big.Rat {
	result := new(big.Rat)
	switch {
	case op == "+":
		result.Add(a, b)
	case op == "-":
		result.Sub(a, b)
	case op == "*":
		result.Mul(a, b)
	case op == "**" || op == "^":
		base, _ := a.Float64()
		exponent, _ := b.Float64()
		if result.SetFloat64(math.Pow(base, exponent)) == nil {
			e.hold(messages.New("condition_no_number"))
		}
	case b.Sign() == 0:
		e.hold(messages.New("condition_no_number"))
	case op == "/":
		result.Quo(a, b)
	case op == "%":
		result.Sub(a, result.Mul(b, rounded("int", result.Quo(a, b))))
	}
	size := result.Num().BitLen() + result.Denom().BitLen()
	e.spend(size)
	if size > maxNumberBits {
		e.hold(messages.New("condition_no_number"))
	}
	return result
}

// rounded works out int, floor, ceil and round.
func rounded(how string, number *big.Rat) *big.Rat {
	if how == "round" {
		number = new(big.Rat).Add(number, big.NewRat(int64(number.Sign()), 2))
	}
	whole := new(big.Int).Quo(number.Num(), number.Denom())
	if !number.IsInt() && (how == "ceil" && number.Sign() > 0 || how == "floor" && number.Sign() < 0) {
		whole.Add(whole, big.NewInt(int64(number.Sign())))
	}
	return new(big.Rat).SetInt(whole)
}

func (e *evaluation) withMoments(op string, a, b value) any {
	if op == "+" && is[moment](b) {
		a, b = b, a
	}
	if op != "+" && op != "-" {
		return e.mismatch(a, b)
	}
	start := e.moment(a)
	text, _ := b.data.(string)
	_, lengthErr := readLength(text)
	if op == "-" && !is[time.Duration](b) && !is[*big.Rat](b) && lengthErr != nil {
		return e.between(start, e.moment(b), fieldOf(a, b))
	}
	length := e.length(b)
	if op == "-" {
		length = -length
	}
	start.Time = start.Add(length)
	start.wholeDay = start.wholeDay && length%(24*time.Hour) == 0
	return start
}

func (e *evaluation) withLengths(op string, a, b value) any {
	if (op == "+" || op == "*") && !is[time.Duration](a) {
		a, b = b, a
	}
	if op == "+" && (spellsMoment(b.shown()) || b.isEmpty()) {
		return e.withMoments(op, b, a)
	}
	nanoseconds := func(v value) *big.Rat { return big.NewRat(int64(e.length(v)), 1) }
	var result *big.Rat
	switch {
	case op == "/" && is[time.Duration](b):
		return e.withNumbers(op, nanoseconds(a), nanoseconds(b))
	case op == "*" || op == "/":
		result = e.withNumbers(op, nanoseconds(a), e.number(b))
	case op == "-" && !is[time.Duration](a) && mayBeDate(a.shown()):
		return e.withMoments(op, a, b)
	default:
		result = e.withNumbers(op, nanoseconds(a), nanoseconds(b))
	}
	whole := rounded("int", result).Num()
	if !whole.IsInt64() {
		e.hold(messages.New("condition_no_number"))
	}
	return time.Duration(whole.Int64())
}
