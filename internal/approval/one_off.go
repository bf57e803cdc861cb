package approval

import (
	"cmp"
	"slices"

	"github.com/countersign/countersign/internal/platform/fault"
)

// Author is a requester who chose the approvers themselves.
type Author struct {
	Identity
	// AloneIn holds the groups that are known to have no other member. Any other group or field may hold
	// the author, now or by the time its step starts.
	AloneIn []string
}

// RequireAnother makes sure that the valid plan cannot pass unless someone other than its author decides.
// Where leaving the author out is enough it does so, and reports it. Otherwise it refuses.
func (p *Plan) RequireAnother(author Author) (leftOut bool, err error) {
	asWritten := soloCheck{author: author, excluded: p.ExcludeRequester}
	if !asWritten.planPasses(p) {
		return false, nil
	}
	withoutAuthor := soloCheck{author: author, excluded: true}
	if withoutAuthor.planPasses(p) {
		return false, withoutAuthor.reasons.Err("This approval could pass without anyone but you, so it was not started. " +
			"Add a step, with no condition, that someone else has to decide.")
	}

	if !p.anyStep(author.isNeededIn) {
		p.ExcludeRequester = true
		return true, nil
	}
	for _, spec := range p.specs() {
		if spec.decidedByPeople() && spec.Mode != NotificationMode && author.canSettle(spec) && !author.isNeededIn(spec) {
			spec.ExcludeRequester = true
		}
	}
	return true, nil
}

// soloCheck works out whether steps could pass with no decision but the author's.
type soloCheck struct {
	author Author
	// excluded takes the author as left out wherever others could pass the step.
	excluded bool
	reasons  fault.Fields
}

func (c *soloCheck) planPasses(p *Plan) bool {
	for i := range p.Steps {
		path, spec := indexed("steps", i), &p.Steps[i]
		if !c.passes(path, spec, &StepSpec{}) && !c.skipped(path, spec) {
			return false
		}
	}
	return true
}

// skipped takes any condition to be in the author's hands, since they can edit the item.
func (c *soloCheck) skipped(path string, s *StepSpec) bool {
	return s.When != "" && c.because(path+".when", "can skip this step")
}

// passes judges a step that runs. parent is the parallel step around it, or empty.
func (c *soloCheck) passes(path string, s, parent *StepSpec) bool {
	switch {
	case s.Type == ParallelStep:
		return c.parallelPasses(path, s)
	case s.automatic():
		return c.because(path, "is automatic, so no person decides it")
	case cmp.Or(s.Mode, parent.Mode) == NotificationMode:
		return c.because(path+".mode", "asks for no decision")
	case s.Moderator != "":
		return s.Moderator == c.author.AccountID && c.because(path+".moderator", "is you, and has the last word: choose someone else")
	case !c.author.canSettle(s):
		return false
	case c.author.isNeededIn(s):
		return c.because(path, "has nobody but you to pass it: choose someone else")
	}
	return !c.excluded && !s.ExcludeRequester && !parent.ExcludeRequester
}

// parallelPasses counts as endParallel does: notifications and skipped steps are left out.
func (c *soloCheck) parallelPasses(path string, s *StepSpec) bool {
	var passing, blocking int
	for i := range s.Steps {
		at, inner := indexed(path+".steps", i), &s.Steps[i]
		switch passes := c.passes(at, inner, s); {
		case cmp.Or(inner.Mode, s.Mode) == NotificationMode:
		case passes:
			passing++
		case !c.skipped(at, inner):
			blocking++
		}
	}
	if blocking == 0 {
		return true
	}
	return s.ApprovalsToPass != nil && *s.ApprovalsToPass <= passing &&
		c.because(path+".approvalsToPass", "is reached without anyone else: make it at least %d", passing+1)
}

// because notes one way in which the plan passes, and returns true.
func (c *soloCheck) because(path, format string, args ...any) bool {
	c.reasons.Add(path, format, args...)
	return true
}

// canSettle reports whether the author may hold as many of the step's seats as it needs.
func (a Author) canSettle(s *StepSpec) bool {
	own, _ := a.seatsIn(s)
	if s.GroupID != "" || s.FieldID != "" {
		own = max(own, 1)
	}
	return s.Moderator == "" && own >= s.approvalsNeeded()
}

// isNeededIn reports whether leaving the author out would make the step impossible to pass.
func (a Author) isNeededIn(s *StepSpec) bool {
	own, others := a.seatsIn(s)
	switch {
	case s.Moderator != "" && s.Moderator == a.AccountID:
		return true
	case s.FieldID != "", s.GroupID != "" && !slices.Contains(a.AloneIn, s.GroupID):
		return false
	}
	return (own > 0 || s.GroupID != "") && others < s.approvalsNeeded()
}

// seatsIn counts the people whom the step names itself.
func (a Author) seatsIn(s *StepSpec) (own, others int) {
	for _, person := range s.named() {
		if a.Is(person) {
			own++
		} else {
			others++
		}
	}
	return own, others
}
