package approval

import (
	"encoding/json"
	"maps"
	"slices"
	"time"

	"github.com/countersign/countersign/internal/approval/condition"
	"github.com/countersign/countersign/internal/messages"
)

// maxKeptValue is the most JSON that is kept of one field that a condition read.
const maxKeptValue = 16 << 10

var noteUnmet = messages.New("note_condition_not_met")

// UnmetCondition is what a condition read when it was last found not to be met.
type UnmetCondition struct {
	Fields []FieldValue `json:"fields,omitempty"`
	// Values holds each field's JSON, by id.
	Values map[string]string `json:"values,omitempty"`
}

func newUnmetCondition(when string, seen *ContentSeen) *UnmetCondition {
	unmet := &UnmetCondition{Values: map[string]string{}}
	for _, id := range condition.Fields(when) {
		unmet.keep(id, seen)
	}
	return unmet
}

func (u *UnmetCondition) keep(id string, seen *ContentSeen) {
	isField := func(field FieldValue) bool { return field.ID == id }
	u.Fields = slices.DeleteFunc(u.Fields, isField)
	if i := slices.IndexFunc(seen.Snapshots, isField); i >= 0 {
		u.Fields = append(u.Fields, seen.Snapshots[i])
	}
	if u.Values == nil {
		u.Values = map[string]string{}
	}
	delete(u.Values, id)
	if encoded, err := Canonical(seen.Values[id]); err == nil && len(encoded) <= maxKeptValue {
		u.Values[id] = string(encoded)
	}
}

func (u *UnmetCondition) values() map[string]any {
	values := make(map[string]any, len(u.Values))
	for id, encoded := range u.Values {
		var value any
		if json.Unmarshal([]byte(encoded), &value) == nil {
			values[id] = value
		}
	}
	return values
}

// skippedByCondition returns the steps of this round whose condition is to be worked out again after an edit.
func (a *Approval) skippedByCondition() []*Step {
	if recheck := a.Plan.RecheckConditions; recheck != nil && !*recheck {
		return nil
	}
	var skipped []*Step
	for step := range walk(a.Steps) {
		// The steps inside a skipped parallel step share its note, but never began.
		if step.Note.Code == noteUnmet.Code && !step.FinishedAt.IsZero() && slices.ContainsFunc(condition.Fields(step.Spec.When), a.canBind) {
			skipped = append(skipped, step)
		}
	}
	return skipped
}

// canBind reports whether a field changes only when someone edits it, and not through the approval itself.
func (a *Approval) canBind(id string) bool {
	if a.Item.Key == "" {
		return slices.Contains(pageContent, id)
	}
	return a.Plan.whyNotBindable(id) == ""
}

// flippedCondition is a skipped step that applies after these edits.
type flippedCondition struct {
	step    *Step
	changes []Change
}

// recheckConditions finds a skipped step that an edit has brought into play. Harmless edits are noted, so that each is judged once.
func (r *revision) recheckConditions(seen *ContentSeen) (flipped *flippedCondition, edited bool) {
	for _, step := range r.skippedByCondition() {
		if step.Unmet == nil {
			if r.recheckWithoutValues(step, seen) {
				return &flippedCondition{step: step}, true
			}
			continue
		}
		edits := slices.DeleteFunc(changes(step.Unmet.Fields, seen.Snapshots), func(c Change) bool {
			_, read := seen.Values[c.After.ID]
			return !read || !r.canBind(c.After.ID)
		})
		if len(edits) > 0 && r.appliesAfter(step, edits, seen) {
			return &flippedCondition{step: step, changes: edits}, true
		}
		for _, edit := range edits {
			step.Unmet.keep(edit.After.ID, seen)
			edited = true
		}
	}
	return nil, edited
}

// appliesAfter weighs the edits alone: every other field keeps the value that it had, and time passing counts for nothing.
func (r *revision) appliesAfter(step *Step, edits []Change, seen *ContentSeen) bool {
	before := step.Unmet.values()
	after := maps.Clone(seen.Values)
	maps.Copy(after, before)
	for _, edit := range edits {
		after[edit.After.ID] = seen.Values[edit.After.ID]
	}
	when := step.Spec.When
	metAnyway, _ := condition.Evaluate(when, before, r.now)
	return mayApply(when, after, step.FinishedAt) || mayApply(when, after, r.now) && !metAnyway
}

// recheckWithoutValues is for a record of format 1, which does not say what the condition read. It counts
// only where nothing but an edit can have changed the answer. A finished approval also needs a reported edit.
func (r *revision) recheckWithoutValues(step *Step, seen *ContentSeen) (applies bool) {
	reported := slices.ContainsFunc(r.Effects, func(e Effect) bool { return e.Kind == CheckContentEffect })
	onlyByEdit := !slices.ContainsFunc(condition.Fields(step.Spec.When), func(id string) bool { return !r.canBind(id) })
	met, _ := condition.Evaluate(step.Spec.When, seen.Values, step.FinishedAt)
	return met && onlyByEdit && (reported || r.Status == InProgress)
}

// mayApply counts a condition that cannot be worked out as met: nothing stays skipped in doubt.
func mayApply(when string, values map[string]any, now time.Time) bool {
	met, hold := condition.Evaluate(when, values, now)
	return met || !hold.IsZero()
}

// ConditionFields returns the ids of the fields that the plan's conditions read.
func (p *Plan) ConditionFields() []string {
	var ids []string
	for _, spec := range p.specs() {
		ids = append(ids, condition.Fields(spec.When)...)
	}
	return distinct(ids)
}
