package condition

import (
	"errors"
	"math/big"
	"strings"
	"time"

	"github.com/countersign/countersign/internal/messages"
	"github.com/countersign/countersign/internal/platform/timespan"
)

// number reads a value as a number. Like its kin below, it holds the step if it cannot.
func (e *evaluation) number(v value) *big.Rat {
	v = v.single()
	if number, ok := v.data.(*big.Rat); ok {
		return number
	}
	text, _ := v.data.(string)
	read, ok := readAmount(text)
	if !ok {
		e.unfit(v, "condition_field_not_number", "condition_written_not_number")
		return new(big.Rat)
	}
	if read.other == nil {
		return read.number
	}
	// The doubt is whether the writer marks decimals with a comma. Each field has its own writer.
	reason := v.blame("condition_field_number_ambiguous", "condition_written_number_ambiguous")
	if e.secondMeaning(v.field, reason) {
		return read.other
	}
	return read.number
}

func (e *evaluation) wholeNumber(v value) int {
	number := e.number(v)
	if !number.IsInt() || number.Num().BitLen() > 31 {
		e.mismatch(v, v)
		return 0
	}
	return int(number.Num().Int64())
}

// needOneCurrency holds the step if the values name different currencies.
func (e *evaluation) needOneCurrency(values ...value) {
	var first string
	for _, v := range values {
		text, _ := v.single().data.(string)
		read, ok := readAmount(text)
		switch {
		case !ok || read.currency == "":
		case first == "":
			first = read.currency
		case read.currency != first:
			e.hold(listOf(values).blame("condition_currencies_differ", "condition_other_kind"))
		}
	}
}

func spellsMoment(text string) bool {
	_, ok := readMoment(text)
	return ok
}

func mayBeDate(text string) bool {
	return spellsMoment(text) || dateLike.MatchString(clean(brief(text)))
}

func (e *evaluation) moment(v value) moment {
	v = v.single()
	if m, ok := v.data.(moment); ok {
		return m
	}
	text, _ := v.data.(string)
	m, ok := readMoment(text)
	if !ok {
		e.unfit(v, "condition_field_not_date", "condition_written_not_date")
	}
	return m
}

// momentByLayout works out date(text, layout) and date(text, layout, zone).
func (e *evaluation) momentByLayout(v value, layout string, zoneName []value) moment {
	zone := time.UTC
	if len(zoneName) > 0 {
		named, err := time.LoadLocation(e.text(zoneName[0]))
		if err != nil || named == time.Local {
			e.unfit(zoneName[0], "condition_field_other_kind", "condition_written_not_zone")
			return moment{}
		}
		zone = named
	}
	t, err := time.ParseInLocation(layout, clean(e.text(v)), zone)
	// Go takes a zone's name that it does not know for UTC, and a missing year for the year 0.
	name, offset := t.Zone()
	if err != nil || t.Year() == 0 || offset == 0 && t.Location() != zone && name != "" && name != "UTC" && name != "GMT" {
		e.unfit(v, "condition_field_not_layout", "condition_written_not_date")
	}
	zoned := len(zoneName) > 0 || strings.Contains(layout, "07") || strings.Contains(layout, "MST")
	return moment{Time: t, zoned: zoned, wholeDay: !zoned && !strings.Contains(layout, "15") && !strings.Contains(layout, "3")}
}

func (e *evaluation) length(v value) time.Duration {
	v = v.single()
	if length, ok := v.data.(time.Duration); ok {
		return length
	}
	text, _ := v.data.(string)
	length, err := readLength(text)
	switch {
	case errors.Is(err, timespan.ErrNotALength):
		e.unfit(v, "condition_field_not_length", "condition_written_not_length")
	case err != nil:
		e.unfit(v, "condition_field_length_ambiguous", "condition_written_length_ambiguous")
	case v.field == "timetracking" && strings.ContainsAny(text, "dw"):
		e.hold(messages.New("condition_working_days"))
	}
	return length
}

// text reads a value as one text.
func (e *evaluation) text(v value) string {
	if entries, _ := v.data.([]value); len(entries) > 1 {
		e.unfit(v, "condition_field_several", "condition_written_several")
	}
	text := v.single().shown()
	e.spend(len(text) * foldWork)
	return text
}
