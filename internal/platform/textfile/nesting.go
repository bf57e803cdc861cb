package textfile

import "github.com/countersign/countersign/internal/platform/fault"

// MaxNesting is how many levels of objects and arrays a JSON document may have.
const MaxNesting = 64

// CheckNesting reports a Malformed fault for JSON nested deeper than MaxNesting.
// It allocates nothing, and leaves syntax to the decoder that follows.
func CheckNesting(json []byte) error {
	depth, inString := 0, false
	for i := 0; i < len(json); i++ {
		switch char := json[i]; {
		case char == '"':
			inString = !inString
		case inString:
			if char == '\\' {
				i++
			}
		case char == '{' || char == '[':
			if depth++; depth > MaxNesting {
				return fault.New(fault.Malformed, "The JSON is nested more than %d levels deep.", MaxNesting)
			}
		case char == '}' || char == ']':
			depth = max(depth-1, 0)
		}
	}
	return nil
}

// DecodeJSON readies outside input for a JSON decoder: it is Decode followed by CheckNesting.
func DecodeJSON(data []byte) ([]byte, error) {
	text, err := Decode(data)
	if err != nil {
		return nil, err
	}
	if err := CheckNesting(text); err != nil {
		return nil, err
	}
	return text, nil
}
