package compat

import (
	"strings"
	"testing"
)

func TestTheOpenAPIGuardTellsBreaksFromAdditions(t *testing.T) {
	t.Parallel()
	document := release(releasesFolder+"/b139457").read(t, openAPIFile)
	const schemas, start = "components schemas ", "paths /approvals post "
	for _, change := range []struct {
		// at is a path, split at spaces. The value null removes what is there.
		at, value string
		breaks    bool
	}{
		{"paths /reports", `{"get": {}}`, false},
		{schemas + "Approval properties colour", `{"type": "string"}`, false},
		{schemas + "Approval additionalProperties", `true`, false},
		{schemas + "NewApproval properties colour", `{"type": "string"}`, false},
		{schemas + "NewApproval required", `null`, false},
		{schemas + "NewApproval properties name", `{"anyOf": [{"type": "string"}, {"type": "object"}]}`, false},
		{schemas + "Step properties status enum", `["queued", "active", "approved", "rejected", "skipped", "returned"]`, false},
		{schemas + "Step properties name description", `"Reworded."`, false},
		{start + "responses 418", `{}`, false},

		{"paths /settings", `null`, true},
		{"paths /approvals get parameters", `null`, true},
		{"paths /settings get parameters", `[{"in": "query", "name": "site", "required": true}]`, true},
		{start + "operationId", `"begin"`, true},
		{start + "security", `[{"apiKey": ["settings.manage"]}]`, true},
		{start + "responses 201", `null`, true},
		{start + "responses 201 headers", `null`, true},
		{"components securitySchemes apiKey scheme", `"basic"`, true},
		{schemas + "Decision properties comment", `null`, true},
		{schemas + "Decision required", `["action"]`, true},
		{schemas + "Decision properties at format", `null`, true},
		{schemas + "Approval properties round type", `"string"`, true},
		{schemas + "Approval properties name type", `["string", "null"]`, true},
		{schemas + "Approval properties status enum", `["running", "approved", "rejected", "expired", "cancelled", "outdated"]`, true},
		{schemas + "NewApproval properties deadline", `null`, true},
		{schemas + "NewApproval properties refId", `{"type": "string"}`, true},
		{schemas + "NewApproval properties name maxLength", `10`, true},
		{schemas + "NewApproval properties name pattern", `"^a"`, true},
		{schemas + "NewApproval properties name enum", `["a"]`, true},
		{schemas + "NewApproval required", `["refId", "name"]`, true},
		{schemas + "StepSpec properties type enum", `["user"]`, true},
		{schemas + "StepSpec properties headers additionalProperties type", `"integer"`, true},
	} {
		changed, path := decode[object](t, document), strings.Fields(change.at)
		parent, name := part(changed, path[:len(path)-1]...), path[len(path)-1]
		if parent[name] = decode[any](t, change.value); parent[name] == nil {
			delete(parent, name)
		}
		if breaks := openAPIBreaks(decode[object](t, document), changed); (len(breaks) > 0) != change.breaks {
			t.Errorf("%s = %s: the breaks are %q", change.at, change.value, breaks)
		}
	}
}
