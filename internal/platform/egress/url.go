package egress

import (
	"errors"
	"net/url"
	"strings"
	"unicode/utf8"
)

const maxURLLength = 2048

// ParseURL reads an address that a Client may be asked to call. Its errors follow a field's name,
// and never quote the address, which may hold a secret.
func ParseURL(address string) (*url.URL, error) {
	if utf8.RuneCountInString(address) > maxURLLength {
		return nil, errors.New("must be at most 2048 characters")
	}
	parsed, err := url.Parse(address)
	if err != nil || parsed.Hostname() == "" || parsed.Scheme != "https" && parsed.Scheme != "http" {
		return nil, errors.New("must be a whole URL that starts with https:// or http://")
	}
	// Package url escapes a space in the path, but would send one in the query as it is.
	parsed.RawQuery = strings.ReplaceAll(parsed.RawQuery, " ", "%20")
	return parsed, nil
}
