package embedded

import (
	"net/url"
	"slices"
	"strings"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/platform/fault"
)

// validPlan returns the plan that the editor posted, or every mistake in it. What the API only warns of is a mistake here.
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
	bad = append(bad, plan.Warnings()...)
	return plan, bad.Err("Nothing was saved yet. Mend these and try again.")
}

// inEditorWords rewords the refusals that speak of JSON, which the editor's user never sees.
func inEditorWords(field fault.Field) fault.Field {
	switch {
	case field.Code == approval.NoMembers:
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
		RecheckConditions: d.yesOrNo("recheckConditions"), ExcludeFields: d.Values["excludeFields"],
		ExcludeRequester: d.Has("excludeRequester"), DistinctApprovers: d.Has("distinctApprovers"),
	}
	plan.Normalize()
	if d.Has("bindUsedFields") {
		plan.BoundFields = slices.Concat(plan.BoundFields, plan.UnboundFields(r.Jira()))
	}
	return plan
}

// draftOf is the reverse of planOf.
func (r *request) draftOf(plan *approval.Plan) *draft {
	d := &draft{Steps: stepDrafts(plan.Steps), Values: url.Values{
		"name": {plan.Name}, "description": {plan.Description}, "deadline": {string(plan.Deadline)}, "remindEvery": {string(plan.RemindEvery)},
		"sharedFields": plan.SharedFields, "boundFields": plan.BoundFields, "onChange": {string(plan.OnChange)},
		"excludeFields": plan.ExcludeFields,
	}}
	d.put("recheckConditions", &plan.RecheckConditions)
	tick(d.Values, "excludeRequester", plan.ExcludeRequester)
	tick(d.Values, "distinctApprovers", plan.DistinctApprovers)
	// Opening and saving a plan must bind nothing new.
	tick(d.Values, "bindUsedFields", len(plan.BoundFields) > 0 && len(plan.UnboundFields(r.Jira())) == 0)
	return d
}
