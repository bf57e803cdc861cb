package textfile_test

import (
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"

	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/platform/textfile"
)

func TestEveryWayOfSavingReadsTheSame(t *testing.T) {
	const clean = "name: Zoë 承認 🙂\nnext: 1\n"
	windows := strings.ReplaceAll(clean, "\n", "\r\n")
	saved := map[string]string{"clean": clean, "BOM": "\uFEFF" + clean, "CRLF": windows, "CR": strings.ReplaceAll(clean, "\n", "\r")}
	for orderName, order := range map[string]unicode.Endianness{"LE": unicode.LittleEndian, "BE": unicode.BigEndian} {
		for markName, mark := range map[string]unicode.BOMPolicy{"marked": unicode.UseBOM, "bare": unicode.IgnoreBOM} {
			saved["UTF-16 "+orderName+" "+markName], _ = unicode.UTF16(order, mark).NewEncoder().String(windows)
		}
	}
	for name, data := range saved {
		if got, err := textfile.Decode([]byte(data)); err != nil || string(got) != clean {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestOtherEncodingsAreRefusedWithTheCause(t *testing.T) {
	for data, want := range map[string]string{
		"a: 1\nb: Zo\xeb\n":             "Line 2 is neither UTF-8 nor UTF-16",
		"\xff\xfe\x00\x00a\x00\x00\x00": "Line 1 is neither",
		"\xff\xfea\x00b":                "cut short",
		"\xff\xfe\x3d\xd8a\x00":         "damaged",
	} {
		if _, err := textfile.Decode([]byte(data)); !fault.Is(err, fault.Malformed) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", data, err, want)
		}
	}
}

func TestNestingIsLimitedOutsideStringsOnly(t *testing.T) {
	deep := strings.Repeat("[", textfile.MaxNesting)
	for json, refused := range map[string]bool{
		deep:                             false,
		deep + "{":                       true,
		`["\"` + deep + deep + `"]`:      false,
		`["\\",` + deep:                  true,
		"[" + strings.Repeat("[],", 999): false,
		"]]]]" + deep + "[":              true,
	} {
		if _, err := textfile.DecodeJSON([]byte(json)); (err != nil) != refused {
			t.Errorf("%.20s…: got %v, want refused = %v", json, err, refused)
		}
	}
}

func FuzzDecodeGivesCleanTextOrAFault(f *testing.F) {
	for _, seed := range []string{"", "\xff\xfe", "\xef\xbb\xbfa\r\n", "a\x00\r\x00", "\xfe\xff\xd8\x3d", "\xef\xbb", "\xc3"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		text, err := textfile.Decode(data)
		if err != nil && !fault.Is(err, fault.Malformed) || !utf8.Valid(text) || strings.ContainsAny(string(text), "\r\x00") {
			t.Errorf("got %q, %v", text, err)
		}
	})
}
