package hooks

import (
	"encoding/json"
	"errors"
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/usecase/gate"
)

// forgeGate answers the workflow validator. Its token names no issue, so the answer is only yes or no.
func (r routes) forgeGate(c *gin.Context) {
	c.Header("Cache-Control", "no-store")
	allowed, err := r.askGate(c.Request)
	if err != nil {
		r.refuse(c, err)
		return
	}
	c.Header("Content-Type", "application/json")
	c.JSON(http.StatusOK, gin.H{"result": allowed})
}

func (r routes) askGate(request *http.Request) (bool, error) {
	h, err := r.Verifier.Gate(request)
	if err != nil {
		return false, err
	}
	var body struct {
		Issue         struct{ Key string }
		Configuration json.RawMessage
		Transition    struct{ ModifiedFields map[string]json.RawMessage }
	}
	if err := readJSON(request, &body); err != nil {
		return false, err
	}
	rule, err := ruleIn(body.Configuration)
	// An issue that is being created has no key yet, and no approval.
	if err != nil || body.Issue.Key == "" {
		return false, err
	}
	return r.Gate.Allows(request.Context(), h, gate.Transition{IssueKey: body.Issue.Key, Rule: rule, Modified: body.Transition.ModifiedFields})
}

// ruleIn reads a validator's configuration, as an object or as the text of one.
// What it cannot read must not pass for a rule that names no definition.
func ruleIn(configuration json.RawMessage) (rule gate.Rule, err error) {
	var text string
	if json.Unmarshal(configuration, &text) == nil {
		configuration = json.RawMessage(text)
	}
	if len(configuration) == 0 {
		return rule, nil
	}
	var members map[string]json.RawMessage
	err = errors.Join(json.Unmarshal(configuration, &members), json.Unmarshal(configuration, &rule))
	if err != nil || rule.DefinitionIDs == nil && len(members) > 0 {
		return rule, fault.New(fault.Invalid, "The validator's configuration cannot be read. "+
			"Edit the validator in the workflow, and save it again.")
	}
	return rule, nil
}
