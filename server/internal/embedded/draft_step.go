package embedded

import (
	"cmp"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/platform/fault"
)

func (r *request) specsOf(parent *draft, prefix string, bad *fault.Fields) []approval.StepSpec {
	var specs []approval.StepSpec
	for i, d := range parent.Steps {
		specs = append(specs, r.specOf(d, stepPath(prefix, i)+".", bad))
	}
	return specs
}

func (r *request) specOf(d *draft, path string, bad *fault.Fields) approval.StepSpec {
	var spec approval.StepSpec
	for _, field := range approval.StepFields() {
		switch value := field.Value(&spec).(type) {
		case *string:
			*value = d.Get(field.Name)
		case *bool:
			*value = d.Has(field.Name)
		case **bool:
			*value = d.yesOrNo(field.Name)
		case **int:
			*value = d.count(field.Name, path, bad)
		case *[]string:
			*value = d.lines(field.Name)
		case *[]approval.Action:
			*value = typed[approval.Action](d.Values[field.Name])
		case *map[string]string:
			*value = d.headers(field.Name, path, bad)
		case *[]approval.StepSpec:
			*value = r.specsOf(d, path, bad)
		}
	}
	spec.GroupName = cmp.Or(r.postedLabel(groups, spec.GroupID), spec.GroupName)
	if spec.GroupName == spec.GroupID {
		spec.GroupName = ""
	}
	for _, value := range d.Values["members"] {
		if member := picked(value); member.Email != "" {
			spec.Emails = append(spec.Emails, member.Email)
		} else {
			spec.AccountIDs = append(spec.AccountIDs, member.AccountID)
		}
	}
	return spec
}

// stepDrafts is the reverse of specsOf.
func stepDrafts(specs []approval.StepSpec) []*draft {
	var drafts []*draft
	for _, spec := range specs {
		d := &draft{Values: url.Values{"members": slices.Concat(spec.AccountIDs, spec.Emails)}}
		spec.AccountIDs, spec.Emails = nil, nil
		for _, field := range approval.StepFields() {
			d.put(field.Name, field.Value(&spec))
		}
		drafts = append(drafts, d)
	}
	return drafts
}

func (d *draft) put(name string, pointer any) {
	switch value := pointer.(type) {
	case *string:
		d.Set(name, *value)
	case *bool:
		tick(d.Values, name, *value)
	case **bool:
		if *value != nil {
			d.Set(name, strconv.FormatBool(**value))
		}
	case **int:
		d.Set(name, countText(*value))
	case *[]string:
		d.Set(name, strings.Join(*value, "\n"))
	case *[]approval.Action:
		d.Values[name] = untyped(*value)
	case *map[string]string:
		var lines []string
		for _, key := range slices.Sorted(maps.Keys(*value)) {
			lines = append(lines, key+": "+(*value)[key])
		}
		d.Set(name, strings.Join(lines, "\n"))
	case *[]approval.StepSpec:
		d.Steps = stepDrafts(*value)
	}
}

// yesOrNo returns nil for a choice that is left unset.
func (d *draft) yesOrNo(name string) *bool {
	answer, err := strconv.ParseBool(d.Get(name))
	if err != nil {
		return nil
	}
	return &answer
}

func (d *draft) count(name, path string, bad *fault.Fields) *int {
	text := strings.TrimSpace(d.Get(name))
	if text == "" {
		return nil
	}
	count, err := strconv.Atoi(text)
	if err != nil {
		bad.Add(path+name, "must be a whole number")
		return nil
	}
	return &count
}

func (d *draft) lines(name string) []string {
	var lines []string
	for line := range strings.Lines(d.Get(name)) {
		line = strings.TrimSpace(line)
		if line != "" {
			lines = append(lines, line)
		}
	}
	return lines
}

func (d *draft) headers(field, path string, bad *fault.Fields) map[string]string {
	lines := d.lines(field)
	if len(lines) == 0 {
		return nil
	}
	headers := map[string]string{}
	for i, line := range lines {
		name, value, found := strings.Cut(line, ":")
		name = strings.TrimSpace(name)
		if _, twice := headers[name]; twice {
			bad.Add(path+field, "header %d has the name of an earlier one", i+1)
		} else if !found {
			bad.Add(path+field, "header %d must have the form Name: value", i+1)
		} else {
			headers[name] = value
		}
	}
	return headers
}

// tick sets a checkbox's value as a browser would.
func tick(values url.Values, name string, ticked bool) {
	if ticked {
		values.Set(name, "on")
	}
}

func countText(count *int) string {
	if count == nil {
		return ""
	}
	return strconv.Itoa(*count)
}
