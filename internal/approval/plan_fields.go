package approval

import (
	"slices"

	"github.com/countersign/countersign/internal/approval/condition"
)

// EachStep returns every step, those inside parallel steps too.
func (p *Plan) EachStep() []*StepSpec {
	var all []*StepSpec
	for _, spec := range p.specs() {
		all = append(all, spec)
	}
	return all
}

// UnboundFields returns the fields that conditions read or outsiders are shown, that can be bound and are not.
func (p *Plan) UnboundFields(forIssue bool) []string {
	ids := p.SharedFields
	if p.anyStep(func(s *StepSpec) bool { return s.Email != "" || len(s.Emails) > 0 }) {
		ids = p.SharedFieldIDs()
	}
	for _, spec := range p.specs() {
		ids = slices.Concat(ids, condition.Fields(spec.When))
	}
	var unbound []string
	for _, id := range ids {
		if forIssue && id == "title" {
			id = "summary"
		}
		bindable := p.whyNotBindable(id) == "" && condition.FieldID.MatchString(id) && (forIssue || slices.Contains(pageContent, id))
		if bindable && !slices.Contains(p.BoundFields, id) && !slices.Contains(unbound, id) {
			unbound = append(unbound, id)
		}
	}
	return unbound
}

// whyNotBindable is empty for a field of an issue that the plan can be bound to.
func (p *Plan) whyNotBindable(id string) string {
	switch {
	case slices.Contains(changedByComments, id):
		return "changes whenever someone comments or looks"
	case slices.Contains(changedByTransitions, id) && p.anyStep(func(s *StepSpec) bool { return s.Type == TransitionStep }):
		return "this approval's own transition step changes"
	}
	return ""
}
