package messages

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"text/template/parse"
)

func TestTheCatalogueAndTheSourceAgree(t *testing.T) {
	t.Parallel()
	for _, mistake := range mistakesIn(t, os.DirFS("../..")) {
		t.Error(mistake)
	}
}

func TestEachKindOfMistakeIsFound(t *testing.T) {
	t.Parallel()
	file := func(text string) *fstest.MapFile { return &fstest.MapFile{Data: []byte(text)} }
	got := mistakesIn(t, fstest.MapFS{
		"internal/messages/catalogue/a.en.json": file(`{"hello": "Hello {{.Name}}", "twice": "A", "twice": "B", "idle": "C", "Bad-Name": "D",
			"votes": {"one": "A vote", "other": "Votes"}, "state_on": "On", "state_off": "Off since {{.At}}", "in_table": "E"}`),
		"internal/messages/catalogue/b.en.json": file(`{"in_table": "F"}`),
		"a.go": file(`package a
			var table = []string{"in_table", "Bad-Name"}
			var _ = messages.Text("hello", "Name", name) + messages.Text("twice") + messages.Text("hello", pairs...)
			var _ = messages.Refusal(fault.Invalid, "helo")
			var _ = messages.New("votes")
			var _ = messages.New("state_" + state)`),
		"b/b.go":    file(`package b; func f() { m := messages.New("hello"); m.Values = map[string]string{"Name": name} }`),
		"a_test.go": file(`package a; var _ = messages.New("idle")`),
		"templates/a.html": file(`{{define "a"}}{{if .}}{{.Name | t "hello" "Name"}}{{else}}{{t "hello" "Nam" .}}{{end}}
			{{template "b" (t "gone")}}{{t (printf "mood_%s" .)}}{{t (print "state_" .) "At" .}}{{end}}`),
	})
	want := []string{
		"twice is defined twice", "in_table is defined twice", "Bad-Name is not lower_snake_case", "idle is used nowhere",
		"helo is not in the catalogue", "gone is not in the catalogue", "mood_ is not in the catalogue",
		"votes needs Count", "state_off needs At", "hello needs Name",
	}
	for _, mistake := range want {
		if !slices.ContainsFunc(got, func(found string) bool { return strings.HasSuffix(found, ": "+mistake) }) {
			t.Errorf("not found: %s", mistake)
		}
	}
	if len(got) != len(want) {
		t.Errorf("found:\n%s", strings.Join(got, "\n"))
	}
}

// entry is a code as a file of the catalogue defines it.
type entry struct {
	file, code   string
	placeholders []string
}

var codeForm = regexp.MustCompile(`^[a-z][a-z0-9]*(_[a-z0-9]+)*$`)

func mistakesIn(t *testing.T, repository fs.FS) (mistakes []string) {
	t.Helper()
	report := func(at, format string, args ...any) {
		mistakes = append(mistakes, at+": "+fmt.Sprintf(format, args...))
	}
	entries := readEntries(t, repository)
	source, err := readSource(repository)
	if err != nil {
		t.Fatal(err)
	}
	for i, e := range entries {
		if slices.ContainsFunc(entries[:i], func(earlier entry) bool { return earlier.code == e.code }) {
			report(e.file, "%s is defined twice", e.code)
		}
		if !codeForm.MatchString(e.code) {
			report(e.file, "%s is not lower_snake_case", e.code)
		}
		if !source.mentions(e.code) {
			report(e.file, "%s is used nowhere", e.code)
		}
	}
	for _, u := range source.uses {
		named := slices.DeleteFunc(slices.Clone(entries), func(e entry) bool { return !u.names(e.code) })
		if len(named) == 0 {
			report(u.at, "%s is not in the catalogue", u.code)
		}
		if len(u.supplied) == 0 {
			u.supplied = source.filledLater[path.Dir(u.at)]
		}
		for _, e := range named {
			// An entry that has a use of its own may share a prefix by chance.
			if u.open || u.prefix && source.literals[e.code] {
				continue
			}
			for _, name := range e.placeholders {
				if !slices.Contains(u.supplied, name) {
					report(u.at, "%s needs %s", e.code, name)
				}
			}
		}
	}
	return mistakes
}

// mentions also takes a string that ends in an underscore for the start of a code.
func (s *source) mentions(code string) bool {
	for i, char := range code {
		if char == '_' && s.literals[code[:i+1]] {
			return true
		}
	}
	return s.literals[code] || slices.ContainsFunc(s.uses, func(u use) bool { return u.code != "" && u.names(code) })
}

// readEntries reads member by member, since decoding to a map would hide a code that one file has twice.
func readEntries(t *testing.T, repository fs.FS) (entries []entry) {
	t.Helper()
	must := func(name string, err error) {
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
	}
	names, _ := fs.Glob(repository, "internal/messages/catalogue/*.en.json") // Only a bad pattern fails.
	for _, name := range names {
		text, err := fs.ReadFile(repository, name)
		must(name, err)
		decoder := json.NewDecoder(bytes.NewReader(text))
		_, err = decoder.Token()
		must(name, err)
		for decoder.More() {
			code, err := decoder.Token()
			must(name, err)
			var words any
			must(name, decoder.Decode(&words))
			placeholders, err := placeholdersOf(words)
			must(name, err)
			entries = append(entries, entry{file: name, code: fmt.Sprint(code), placeholders: placeholders})
		}
	}
	if len(entries) == 0 {
		t.Fatal("the catalogue is empty")
	}
	return entries
}

// placeholdersOf reads a sentence, or an object with one for each plural form.
func placeholdersOf(words any) (names []string, err error) {
	text := fmt.Sprint(words)
	if forms, ok := words.(map[string]any); ok && forms["one"] != nil {
		names = append(names, "Count")
	}
	err = eachNode("entry", text, func(_ *parse.Tree, node parse.Node) {
		if field, ok := node.(*parse.FieldNode); ok && !slices.Contains(names, field.Ident[0]) {
			names = append(names, field.Ident[0])
		}
	})
	return names, err
}
