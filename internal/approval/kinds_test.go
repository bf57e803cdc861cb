package approval_test

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	. "github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/platform/fault"
)

// A member that the table lacked would be neither checked nor copied, and the editor would drop it.
func TestEachMemberOfAStepHasItsFieldInTheTable(t *testing.T) {
	t.Parallel()
	var spec StepSpec
	fields := StepFields()
	equal(t, "fields", len(fields), reflect.TypeOf(spec).NumField())
	for member, value := range reflect.ValueOf(&spec).Elem().Fields() {
		name, _, _ := strings.Cut(member.Tag.Get("json"), ",")
		at := slices.IndexFunc(fields, func(field StepField) bool { return field.Name == name })
		if at < 0 || reflect.ValueOf(fields[at].Value(&spec)).Pointer() != value.Addr().Pointer() {
			t.Errorf("no field points to %s", name)
			continue
		}
		switch pointer := fields[at].Value(&spec).(type) {
		case *string, *bool, **bool, **int, *[]string, *[]Action, *map[string]string, *[]StepSpec:
		default:
			t.Errorf("nothing copies or edits the %T of %s", pointer, name)
		}
	}
}

func TestTheRequesterCanBeLeftOutOfEveryStepButAnAutomaticOne(t *testing.T) {
	t.Parallel()
	for _, kind := range Kinds() {
		plan := Plan{Name: "N", Steps: []StepSpec{{Type: kind.Type, ExcludeRequester: true}}}
		equal(t, string(kind.Type), slices.Contains(badPaths(plan, true), "steps[0].excludeRequester"), kind.Automatic())
	}
}

func TestOnAPageOnlyItsAuthorAndOwnerCanBeExcluded(t *testing.T) {
	t.Parallel()
	plan := Plan{Name: "N", Steps: []StepSpec{user("ada")}, ExcludeFields: []string{" authorId", "ownerId", "reporter", "a b"}}
	equal(t, "on an issue", badPaths(plan, true), []string{"excludeFields[3]"})
	equal(t, "on a page", badPaths(plan, false), []string{"excludeFields[2]", "excludeFields[3]"})
}

func TestAnAmbiguousLengthIsRefusedWithItsTwoReadings(t *testing.T) {
	t.Parallel()
	plan := Plan{Name: "N", Deadline: "3M", RemindEvery: "1M", Steps: []StepSpec{with(user("ada"), func(s *StepSpec) { s.Deadline = "2M" })}}
	err := plan.Validate(true)
	equal(t, "paths", pathsOf(err), []string{"deadline", "remindEvery", "steps[0].deadline"})
	for _, field := range fault.From(err).Fields {
		equal(t, field.Message, strings.Contains(field.Message, "months or minutes"), true)
	}
}
