package messages

import (
	"embed"
	"fmt"
	"io/fs"
	"strings"

	"github.com/nicksnyder/go-i18n/v2/i18n"
	"golang.org/x/text/language"
)

// Uncoded is the code of a stored sentence that the catalogue does not hold.
const Uncoded = "uncoded"

// The files are named TOPIC.LANGUAGE.json.
//
//go:embed catalogue/*.json
var files embed.FS

var english = load(language.English)

// catalogue holds the messages of one language.
type catalogue struct {
	localizer *i18n.Localizer
	entries   []*i18n.Message
	// codes finds an entry by its text.
	codes map[string]string
	// fixed holds, by code, the texts that take no values, which need no template.
	fixed map[string]string
}

// load panics on a broken file, which is part of the program and which any test would find.
func load(tag language.Tag) *catalogue {
	bundle := i18n.NewBundle(tag)
	c := &catalogue{localizer: i18n.NewLocalizer(bundle, tag.String()), codes: map[string]string{}, fixed: map[string]string{}}
	names, _ := fs.Glob(files, "catalogue/*."+tag.String()+".json") // Only a bad pattern fails.
	for _, name := range names {
		file, err := bundle.LoadMessageFileFS(files, name)
		if err != nil {
			panic(fmt.Sprintf("messages: %s: %v", name, err))
		}
		c.entries = append(c.entries, file.Messages...)
	}
	for _, entry := range c.entries {
		if entry.One == "" && !strings.Contains(entry.Other, "{{") {
			c.fixed[entry.ID] = entry.Other
		}
		if known, taken := c.codes[entry.Other]; !taken || entry.ID < known {
			c.codes[entry.Other] = entry.ID
		}
	}
	return c
}

// render falls back on the code, for a message that a later release stored.
func (c *catalogue) render(m Message) string {
	if text := c.fixed[m.Code]; text != "" && len(m.Values) == 0 {
		return text
	}
	config := i18n.LocalizeConfig{MessageID: m.Code, TemplateData: m.Values}
	if count, ok := m.Values["Count"]; ok {
		config.PluralCount = count
	}
	if text, _ := c.localizer.Localize(&config); text != "" {
		return text
	}
	return m.Code
}

func codeOf(sentence string) string {
	if code, ok := english.codes[sentence]; ok {
		return code
	}
	return Uncoded
}
