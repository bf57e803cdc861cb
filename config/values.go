package config

import (
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/mail"
	"net/netip"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"unicode"
)

// No parser's error repeats the value: a secret pasted into the wrong setting must not reach a log.

const minSecretKeyLength = 16

var (
	appKeyPattern     = regexp.MustCompile(`^[a-zA-Z0-9._-]{1,64}$`)
	forgeAppIDPattern = regexp.MustCompile(`^(?:ari:cloud:ecosystem::app/)?([0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12})$`)
)

// unquote removes surrounding space, and the quotes that Docker's env files and cmd.exe leave in a value.
func unquote(text string) string {
	text = strings.TrimSpace(text)
	for _, pair := range [][2]string{{`"`, `"`}, {`'`, `'`}, {"“", "”"}, {"‘", "’"}} {
		inner, opens := strings.CutPrefix(text, pair[0])
		inner, closes := strings.CutSuffix(inner, pair[1])
		if opens && closes && !strings.Contains(inner, pair[1]) {
			return strings.TrimSpace(inner)
		}
	}
	return text
}

func verbatim(text string) (string, error) { return text, nil }

// listOf reads entries separated by commas or line ends, with or without brackets around them.
func listOf(parse func(string) (string, error)) func(string) ([]string, error) {
	return func(text string) ([]string, error) {
		if strings.HasPrefix(text, "[") && strings.HasSuffix(text, "]") {
			text = text[1 : len(text)-1]
		}
		var list, mistakes []string
		for i, entry := range strings.FieldsFunc(text, func(r rune) bool { return r == ',' || r == '\n' }) {
			entry = unquote(entry)
			if entry == "" {
				continue
			}
			value, err := parse(entry)
			if err != nil {
				mistakes = append(mistakes, fmt.Sprintf("entry %d %v", i+1, err))
			}
			list = append(list, value)
		}
		if len(mistakes) > 0 {
			return nil, errors.New(strings.Join(mistakes, "; "))
		}
		return list, nil
	}
}

func oneOf(choices ...string) func(string) (string, error) {
	return func(text string) (string, error) {
		for _, choice := range choices {
			if strings.EqualFold(text, choice) {
				return choice, nil
			}
		}
		return "", fmt.Errorf("must be one of %s", strings.Join(choices, ", "))
	}
}

func between(least, most int) func(string) (int, error) {
	return func(text string) (int, error) {
		number, err := strconv.Atoi(text)
		if err != nil || number < least || number > most {
			return 0, fmt.Errorf("must be a whole number from %d to %d, in digits only", least, most)
		}
		return number, nil
	}
}

func parseSwitch(text string) (bool, error) {
	switch strings.ToLower(text) {
	case "true", "yes", "on", "1":
		return true, nil
	case "false", "no", "off", "0":
		return false, nil
	}
	return false, errors.New("must be true or false")
}

func parseLevel(text string) (slog.Level, error) {
	if strings.EqualFold(text, "warning") {
		return slog.LevelWarn, nil
	}
	var level slog.Level
	if level.UnmarshalText([]byte(text)) != nil {
		return 0, errors.New("must be one of debug, info, warn, error")
	}
	return level, nil
}

func parseFolder(text string) (string, error) { return filepath.Clean(text), nil }

func parseListen(text string) (string, error) {
	host, port, err := net.SplitHostPort(strings.TrimRight(text, "/"))
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}
	if err != nil || strings.ContainsFunc(host, unicode.IsSpace) {
		return "", errors.New("must be host:port, such as 127.0.0.1:8080, or :8080 for every interface")
	}
	return net.JoinHostPort(strings.ToLower(host), port), nil
}

func parseProxy(text string) (string, error) {
	if prefix, err := netip.ParsePrefix(text); err == nil {
		return prefix.String(), nil
	}
	if address, err := netip.ParseAddr(text); err == nil && address.Zone() == "" {
		return address.String(), nil
	}
	return "", errors.New("must be an IP address or a CIDR range, such as 10.0.0.0/8")
}

func parseSecretKey(text string) (string, error) {
	if len(text) < minSecretKeyLength {
		return "", fmt.Errorf("must have at least %d characters; make one with `openssl rand -base64 32`", minSecretKeyLength)
	}
	if strings.ContainsAny(text, ",\n") {
		return "", errors.New("must be one line without commas, so that it can be listed in PREVIOUS_SECRET_KEYS one day")
	}
	return text, nil
}

func parseAppKey(text string) (string, error) {
	if !appKeyPattern.MatchString(text) {
		return "", errors.New("must be at most 64 letters, digits, dots, dashes and underscores")
	}
	return text, nil
}

func parseMailbox(text string) (string, error) {
	if _, err := mail.ParseAddress(text); err != nil {
		return "", errors.New("must be one address, such as approvals@example.com or Approvals <approvals@example.com>")
	}
	return text, nil
}

func parseForgeAppID(text string) (string, error) {
	match := forgeAppIDPattern.FindStringSubmatch(strings.ToLower(text))
	if match == nil {
		return "", errors.New("must be the app.id that `forge register` wrote into manifest.yml: ari:cloud:ecosystem::app/<uuid>")
	}
	return "ari:cloud:ecosystem::app/" + match[1], nil
}
