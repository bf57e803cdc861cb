package embedded

import (
	"cmp"
	"net/url"
	"slices"
	"strings"
)

// form hands a template the controls of one form, or of one step in the editor.
type form struct {
	*request
	Values url.Values
	// prefix begins each field's name, and idPrefix its id, where a view holds a form more than once.
	prefix, idPrefix string
	names            *names
}

// control is what the templates in controls.html draw.
type control struct {
	ID, Name, Label, Hint string
	// Widget tells the template "control" which of the others to use.
	Widget string
	// Paths are those of the refusals that belong to the control.
	Paths  string
	Value  string
	Values []string
	// Choices are a list's entries, or a picker's chips.
	Choices []choice

	// Source, Kind and Multiple describe a picker.
	Source, Kind string
	Multiple     bool
	// Feeds is the id of a text field that takes what is picked, in place of a chip.
	Feeds string
}

func (r *request) form(values url.Values) form {
	return form{request: r, Values: values, names: r.namesIn(nil, 0)}
}

// Field returns the control with the given name. Its hint may be empty.
func (f form) Field(name, label, hint string) control {
	path := f.prefix + name
	return control{ID: f.idPrefix + path, Name: path, Paths: path, Label: label, Hint: hint, Value: f.Values.Get(name), Values: f.Values[name]}
}

// Has reports whether any of the named fields is filled in.
func (f form) Has(names ...string) bool {
	return slices.ContainsFunc(names, func(name string) bool { return f.Values.Get(name) != "" })
}

// Multiline reports whether the value has line breaks, which a one-line field would drop.
func (c control) Multiline() bool { return strings.ContainsAny(c.Value, "\r\n") }

// Among adds a list's entries, each a value followed by its label.
func (c control) Among(pairs ...string) control {
	for i := 0; i+1 < len(pairs); i += 2 {
		c.Choices = append(c.Choices, choice{Value: pairs[i], Label: pairs[i+1]})
	}
	return c
}

// PickOne returns a picker for one thing of a kind.
func (f form) PickOne(kind, name, label, hint string) control {
	c := f.Field(name, label, hint)
	c.Source, c.Kind = f.Area+"/pick", kind
	for _, id := range c.Values {
		if id == "" {
			continue
		}
		chip := choice{Value: id, Label: f.names.label(kind, id)}
		if kind == groups || kind == containers {
			chip.Label = cmp.Or(f.Values.Get(strings.TrimSuffix(name, "Id")+"Name"), chip.Label)
		}
		c.Choices = append(c.Choices, chip)
	}
	if name == "members" {
		c.Paths += " " + f.prefix + "accountIds " + f.prefix + "emails"
	}
	return c
}

// PickMany returns a picker for any number of things.
func (f form) PickMany(kind, name, label, hint string) control {
	c := f.PickOne(kind, name, label, hint)
	c.Multiple = true
	return c
}

// Feeding makes a picker write into another control.
func (c control) Feeding(target control) control {
	c.Feeds = target.ID
	return c
}
