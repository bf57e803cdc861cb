package gate

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/countersign/countersign/internal/approval"
)

func TestAFullGateFieldDropsWhatOpensBeforeWhatShuts(t *testing.T) {
	t.Parallel()
	for _, rejected := range []int{1, 30} {
		var all []*approval.Approval
		for i := range 30 + rejected {
			status := approval.Approved
			if i >= 30 {
				status = approval.Rejected
			}
			all = append(all, &approval.Approval{DefinitionID: fmt.Sprintf("%026d", i), Status: status})
		}
		value := marksOf("10001", all)
		words := strings.Fields(value)
		opens := strings.Contains(value, openMark)
		whole := len(words[len(words)-1]) == 1+markedIDSize
		if len(value) > maxFieldSize || !whole || !slices.Contains(words, "-0000000030") || opens != (rejected == 1) {
			t.Errorf("with %d rejected: %q", rejected, value)
		}
	}
}
