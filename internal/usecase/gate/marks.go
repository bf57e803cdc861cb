package gate

import (
	"context"
	"fmt"
	"strings"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/host"
)

// The gate field holds words: the issue's own id, so that a clone's copy opens nothing, and then marks.
// Saved workflows look for these words, so their form must never change.
const (
	// everyMark opens a rule that names no definition.
	everyMark = "approved"
	// openMark and shutMark come before the end of a definition's id.
	openMark, shutMark = "+", "-"
	markedIDSize       = 10
	maxFieldSize       = 255
)

func mark(sign, definitionID string) string {
	return sign + definitionID[max(len(definitionID)-markedIDSize, 0):]
}

// marksOf returns the gate field's value. Where it has no room for all, the gate stays shut.
func marksOf(refID string, all []*approval.Approval) string {
	if len(all) == 0 {
		return ""
	}
	words := []string{refID}
	if (Rule{}).stateOf(all).OpensGate() {
		words = append(words, everyMark)
	}
	byDefinition := map[string][]*approval.Approval{}
	for _, a := range all {
		byDefinition[a.DefinitionID] = append(byDefinition[a.DefinitionID], a)
	}
	var open []string
	for _, a := range all {
		runs := byDefinition[a.DefinitionID]
		if a.DefinitionID == "" || a != runs[0] {
			continue
		}
		state := approval.StateOf(runs)
		if state.OpensGate() {
			open = append(open, mark(openMark, a.DefinitionID))
		} else if state.Blocks() {
			words = append(words, mark(shutMark, a.DefinitionID))
		}
	}
	// The marks that open come last, so they are the first to be cut.
	value := strings.Join(append(words, open...), " ")
	if len(value) > maxFieldSize {
		return value[:strings.LastIndex(value[:maxFieldSize+1], " ")]
	}
	return value
}

// Expression returns the Jira expression of a condition with this rule, or "" if the site lacks the gate field.
func (s *Service) Expression(ctx context.Context, h *host.Host, rule Rule) (string, error) {
	gate, err := s.field(ctx, h, FieldKey)
	if gate.id == "" {
		return "", err
	}
	words := fmt.Sprintf(`issue.%s.split(" ")`, gate.id)
	has := func(word string) string { return fmt.Sprintf("%s.includes(%q)", words, word) }
	needs := []string{fmt.Sprintf("issue.%s != null", gate.id), words + `[0] == "" + issue.id`}
	var opens []string
	for _, id := range rule.DefinitionIDs {
		opens = append(opens, has(mark(openMark, id)))
		needs = append(needs, "!"+has(mark(shutMark, id)))
	}
	if len(opens) == 0 {
		opens = []string{has(everyMark)}
	}
	return strings.Join(needs, " && ") + " && (" + strings.Join(opens, " || ") + ")", nil
}
