package approval

import (
	"github.com/countersign/countersign/internal/approval/condition"
	"github.com/countersign/countersign/internal/platform/fault"
)

// Warnings names, by path, what is valid in the plan but may not do what its author means.
func (p *Plan) Warnings() fault.Fields {
	var warnings fault.Fields
	for path, spec := range p.specs() {
		for _, warning := range condition.Warnings(spec.When) {
			warnings.Add(path+".when", "%s", warning)
		}
	}
	return warnings
}

// StartWarnings is Plan.Warnings for an approval that has just started.
func (a *Approval) StartWarnings(policy Policy) fault.Fields {
	var warnings fault.Fields
	switch {
	case !a.LacksRequesterToExclude(policy):
	case policy.ExcludeRequester:
		warnings.Add("requestedBy", "is not given, so nobody is left out, although this site lets nobody approve their own request")
	default:
		warnings.Add("requestedBy", "is not given, so excludeRequester leaves nobody out")
	}
	return append(warnings, a.Plan.Warnings()...)
}

// LacksRequesterToExclude reports whether the requester is to be left out, but nobody is named as that.
func (a *Approval) LacksRequesterToExclude(policy Policy) bool {
	return a.RequestedBy.Key() == "" && (policy.ExcludeRequester || a.Plan.ExcludesRequester())
}
