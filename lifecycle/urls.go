package lifecycle

import (
	"net/url"
	"regexp"
	"strings"
)

// plainURL leaves out whatever could break out of a content security policy or climb a path.
var plainURL = regexp.MustCompile(`^https?://([a-z0-9.-]{1,253}|\[[0-9a-f:]+\])(:\d{1,5})?(/[\w-]{1,64}){0,4}$`)

// cleanURL returns an http or https address in the form in which it is stored, or "" if it is
// none, or holds more than an origin and a plain path.
func cleanURL(address string) string {
	parsed, err := url.Parse(strings.TrimSpace(address))
	if err != nil || parsed.User != nil || strings.ContainsAny(address, "?#") {
		return ""
	}
	cleaned := parsed.Scheme + "://" + strings.ToLower(parsed.Host) + strings.TrimRight(parsed.EscapedPath(), "/")
	if !plainURL.MatchString(cleaned) {
		return ""
	}
	return cleaned
}

// displayURL returns a custom domain, or "" if it is the base URL's own or is unfit for links.
func displayURL(address, baseURL string) string {
	address = cleanURL(address)
	if !strings.HasPrefix(address, "https://") || origin(address) == origin(baseURL) {
		return ""
	}
	return address
}

func origin(cleanedURL string) string {
	scheme, rest, found := strings.Cut(cleanedURL, "://")
	if !found {
		return ""
	}
	authority, _, _ := strings.Cut(rest, "/")
	return scheme + "://" + authority
}
