package gate

import (
	"regexp"
	"slices"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/platform/fault"
)

const maxDefinitions = 20

// definitionID also keeps all but an id out of a condition's expression.
var definitionID = regexp.MustCompile(`^[0-9A-Za-z]{1,100}$`)

// Rule is the configuration of a validator or a condition, as Jira stores it.
type Rule struct {
	// DefinitionIDs are the definitions that count. With none, every approval does.
	DefinitionIDs []string `json:"definitionIds"`
	// Expression is set for a condition. Jira evaluates it in place of the manifest's.
	Expression string `json:"expression,omitempty"`
}

// Validate refuses a rule that its page cannot have made.
func (r Rule) Validate() error {
	if len(r.DefinitionIDs) > maxDefinitions {
		return fault.New(fault.Invalid, "A rule can name at most %d definitions.", maxDefinitions)
	}
	if slices.ContainsFunc(r.DefinitionIDs, func(id string) bool { return !definitionID.MatchString(id) }) {
		return fault.New(fault.Invalid, "The rule names something that is no definition's id.")
	}
	return nil
}

// stateOf sums up those of an issue's approvals that count under the rule.
func (r Rule) stateOf(all []*approval.Approval) approval.ItemState {
	if len(r.DefinitionIDs) > 0 {
		return approval.StateOf(only(all, func(a *approval.Approval) bool { return slices.Contains(r.DefinitionIDs, a.DefinitionID) }))
	}
	// A one-off never takes the place of a definition's approval that was cancelled.
	defined := approval.StateOf(only(all, func(a *approval.Approval) bool { return a.DefinitionID != "" }))
	if defined.Leading != nil && defined.Leading.Status == approval.Cancelled {
		return defined
	}
	return approval.StateOf(all)
}

func only(all []*approval.Approval, keep func(*approval.Approval) bool) []*approval.Approval {
	return slices.DeleteFunc(slices.Clone(all), func(a *approval.Approval) bool { return !keep(a) })
}
