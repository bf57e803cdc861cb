package config

import (
	"errors"
	"regexp"
	"strings"
)

// Sites lists the origins that may install the app: exact ones, and patterns such as
// https://*.atlassian.net. Each entry is also a valid source in a content security policy.
type Sites []string

const wildcard = "https://*."

var subdomainPattern = regexp.MustCompile(`^[a-z0-9-]+(\.[a-z0-9-]+)*$`)

// Allows reports whether siteURL, which may have a path such as /wiki, is on one of the origins.
func (s Sites) Allows(siteURL string) bool {
	site, err := webURL(siteURL)
	if err != nil {
		return false
	}
	for _, allowed := range s {
		if domain, isPattern := strings.CutPrefix(allowed, wildcard); isPattern {
			subdomain, under := strings.CutSuffix(site.Host, "."+domain)
			if under && site.Scheme == "https" && subdomainPattern.MatchString(subdomain) {
				return true
			}
		} else if allowed == site.Scheme+"://"+site.Host {
			return true
		}
	}
	return false
}

func parseSites(text string) (Sites, error) { return listOf(parseSite)(text) }

func parseSite(text string) (string, error) {
	site, err := webURL(text)
	if err != nil {
		return "", err
	}
	// Confluence's address is the same origin, and is what its admins will paste.
	if site.Path != "" && site.Path != "/wiki" {
		return "", errors.New("must be an origin without a path, such as https://example.atlassian.net")
	}
	origin := site.Scheme + "://" + site.Host
	domain, isPattern := strings.CutPrefix(origin, wildcard)
	if strings.Contains(domain, "*") || (isPattern && !strings.Contains(domain, ".")) {
		return "", errors.New("may have * only in front of a whole domain, such as https://*.atlassian.net")
	}
	return origin, nil
}
