package templates

import (
	"errors"
	"fmt"
	"html/template"
	"maps"
	"strings"
	"unicode"

	"github.com/countersign/countersign/static"
)

func sharedFuncs(basePath string) template.FuncMap {
	funcs := template.FuncMap{
		"path":      func(route string) string { return basePath + route },
		"asset":     func(name string) string { return basePath + static.Path(name) },
		"t":         sentence,
		"startLink": startLink(basePath),
		"anyAction": anyAction,
		"dict":      dict,
		"join":      strings.Join,
		"plural":    plural,
		"initials":  initials,
		"words":     words,
		"tone":      tone,
		"icon":      icon,
		"utc":       utc,
		"iso":       iso,
	}
	maps.Copy(funcs, markupFuncs)
	return funcs
}

// dict passes several named values to a partial.
func dict(pairs ...any) (map[string]any, error) {
	if len(pairs)%2 != 0 {
		return nil, errors.New("dict needs a value for every name")
	}
	values := make(map[string]any, len(pairs)/2)
	for i := 0; i+1 < len(pairs); i += 2 {
		values[fmt.Sprint(pairs[i])] = pairs[i+1]
	}
	return values, nil
}

func plural(count int, one, many string) string {
	if count == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", count, many)
}

// initials returns the first letters of a name's first and last words, or of an address's local part.
func initials(name string) string {
	name, _, _ = strings.Cut(name, "@")
	parts := strings.FieldsFunc(name, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsMark(r) })
	if len(parts) == 0 {
		return "?"
	}
	letters := []rune(parts[0])[:1]
	if len(parts) > 1 {
		letters = append(letters, []rune(parts[len(parts)-1])[0])
	}
	return strings.ToUpper(string(letters))
}

var separators = strings.NewReplacer("_", " ", ".", " ")

// words turns a constant such as in_progress into "In progress".
func words(constant any) string {
	text := separators.Replace(fmt.Sprint(constant))
	if text == "" {
		return ""
	}
	return strings.ToUpper(text[:1]) + text[1:]
}

// tone returns the CSS class that colours a status or an action.
func tone(status any) string {
	switch fmt.Sprint(status) {
	case "approved", "approve", "consent":
		return "success"
	case "rejected", "reject":
		return "danger"
	case "in_progress", "active", "vote":
		return "info"
	case "expired", "outdated", "held":
		return "warning"
	}
	return "neutral"
}
