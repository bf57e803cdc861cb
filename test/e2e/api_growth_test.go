package e2e

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/countersign/countersign/internal/testutil/apptest"
)

func TestRepliesMayGainFieldsWhileRequestsRefuseUnknownOnes(t *testing.T) {
	t.Parallel()
	client := newRESTClient(apptest.Jira(t))
	for name, schema := range client.document.Components.Schemas {
		allowed := schema.Value.AdditionalProperties.Has
		onlyInRequests := strings.HasPrefix(name, "New") || slices.Contains([]string{"SettingsChange", "Cancellation", "StepReceiver"}, name)
		if closed := allowed != nil && !*allowed; closed != onlyInRequests {
			t.Errorf("%s forbids unknown fields: %t", name, closed)
		}
	}
	// A step is in replies too.
	definition := apptest.JSON{"name": "Purchase", "size": 1, "steps": []apptest.JSON{{"type": "email", "email": "a@example.com", "colour": "red"}}}
	reply := client.call(http.MethodPost, "/approval-definitions", definition)
	wantProblem(t, reply, http.StatusUnprocessableEntity, "size", "steps[0].colour")
	reply.Want(http.StatusUnprocessableEntity, `"type":"urn:countersign:problem:invalid"`)
}

func TestEachAudienceGivesItsProblemsAType(t *testing.T) {
	t.Parallel()
	r := apptest.New(t)
	for path, kind := range map[string]string{
		"/webapi/v2/approvals": "unauthenticated", "/nothing": "not_found", "/healthz": "wrong_method",
		"/forge/tick": "unauthenticated",
	} {
		r.WantText(r.Visitor().Post(path, nil).Body, `"type":"urn:countersign:problem:`+kind)
	}
}
