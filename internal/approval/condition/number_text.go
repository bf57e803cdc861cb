package condition

import (
	"math/big"
	"regexp"
	"strings"

	"golang.org/x/text/currency"
	"golang.org/x/text/width"
)

// amount is a number that was written as text.
type amount struct {
	number *big.Rat
	// other is the second reading of a number such as 10.000, or nil.
	other    *big.Rat
	currency string
}

var (
	// amountForm captures a sign, a currency, a sign, the digits and a currency.
	amountForm = regexp.MustCompile(`^([+-]?) ?([A-Z]{0,2}\p{Sc}|[A-Z]{3}|) ?([+-]?)([\d.,' ]*\d)(?:[.,]-)? ?(\p{Sc}|[A-Z]{3}|)$`)
	// twoWayNumber has one separator, which could mark thousands or decimals.
	twoWayNumber = regexp.MustCompile(`^[1-9]\d{0,2}[.,]\d{3}$`)
	// Both forms allow for groups of three and for the Indian 1,00,000.
	pointDecimal = regexp.MustCompile(`^(?:\d*|[1-9]\d{0,2}(?:[,' ]\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.\d+)?$`)
	commaDecimal = regexp.MustCompile(`^(?:\d+|[1-9]\d{0,2}(?:[.' ]\d{3})+)(?:,\d+)?$`)

	asPointDecimal = strings.NewReplacer(",", "", "'", "", " ", "")
	asCommaDecimal = strings.NewReplacer(".", "", "'", "", " ", "", ",", ".")

	currencyOfSign = map[string]string{"€": "EUR", "£": "GBP", "$": "USD", "US$": "USD", "₹": "INR"}
)

// readAmount reads such as 1200, -1,200.50, "1 200,5", $1,200 and "1200 EUR".
func readAmount(text string) (amount, bool) {
	// Unlike clean, this leaves 10² as it is.
	parts := amountForm.FindStringSubmatch(strings.ToUpper(width.Fold.String(brief(text))))
	if parts == nil {
		return amount{}, false
	}
	sign, digits := parts[1]+parts[3], strings.TrimSpace(parts[4])
	unit, known := currencyOf(parts[2] + parts[5])
	if !known || len(sign) > 1 || parts[2] != "" && parts[5] != "" {
		return amount{}, false
	}

	read := amount{currency: unit}
	if pointDecimal.MatchString(digits) {
		read.number, _ = new(big.Rat).SetString(sign + asPointDecimal.Replace(digits))
	}
	withComma, _ := new(big.Rat).SetString(sign + asCommaDecimal.Replace(digits))
	english := (unit == "USD" || unit == "GBP") && strings.Contains(digits, ",")
	switch {
	case twoWayNumber.MatchString(digits) && !english:
		read.other = withComma
	case read.number == nil && commaDecimal.MatchString(digits):
		read.number = withComma
	}
	return read, read.number != nil
}

// currencyOf returns one name for a currency's sign or code. Three other letters, such as MIO, are not known.
func currencyOf(written string) (name string, known bool) {
	if code, ok := currencyOfSign[written]; ok {
		return code, true
	}
	if len(written) != 3 || strings.ContainsFunc(written, func(r rune) bool { return r < 'A' || r > 'Z' }) {
		return written, written != "¢"
	}
	_, err := currency.ParseISO(written)
	return written, err == nil
}
