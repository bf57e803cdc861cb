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

// validPlan returns the plan that the editor posted, or every mistake in it.
func (r *request) validPlan() (approval.Plan, error) {
	posted, err := r.postedDraft()
	if err != nil {
		return approval.Plan{}, err
	}
	var bad fault.Fields
	plan := r.planOf(posted, &bad)
	if err := plan.Validate(r.Jira()); err != nil {
		for _, field := range fault.From(err).Fields {
			bad = append(bad, inEditorWords(field))
		}
	}
	return plan, bad.Err("Nothing was saved yet. Mend these and try again.")
}

// inEditorWords rewords the refusals that speak of JSON, which the editor's user never sees.
func inEditorWords(field fault.Field) fault.Field {
	switch {
	case strings.HasPrefix(field.Message, "needs members"):
		return fault.Field{Path: field.Path + ".members", Message: "needs people here, or a group"}
	case strings.HasSuffix(field.Path, ".fieldId"):
		field.Message = "is required"
	}
	return field
}

// planOf notes in bad what cannot be put into a plan at all, and leaves the rest to Plan.Validate.
func (r *request) planOf(d *draft, bad *fault.Fields) approval.Plan {
	plan := approval.Plan{
		Name: d.Get("name"), Description: d.Get("description"), Steps: r.specsOf(d, "", bad),
		Deadline: approval.Span(d.Get("deadline")), RemindEvery: approval.Span(d.Get("remindEvery")),
		SharedFields: d.Values["sharedFields"], BoundFields: d.Values["boundFields"], OnChange: approval.OnChange(d.Get("onChange")),
	}
	plan.Normalize()
	return plan
}

func (r *request) specsOf(parent *draft, prefix string, bad *fault.Fields) []approval.StepSpec {
	var specs []approval.StepSpec
	for i, d := range parent.Steps {
		path := stepPath(prefix, i) + "."
		spec := approval.StepSpec{
			Type: approval.StepType(d.Get("type")), Name: d.Get("name"), Mode: approval.Mode(d.Get("mode")),
			CommentRequired: typed[approval.Action](d.Values["commentRequired"]), Deadline: approval.Span(d.Get("deadline")), When: d.Get("when"),
			AccountID: d.Get("accountId"), Email: d.Get("email"), FieldID: d.Get("fieldId"), GroupID: d.Get("groupId"),
			ApprovalsToPass: d.count("approvalsToPass", path, bad), RejectionsToFail: d.count("rejectionsToFail", path, bad),
			ExcludeRequester: d.Has("excludeRequester"), AbstainCounts: approval.AbstainCounts(d.Get("abstainCounts")),
			Options: d.lines("options"), Multiple: d.Has("multiple"), Moderator: d.Get("moderator"),
			Steps: r.specsOf(d, path, bad),
			URL:   d.Get("url"), Method: d.Get("method"), Headers: d.headers(path, bad), Body: d.Get("body"), To: d.Get("to"),
		}
		if allowed, err := strconv.ParseBool(d.Get("allowAbstain")); err == nil {
			spec.AllowAbstain = &allowed
		}
		if name := cmp.Or(r.postedLabel(groups, spec.GroupID), d.Get("groupName")); name != spec.GroupID {
			spec.GroupName = name
		}
		for _, value := range d.Values["members"] {
			if member := picked(value); member.Email != "" {
				spec.Emails = append(spec.Emails, member.Email)
			} else {
				spec.AccountIDs = append(spec.AccountIDs, member.AccountID)
			}
		}
		specs = append(specs, spec)
	}
	return specs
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
		if line = strings.TrimSpace(line); line != "" {
			lines = append(lines, line)
		}
	}
	return lines
}

func (d *draft) headers(path string, bad *fault.Fields) map[string]string {
	lines := d.lines("headers")
	if len(lines) == 0 {
		return nil
	}
	headers := map[string]string{}
	for i, line := range lines {
		name, value, found := strings.Cut(line, ":")
		name = strings.TrimSpace(name)
		if _, twice := headers[name]; twice {
			bad.Add(path+"headers", "header %d has the name of an earlier one", i+1)
		} else if !found {
			bad.Add(path+"headers", "header %d must have the form Name: value", i+1)
		} else {
			headers[name] = value
		}
	}
	return headers
}

// draftOf is the reverse of planOf.
func draftOf(plan *approval.Plan) *draft {
	return &draft{Steps: stepDrafts(plan.Steps), Values: url.Values{
		"name": {plan.Name}, "description": {plan.Description}, "deadline": {string(plan.Deadline)}, "remindEvery": {string(plan.RemindEvery)},
		"sharedFields": plan.SharedFields, "boundFields": plan.BoundFields, "onChange": {string(plan.OnChange)},
	}}
}

func stepDrafts(specs []approval.StepSpec) []*draft {
	var drafts []*draft
	for i := range specs {
		spec := &specs[i]
		var headers []string
		for _, name := range slices.Sorted(maps.Keys(spec.Headers)) {
			headers = append(headers, name+": "+spec.Headers[name])
		}
		values := url.Values{
			"type": {string(spec.Type)}, "name": {spec.Name}, "mode": {string(spec.Mode)},
			"commentRequired": untyped(spec.CommentRequired), "deadline": {string(spec.Deadline)}, "when": {spec.When},
			"accountId": {spec.AccountID}, "email": {spec.Email}, "fieldId": {spec.FieldID},
			"groupId": {spec.GroupID}, "groupName": {spec.GroupName}, "members": slices.Concat(spec.AccountIDs, spec.Emails),
			"approvalsToPass": {countText(spec.ApprovalsToPass)}, "rejectionsToFail": {countText(spec.RejectionsToFail)},
			"abstainCounts": {string(spec.AbstainCounts)}, "options": {strings.Join(spec.Options, "\n")}, "moderator": {spec.Moderator},
			"url": {spec.URL}, "method": {spec.Method}, "headers": {strings.Join(headers, "\n")}, "body": {spec.Body}, "to": {spec.To},
		}
		if spec.AllowAbstain != nil {
			values.Set("allowAbstain", strconv.FormatBool(*spec.AllowAbstain))
		}
		tick(values, "excludeRequester", spec.ExcludeRequester)
		tick(values, "multiple", spec.Multiple)
		drafts = append(drafts, &draft{Values: values, Steps: stepDrafts(spec.Steps)})
	}
	return drafts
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
