package config

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/viper"

	"github.com/countersign/countersign/internal/platform/textfile"
)

var (
	dotenvLine = regexp.MustCompile(`^(?:export\s+)?([\w.-]+)\s*=(.*)$`)
	// A # starts a comment only after a space, so that it can be part of a password.
	dotenvValue = regexp.MustCompile(`^(\s*"[^"]*"|\s*'[^']*'|.*?)(?:\s+#.*)?$`)
	lineNumber  = regexp.MustCompile(`line \d+`)
)

// parseFile reads text in the format that path's name shows. It may return entries along with an error.
func parseFile(path string, text []byte) ([]entry, error) {
	// Notepad adds .txt unasked.
	name := strings.TrimSuffix(strings.ToLower(filepath.Base(path)), ".txt")
	format := strings.TrimPrefix(filepath.Ext(name), ".")
	if !slices.Contains([]string{"yaml", "yml", "toml", "json"}, format) {
		if format == "env" || strings.HasPrefix(name, ".env.") {
			return parseDotenv(string(text))
		}
		return nil, errors.New("the name must end in .yaml, .yml, .toml, .json or .env")
	}
	if len(bytes.TrimSpace(text)) == 0 {
		return nil, nil
	}
	if err := textfile.CheckNesting(text); format == "json" && err != nil {
		return nil, err
	}
	decoder, err := viper.NewCodecRegistry().Decoder(format)
	if err != nil {
		return nil, err
	}
	tree := map[string]any{}
	if err := decoder.Decode(text, tree); err != nil {
		return nil, syntaxError(format, text, err)
	}
	return flatten("", tree), nil
}

// syntaxError keeps only the place of a parser's complaint, since its words can quote a secret.
func syntaxError(format string, text []byte, err error) error {
	place := lineNumber.FindString(err.Error())
	var positioned interface{ Position() (row, column int) }
	if jsonErr, ok := errors.AsType[*json.SyntaxError](err); ok {
		place = fmt.Sprintf("line %d", textfile.Line(text, int(jsonErr.Offset)-1))
	} else if errors.As(err, &positioned) {
		row, _ := positioned.Position()
		place = fmt.Sprintf("line %d", row)
	}
	if place != "" {
		place = " near " + place
	}
	return fmt.Errorf("is not valid %s%s; check quotes, commas, indentation and repeated keys", strings.ToUpper(format), place)
}

// flatten turns sections into names, so that url under smtp is SMTP_URL.
func flatten(prefix string, tree map[string]any) []entry {
	var entries []entry
	for _, key := range slices.Sorted(maps.Keys(tree)) {
		if section, ok := tree[key].(map[string]any); ok {
			entries = append(entries, flatten(prefix+key+".", section)...)
		} else {
			entries = append(entries, entry{key: prefix + key, value: tree[key]})
		}
	}
	return entries
}

// parseDotenv takes values literally. Viper's own reader expands $NAME, which silently changes passwords.
func parseDotenv(text string) ([]entry, error) {
	var entries []entry
	var mistakes []string
	for i, line := range strings.Split(text, "\n") {
		line = strings.TrimSpace(line)
		if line == "" || strings.HasPrefix(line, "#") {
			continue
		}
		match := dotenvLine.FindStringSubmatch(line)
		if match == nil {
			mistakes = append(mistakes, fmt.Sprintf("line %d is not NAME=value", i+1))
			continue
		}
		value := strings.TrimSpace(dotenvValue.FindStringSubmatch(match[2])[1])
		if value != "" && strings.ContainsAny(value[:1], `"'`) && !strings.Contains(value[1:], value[:1]) {
			mistakes = append(mistakes, fmt.Sprintf("line %d has no closing quote", i+1))
			continue
		}
		entries = append(entries, entry{key: match[1], value: value, shared: true})
	}
	if len(mistakes) > 0 {
		return entries, errors.New(strings.Join(mistakes, "; "))
	}
	return entries, nil
}
