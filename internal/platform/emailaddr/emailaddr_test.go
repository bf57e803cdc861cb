package emailaddr_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/countersign/countersign/internal/platform/emailaddr"
)

func TestEverySpellingOfAnAddressLeadsToTheSameKeys(t *testing.T) {
	t.Parallel()
	books := []string{"one@xn--bcher-kva.example", "one@bücher.example"}
	for address, want := range map[string][]string{
		" One@BÜCHER.example ":      books, //nolint:gocritic // The spaces are the point.
		"one@bu\u0308cher.example":  books,
		"one@bücher。example":        books,
		"one@XN--BCHER-KVA.example": books,
		"zoë@straße.example":        {"zoë@xn--strae-oqa.example", "zoë@straße.example"},
		"Ada+Tag@my_host.example":   {"ada+tag@my_host.example"},
		"ada@xn--example-.com":      {"ada@xn--example-.com"},
		"bücher":                    {"bücher"},
	} {
		if got := emailaddr.Spellings(address); !slices.Equal(got, want) || !emailaddr.Same(address, want[0]) {
			t.Errorf("%q: got %q, want %q", address, got, want)
		}
	}
	if emailaddr.Same("", "") || emailaddr.Same("one@bücher.example", "one@bucher.example") {
		t.Error("two different people are the same")
	}
}

func TestValid(t *testing.T) {
	t.Parallel()
	for address, want := range map[string]bool{
		"o'neil+tag@mail.example.com": true, "zoë@example.com": true, "one@bücher.example": true,
		"": false, "ada": false, "ada@example": false, "Ada <ada@example.com>": false, "a@example.com,b@example.com": false,
		"ada@example.com\r\nBcc: eve@example.com": false, "ada@[192.0.2.1]": false, "ada\u200b@example.com": false,
		"ada@-bücher.example": false, strings.Repeat("a", 250) + "@example.com": false,
	} {
		if emailaddr.Valid(address) != want {
			t.Errorf("%q: want %t", address, want)
		}
	}
}
