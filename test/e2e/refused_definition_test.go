package e2e

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

func TestAWorkflowThatStartsNothingSaysSo(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	plan := apptest.JSON{"name": "Release", "steps": []any{apptest.UserStep(tenant.Ada)}}
	old, sound := tenant.Define(plan), tenant.Define(plan)
	const cannotStart = "cannot be started"
	if strings.Contains(tenant.UI(tenant.Admin, nil, "admin", nil).Want(http.StatusOK).Body, cannotStart) {
		t.Error("a sound definition is marked")
	}
	const stored = `{"id":%q,"hostId":%q,"name":"Release","deadline":"3M","steps":[{"type":"user","accountId":%q}]}`
	tenant.Damage(tenant.App.Backend, store.Definitions, old, fmt.Sprintf(stored, old, tenant.Host().ID, tenant.Ada.AccountID))
	tenant.UI(tenant.Admin, nil, "admin", nil).Want(http.StatusOK, cannotStart, "deadline")

	refused, givenUp := tenant.NewItem(), tenant.NewItem()
	tenant.Must(refused.TriggerPostFunction(t.Context(), tenant.Rita.AccountID, old))
	readsIssue := func(call fakeatlassian.Call) bool { return strings.HasSuffix(call.Path, "/issue/"+givenUp.ID) }
	tenant.StandIn.Inject(fakeatlassian.Fault{Match: readsIssue, Status: http.StatusInternalServerError})
	tenant.Must(givenUp.TriggerPostFunction(t.Context(), tenant.Rita.AccountID, sound))
	tenant.Advance(24 * time.Hour)
	tenant.Must(tenant.App.Workflow.Retry(t.Context()))
	for issue, cause := range map[*fakeatlassian.Item]string{refused: "deadline", givenUp: "for 23 hours"} {
		if comments := issue.Comments(); len(comments) != 1 || !strings.Contains(comments[0].Text, cause) {
			t.Errorf("want one comment with %q, got %+v", cause, comments)
		}
	}
}

func TestTheValidatorsPageNamesTheFieldsThatItCannotGuard(t *testing.T) {
	t.Parallel()
	g := newGateRig(apptest.New(t))
	g.UI(g.Admin, nil, "validator", nil).Want(http.StatusOK, "Summary, Due date, Reporter and Environment")
}
