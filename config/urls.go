package config

import (
	"errors"
	"net/netip"
	"net/url"
	"path"
	"regexp"
	"strings"

	"golang.org/x/net/idna"

	"github.com/countersign/countersign/internal/platform/emailaddr"
)

// prefixPattern keeps out characters that mean something to the router or need escaping.
var prefixPattern = regexp.MustCompile(`^(/[a-zA-Z0-9._~-]+)*$`)

// webURL parses an address that secrets may be sent to, and spells it in one canonical way.
func webURL(text string) (*url.URL, error) {
	parsed, err := url.Parse(text)
	if err != nil || parsed.Hostname() == "" || (parsed.Scheme != "https" && parsed.Scheme != "http") {
		return nil, errors.New("must be a URL that starts with https://")
	}
	if parsed.User != nil || strings.ContainsAny(text, "?#") {
		return nil, errors.New("must have no user name, query or fragment")
	}
	defaultPort := ":443"
	if parsed.Scheme == "http" {
		defaultPort = ":80"
	}
	parsed.Host = strings.TrimSuffix(strings.ToLower(parsed.Host), defaultPort)
	parsed.Path = strings.TrimRight(parsed.Path, "/")
	if parsed.Scheme == "http" && !isLoopback(parsed.Hostname()) {
		return nil, errors.New("must use https; plain http works only on loopback (localhost, 127.0.0.1, [::1])")
	}
	return parsed, nil
}

func isLoopback(hostname string) bool {
	address, err := netip.ParseAddr(hostname)
	return hostname == "localhost" || (err == nil && address.IsLoopback())
}

func parseWebURL(text string) (string, error) {
	parsed, err := webURL(text)
	if err != nil {
		return "", err
	}
	return parsed.String(), nil
}

func parseBaseURL(text string) (string, error) {
	parsed, err := webURL(text)
	if err != nil {
		return "", err
	}
	// Links in mail, cookies and the Origin header all need the one spelling that browsers send.
	if name := parsed.Hostname(); !emailaddr.IsASCII(name) {
		encoded, err := idna.Lookup.ToASCII(name)
		if err != nil {
			return "", errors.New("has a host name that is not a valid international domain name")
		}
		parsed.Host = strings.Replace(parsed.Host, name, encoded, 1)
	}
	if prefix := parsed.Path; prefix != "" && (!prefixPattern.MatchString(parsed.EscapedPath()) || path.Clean(prefix) != prefix) {
		return "", errors.New("must have a plain path, such as /approvals: letters, digits, dots, dashes and underscores")
	}
	return parsed.String(), nil
}

func parseSMTPURL(text string) (string, error) {
	parsed, err := url.Parse(text)
	if err != nil || parsed.Hostname() == "" || (parsed.Scheme != "smtp" && parsed.Scheme != "smtps") ||
		strings.Trim(parsed.Path, "/") != "" || parsed.Fragment != "" {
		return "", errors.New("must look like smtp://user:password@host:587 or smtps://host:465, with / ? # % in the password percent-encoded")
	}
	parsed.Path = ""
	parsed.RawQuery = strings.TrimRight(parsed.RawQuery, "/")
	return parsed.String(), nil
}

// parseDatabaseURL leaves the rest to the driver: a list of hosts is no ordinary URL.
func parseDatabaseURL(text string) (string, error) {
	scheme, rest, _ := strings.Cut(text, "://")
	scheme = strings.ToLower(scheme)
	rest = strings.TrimRight(rest, "/")
	if rest == "" || (scheme != "mongodb" && scheme != "mongodb+srv") {
		return "", errors.New("must start with mongodb:// or mongodb+srv://; leave it unset for SQLite in DATA_DIR")
	}
	return scheme + "://" + rest, nil
}
