// Package qsh computes the query string hash that binds a Connect token to one request.
package qsh

import (
	"crypto/sha256"
	"encoding/hex"
	"net/url"
	"slices"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// Context stands in place of the hash in a token that a frame may send with any request.
const Context = "context-qsh"

// Hash returns the qsh claim for a request. basePath is the escaped path of the receiver's base URL.
func Hash(method string, target *url.URL, basePath string) string {
	sum := sha256.Sum256([]byte(Canonical(method, target, basePath)))
	return hex.EncodeToString(sum[:])
}

// Canonical returns the text that Hash digests.
func Canonical(method string, target *url.URL, basePath string) string {
	return strings.ToUpper(method) + "&" + canonicalPath(target.EscapedPath(), basePath) + "&" + canonicalQuery(target.RawQuery)
}

func canonicalPath(path, basePath string) string {
	rest, found := strings.CutPrefix(path, strings.TrimSuffix(basePath, "/"))
	if found && (rest == "" || rest[0] == '/') {
		path = rest
	}
	path = strings.TrimSuffix(strings.ReplaceAll(path, "&", "%26"), "/")
	if !strings.HasPrefix(path, "/") {
		return "/" + path
	}
	return path
}

type parameter struct{ name, value string }

// canonicalQuery splits the query itself, because url.ParseQuery drops a pair that holds a
// semicolon or a bad escape, and a dropped pair would go unsigned.
func canonicalQuery(rawQuery string) string {
	parameters := make([]parameter, 0, 16)
	for pair := range strings.SplitSeq(rawQuery, "&") {
		name, value, _ := strings.Cut(pair, "=")
		name = decode(name)
		if pair != "" && name != "jwt" {
			parameters = append(parameters, parameter{name, decode(value)})
		}
	}
	slices.SortFunc(parameters, func(a, b parameter) int {
		if a.name != b.name {
			return compareUTF16(a.name, b.name)
		}
		return compareUTF16(a.value, b.value)
	})
	var text strings.Builder
	for i, p := range parameters {
		if i > 0 && p.name == parameters[i-1].name {
			text.WriteByte(',')
		} else {
			if i > 0 {
				text.WriteByte('&')
			}
			text.WriteString(encode(p.name))
			text.WriteByte('=')
		}
		text.WriteString(encode(p.value))
	}
	return text.String()
}

func decode(text string) string {
	if decoded, err := url.QueryUnescape(text); err == nil {
		return decoded
	}
	return strings.ReplaceAll(text, "+", " ")
}

func encode(text string) string { return strings.ReplaceAll(url.QueryEscape(text), "+", "%20") }

// compareUTF16 orders text as Java and JavaScript do, which differs from byte order beyond U+FFFF.
func compareUTF16(a, b string) int {
	if !isASCII(a) && !isASCII(b) {
		if order := slices.Compare(utf16.Encode([]rune(a)), utf16.Encode([]rune(b))); order != 0 {
			return order
		}
	}
	return strings.Compare(a, b)
}

func isASCII(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf })
}
