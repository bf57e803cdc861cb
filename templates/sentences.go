package templates

import (
	"fmt"
	"html/template"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/countersign/countersign/internal/messages"
)

// placeMark stands around a value's number while the words are escaped. The catalogue never holds it.
const placeMark = "\x00"

// sentence is a template's t. It returns plain text, unless a value is markup such as that of strong.
// Then the catalogue's words and the other values are escaped here.
func sentence(code string, pairs ...any) any {
	if !slices.ContainsFunc(pairs, isMarkup) {
		return messages.Text(code, pairs...)
	}
	marked, values := slices.Clone(pairs), map[string]string{}
	for i := 1; i < len(pairs); i += 2 {
		if name := fmt.Sprint(pairs[i-1]); name != "Count" {
			marked[i], values[name] = placeMark+name+placeMark, escaped(pairs[i])
		}
	}
	parts := strings.Split(messages.Text(code, marked...), placeMark)
	for i, part := range parts {
		if i%2 == 0 {
			parts[i] = template.HTMLEscapeString(part)
		} else {
			parts[i] = values[part]
		}
	}
	return markup(parts...)
}

func isMarkup(value any) bool {
	_, ok := value.(template.HTML)
	return ok
}

func escaped(value any) string {
	if html, ok := value.(template.HTML); ok {
		return string(html)
	}
	return template.HTMLEscapeString(fmt.Sprint(value))
}

func markup(parts ...string) template.HTML {
	return template.HTML(strings.Join(parts, "")) //nolint:gosec // Each caller escapes all but its own tags.
}

// markupFuncs make the values that a sentence shows in a special way. A pair of placeholders, such as
// in "{{.Link}}Log in{{.End}} first", marks words that belong to the sentence itself.
var markupFuncs = template.FuncMap{
	"strong":      func(text any) template.HTML { return markup("<strong>", escaped(text), "</strong>") },
	"code":        func(text any) template.HTML { return markup("<code>", escaped(text), "</code>") },
	"startStrong": func() template.HTML { return "<strong>" },
	"endStrong":   func() template.HTML { return "</strong>" },
	"endLink":     func() template.HTML { return "</a>" },
	"when":        timeElement,
}

// anyAction lists actions as in "reject or abstain".
func anyAction(actions []string) string {
	verbs := make([]string, len(actions))
	for i, action := range actions {
		verbs[i] = messages.Text("page_verb_" + action)
	}
	return messages.AnyOf(verbs)
}

// startLink takes one of the service's own routes.
func startLink(basePath string) func(string) template.HTML {
	return func(route string) template.HTML { return markup(`<a href="`, escaped(basePath+route), `">`) }
}

// timeElement writes a time in UTC. localizeTimes in js/time.js rewrites it in the reader's zone.
func timeElement(t time.Time) template.HTML {
	return markup(`<time datetime="`, iso(t), `" data-local>`, utc(t), "</time>")
}

func utc(t time.Time) string { return t.UTC().Format("2 Jan 2006, 15:04 UTC") }

func iso(t time.Time) string { return t.UTC().Format(time.RFC3339) }

var constantSentence = regexp.MustCompile(`\{\{t "(\w+)"\}\}`)

// withSentences writes the sentences that have no values into a template's text once, so that they cost a page nothing.
func withSentences(source string) string {
	return constantSentence.ReplaceAllStringFunc(source, func(action string) string {
		text := template.HTMLEscapeString(messages.Text(constantSentence.FindStringSubmatch(action)[1]))
		return strings.ReplaceAll(text, "{", "&#123;")
	})
}
