// Package emailaddr checks mail addresses, and gives each one spelling.
package emailaddr

import (
	"net/mail"
	"strings"
	"unicode"

	"golang.org/x/net/idna"
)

const maxLength = 254

// Normal returns the form in which addresses compare: no case, no surrounding space, the domain in Punycode, +tag kept.
func Normal(address string) string { return Punycode(strings.ToLower(strings.TrimSpace(address))) }

// Same reports whether two spellings are one address. The empty address is nobody's.
func Same(a, b string) bool { return a != "" && b != "" && Normal(a) == Normal(b) }

// Spellings returns the keys under which an address may be stored: its normal form, and then, for an
// international domain, the Unicode form that earlier releases kept.
func Spellings(address string) []string {
	normal := Normal(address)
	local, domain := split(normal)
	if !strings.Contains(domain, "xn--") {
		return []string{normal}
	}
	readable, err := idna.Lookup.ToUnicode(domain)
	// Some Punycode decodes to a name that is another domain.
	if err != nil || readable == domain || Normal(local+readable) != normal {
		return []string{normal}
	}
	return []string{normal, local + readable}
}

// Punycode writes an international domain in ASCII, which every mail server takes. It changes nothing else.
func Punycode(address string) string {
	local, domain := split(address)
	if local == "" || IsASCII(domain) {
		return address
	}
	encoded, err := idna.Lookup.ToASCII(domain)
	if err != nil {
		return address
	}
	return local + encoded
}

// Valid reports whether the text is one bare address that mail can be sent to.
func Valid(address string) bool {
	if strings.ContainsFunc(address, func(r rune) bool { return unicode.IsSpace(r) || !unicode.IsPrint(r) }) {
		return false
	}
	address = Punycode(address)
	parsed, err := mail.ParseAddress(address)
	if err != nil || parsed.Address != address || len(address) > maxLength {
		return false
	}
	domain := Domain(address)
	return IsASCII(domain) && strings.Contains(domain, ".") && !strings.HasPrefix(domain, "[")
}

// Domain returns what follows the @.
func Domain(address string) string {
	_, domain := split(address)
	return domain
}

// IsASCII reports whether the text can travel without the SMTP extension SMTPUTF8.
func IsASCII(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxASCII })
}

// split leaves the @ on the local part.
func split(address string) (local, domain string) {
	at := strings.LastIndexByte(address, '@') + 1
	return address[:at], address[at:]
}
