package embedded

import (
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strconv"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/platform/fault"
)

// draft is a plan or one of its steps as typed into the editor, mistakes and all. The form's
// fields are named by their paths in the plan's JSON, so a refusal's paths find their fields.
type draft struct {
	url.Values
	Steps []*draft
}

var (
	stepField   = regexp.MustCompile(`^steps\[(\d{1,2})\](?:\.steps\[(\d{1,2})\])?(?:\.(\w+))?$`)
	errStepGone = fault.New(fault.Malformed, "The editor sent a step that it does not have. Reload the page.")
	errTooLong  = fault.New(fault.Invalid, "An approval has at most %d steps, counting those inside parallel steps.", approval.MaxSteps)
)

// suggestedFields are those that a new plan is bound to.
func (r *request) suggestedFields() []string {
	if r.Jira() {
		return []string{"summary", "description"}
	}
	return []string{"title", "body"}
}

func (r *request) newDraft(values url.Values) *draft {
	values["boundFields"] = r.suggestedFields()
	tick(values, "bindUsedFields", true)
	return &draft{Values: values, Steps: []*draft{newStep(approval.UserStep)}}
}

func newStep(kind approval.StepType) *draft {
	return &draft{Values: url.Values{"type": {string(kind)}}}
}

func (r *request) postedDraft() (*draft, error) {
	root := &draft{Values: url.Values{}}
	for name, values := range r.values {
		parts := stepField.FindStringSubmatch(name)
		if parts == nil {
			root.Values[name] = values
			continue
		}
		step := root.grow(parts[1])
		if parts[2] != "" {
			step = step.grow(parts[2])
		}
		step.Values[parts[3]] = values
	}
	if root.size() > approval.MaxSteps {
		return nil, errTooLong
	}
	return root, nil
}

// grow returns the step at an index of one or two digits, adding steps as needed.
func (d *draft) grow(digits string) *draft {
	index, _ := strconv.Atoi(digits)
	for len(d.Steps) <= index {
		d.Steps = append(d.Steps, newStep(""))
	}
	return d.Steps[index]
}

func (d *draft) size() int {
	count := len(d.Steps)
	for _, step := range d.Steps {
		count += step.size()
	}
	return count
}

// change adds, copies, moves or removes a step, and returns the path of the one to look at next.
// at is the step's path; for "add" it is that of the parallel step to add to, or empty.
func (d *draft) change(operation, at string, kind approval.StepType) (focus string, err error) {
	if operation == "add" && at == "" {
		return d.insert("", len(d.Steps), newStep(kind)), nil
	}
	parent, prefix, i, found := d.locate(at)
	if !found {
		return "", errStepGone
	}
	step := parent.Steps[i]
	switch {
	case operation == "add" && parent == d:
		return step.insert(at+".", len(step.Steps), newStep(kind)), nil
	case operation == "copy":
		return parent.insert(prefix, i+1, step), nil
	case operation == "remove":
		parent.Steps = slices.Delete(parent.Steps, i, i+1)
		return prefix + "steps", nil
	case operation == "up", operation == "down":
		parent.Steps = slices.Delete(parent.Steps, i, i+1)
		to := map[string]int{"up": max(i-1, 0), "down": min(i+1, len(parent.Steps))}[operation]
		return parent.insert(prefix, to, step), nil
	}
	return "", errStepGone
}

func (d *draft) insert(prefix string, index int, step *draft) (path string) {
	d.Steps = slices.Insert(d.Steps, index, step)
	return stepPath(prefix, index)
}

func stepPath(prefix string, index int) string { return fmt.Sprintf("%ssteps[%d]", prefix, index) }

func (d *draft) locate(path string) (parent *draft, prefix string, index int, found bool) {
	for i, step := range d.Steps {
		if path == stepPath("", i) {
			return d, "", i, true
		}
		for j := range step.Steps {
			if prefix := stepPath("", i) + "."; path == stepPath(prefix, j) {
				return step, prefix, j, true
			}
		}
	}
	return nil, "", 0, false
}
