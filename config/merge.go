package config

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// entry is one key and value as somebody wrote them.
type entry struct {
	key   string
	value any
	// shared means that other programs' variables live in the same place.
	shared bool
}

// merge lays one source over the earlier ones. An empty value counts as unset.
func (l *loader) merge(origin string, entries []entry) {
	layer := map[string]any{}
	for _, e := range entries {
		s, fromFile, known := l.lookUp(e.key)
		if !known {
			l.unknown(origin, e)
			continue
		}
		text, err := valueText(e.value, s.secret)
		if err == nil && fromFile && text != "" {
			text, err = readSecret(text)
		}
		switch earlier, repeated := layer[s.name]; {
		case err != nil:
			l.complain(e.key, origin, "%v", err)
		case text == "":
			continue
		case repeated && earlier != text:
			l.complain(e.key, origin, "gives %s a second, different value; keep one", s.name)
		default:
			layer[s.name] = text
		}
		l.origins[s.name] = origin
	}
	_ = l.values.MergeConfigMap(layer) // Never fails.
}

func (l *loader) unknown(origin string, e entry) {
	switch suggestion := l.suggest(e.key); {
	case e.shared && (suggestion == "" || squash(e.key) == clientKeyVariable):
		l.config.Ignored = append(l.config.Ignored, printable(e.key))
	case suggestion == "":
		l.complain(printable(e.key), origin, "is not a setting")
	default:
		l.complain(printable(e.key), origin, "is not a setting; did you mean %s?", spellLike(e.key, suggestion))
	}
}

// valueText brings what a file format made of a value back to the text an environment variable would hold.
func valueText(value any, secret bool) (string, error) {
	switch value := value.(type) {
	case nil:
		return "", nil
	case string:
		return unquote(value), nil
	case []any:
		entries := make([]string, len(value))
		for i, item := range value {
			var err error
			if entries[i], err = valueText(item, secret); err != nil {
				return "", err
			}
		}
		return strings.Join(entries, ","), nil
	case map[string]any, map[any]any:
		return "", errors.New("must be a value or a list, not a section")
	}
	if secret {
		// 007 and 1e3 have lost their spelling by now.
		return "", errors.New("was read as a number, date or switch; put it in quotes")
	}
	if number, ok := value.(float64); ok {
		return strconv.FormatFloat(number, 'f', -1, 64), nil
	}
	return fmt.Sprint(value), nil
}
