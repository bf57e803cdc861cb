package condition

import (
	"regexp"
	"strings"

	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser/lexer"
)

// writtenNumbers tells how a condition spells its numbers, which its tree does not.
type writtenNumbers struct {
	all []string
	// at finds a number by the place where it starts.
	at map[int]string
	// split is a number such as 1,000, which the language takes for two.
	split string
	// date is a date without quotes, which the language takes for a sum.
	date string
}

var (
	splitNumber  = regexp.MustCompile(`\b\d{1,3}(?:,\d{3})*,0\d\d\b`)
	unquotedDate = regexp.MustCompile(`\b(?:(?:19|20)\d\d[/-]\d\d?[/-]\d\d?|\d\d?[/-]\d\d?[/-](?:19|20)\d\d)\b`)
)

func scanNumbers(when string) writtenNumbers {
	numbers := writtenNumbers{at: map[int]string{}}
	tokens, _ := lexer.Lex(file.NewSource(when)) // The parser reports what cannot be read.
	// outline is the condition without its texts and comments.
	var outline strings.Builder
	end := 0
	for _, token := range tokens {
		if token.From != end {
			outline.WriteByte(' ')
		}
		end = token.To
		if !token.Is(lexer.String) {
			outline.WriteString(token.Value)
		}
		if token.Is(lexer.Number) {
			numbers.all = append(numbers.all, token.Value)
			numbers.at[token.From] = token.Value
		}
	}
	numbers.split = splitNumber.FindString(outline.String())
	numbers.date = unquotedDate.FindString(outline.String())
	return numbers
}
