package approval

import (
	"iter"
	"slices"
	"strconv"
	"strings"
)

// specs yields each step with its path, followed by those directly inside it.
func (p *Plan) specs() iter.Seq2[string, *StepSpec] {
	return func(yield func(string, *StepSpec) bool) {
		for i := range p.Steps {
			path := indexed("steps", i)
			if !yield(path, &p.Steps[i]) {
				return
			}
			for j := range p.Steps[i].Steps {
				if !yield(indexed(path+".steps", j), &p.Steps[i].Steps[j]) {
					return
				}
			}
		}
	}
}

func indexed(path string, i int) string { return path + "[" + strconv.Itoa(i) + "]" }

// SharedFieldIDs returns the fields that outsiders may see.
func (p *Plan) SharedFieldIDs() []string {
	if len(p.SharedFields) == 0 {
		return []string{"title"}
	}
	return p.SharedFields
}

// ExcludesRequester reports whether the plan or any step does.
func (p *Plan) ExcludesRequester() bool {
	return p.ExcludeRequester || p.anyStep(func(s *StepSpec) bool { return s.ExcludeRequester })
}

func (p *Plan) anyStep(is func(*StepSpec) bool) bool {
	for _, spec := range p.specs() {
		if is(spec) {
			return true
		}
	}
	return false
}

// Normalize removes the differences that mean nothing: stray space, and case where it has no meaning.
// It moves nothing, so that the paths in Validate's answer fit what was written.
func (p *Plan) Normalize() {
	trim(&p.Name, &p.Description, (*string)(&p.Deadline), (*string)(&p.RemindEvery))
	lower(&p.OnChange)
	trimAll(p.SharedFields, p.BoundFields, p.ExcludeFields)
	for _, spec := range p.specs() {
		spec.normalize()
	}
}

func trim(texts ...*string) {
	for _, text := range texts {
		*text = strings.TrimSpace(*text)
	}
}

func trimAll(lists ...[]string) {
	for _, list := range lists {
		for i := range list {
			trim(&list[i])
		}
	}
}

func lower[T ~string](word *T) { *word = T(keyword(string(*word))) }

func keyword(word string) string { return strings.ToLower(strings.TrimSpace(word)) }

// MapSecrets returns a deep copy in which convert has replaced each webhook's URL, header values and body.
func (p Plan) MapSecrets(convert func(string) (string, error)) (Plan, error) {
	copied := p.Clone()
	for i := range copied.Steps {
		if err := copied.Steps[i].convertSecrets(convert); err != nil {
			return Plan{}, err
		}
	}
	return copied, nil
}

// MapSecrets is Plan.MapSecrets for one step. Empty values stay empty.
func (s StepSpec) MapSecrets(convert func(string) (string, error)) (StepSpec, error) {
	copied := s.clone()
	if err := copied.convertSecrets(convert); err != nil {
		return StepSpec{}, err
	}
	return copied, nil
}

// Clone returns a copy that shares nothing with the plan.
func (p Plan) Clone() Plan {
	p.SharedFields, p.BoundFields = slices.Clone(p.SharedFields), slices.Clone(p.BoundFields)
	p.ExcludeFields, p.RecheckConditions = slices.Clone(p.ExcludeFields), clonePointer(p.RecheckConditions)
	p.Steps = cloneSpecs(p.Steps)
	return p
}

func cloneSpecs(specs []StepSpec) []StepSpec {
	specs = slices.Clone(specs)
	for i := range specs {
		specs[i] = specs[i].clone()
	}
	return specs
}

func clonePointer[T any](value *T) *T {
	if value == nil {
		return nil
	}
	return new(*value)
}

// Named lists everyone whom the plan names, once for each step.
func (p *Plan) Named() []Person {
	var people []Person
	for _, spec := range p.specs() {
		people = append(append(people, spec.named()...), spec.moderators()...)
	}
	return people
}

// named lists the members that the step names itself, each once.
func (s *StepSpec) named() []Person {
	people := []Person{{AccountID: s.AccountID}, {Email: s.Email}}
	for _, id := range s.AccountIDs {
		people = append(people, Person{AccountID: id})
	}
	for _, address := range s.Emails {
		people = append(people, Person{Email: address})
	}
	return distinctPeople(people)
}

// moderators holds the moderator, if the step has one.
func (s *StepSpec) moderators() []Person {
	if s.Moderator == "" {
		return nil
	}
	return []Person{{AccountID: s.Moderator}}
}
