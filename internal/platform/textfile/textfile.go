// Package textfile turns text as people and their editors save it into clean UTF-8.
package textfile

import (
	"bytes"
	"encoding/binary"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/countersign/countersign/internal/platform/fault"
)

// Decode returns UTF-8 with LF line ends and no byte-order mark. It reads UTF-8, and UTF-16 in either
// byte order with or without a mark. Any other encoding would be a guess, and is a Malformed fault.
// The result may share memory with data.
func Decode(data []byte) ([]byte, error) {
	if order := utf16Order(data); order != nil {
		var ok bool
		if data, ok = fromUTF16(data, order); !ok {
			return nil, fault.New(fault.Malformed, "The text looks like UTF-16 but is cut short or damaged. Save it as UTF-8.")
		}
	}
	data = bytes.TrimLeft(data, "\uFEFF")
	if bytes.IndexByte(data, '\r') >= 0 {
		data = bytes.ReplaceAll(data, []byte("\r\n"), []byte("\n"))
		data = bytes.ReplaceAll(data, []byte("\r"), []byte("\n"))
	}
	if offset := firstBadByte(data); offset >= 0 {
		return nil, fault.New(fault.Malformed, "Line %d is neither UTF-8 nor UTF-16 text. Save it as UTF-8.", Line(data, offset))
	}
	return data, nil
}

// Line returns the line, counted from 1, that holds the byte at offset.
func Line(text []byte, offset int) int {
	return 1 + bytes.Count(text[:min(max(offset, 0), len(text))], []byte("\n"))
}

// utf16Order returns nil unless data is UTF-16. Without a mark, that shows in the zero byte of the
// first character, which is ASCII in every format we read.
func utf16Order(data []byte) binary.ByteOrder {
	if len(data) < 2 {
		return nil
	}
	switch first, second := data[0], data[1]; {
	case first == 0xFF && second == 0xFE, first != 0 && second == 0:
		return binary.LittleEndian
	case first == 0xFE && second == 0xFF, first == 0 && second != 0:
		return binary.BigEndian
	}
	return nil
}

func fromUTF16(data []byte, order binary.ByteOrder) ([]byte, bool) {
	text := make([]byte, 0, len(data)/2)
	for len(data) >= 2 {
		char := rune(order.Uint16(data))
		data = data[2:]
		if utf16.IsSurrogate(char) {
			if len(data) < 2 {
				return nil, false
			}
			char = utf16.DecodeRune(char, rune(order.Uint16(data)))
			if char == utf8.RuneError {
				return nil, false
			}
			data = data[2:]
		}
		text = utf8.AppendRune(text, char)
	}
	return text, len(data) == 0
}

// firstBadByte returns -1 for clean text. A zero byte counts as bad: it means UTF-32 or a binary file.
func firstBadByte(data []byte) int {
	if utf8.Valid(data) {
		return bytes.IndexByte(data, 0)
	}
	for offset := 0; ; {
		char, size := utf8.DecodeRune(data[offset:])
		if char == utf8.RuneError && size <= 1 {
			return offset
		}
		offset += size
	}
}
