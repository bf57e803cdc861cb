package e2e

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

func TestALargeStepPostsOneSummaryAndSurvivesErasureAndARestart(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	const size = 70
	var users []fakeatlassian.User
	var ids []string
	for i := range size {
		users = append(users, tenant.StandIn.AddUser(fakeatlassian.User{Name: fmt.Sprintf("Member%02d Sample", i)}))
		ids = append(ids, users[i].AccountID)
	}
	item := tenant.NewItem()
	a := startPlan(tenant, item, nil, apptest.JSON{"type": "group", "name": "Staff", "accountIds": ids, "approvalsToPass": size - 1, "rejectionsToFail": 2})
	for i, user := range users {
		choice := apptest.JSON{"approvalId": a.ID, "stepId": a.Steps[0].ID, "action": "approve", "comment": "Remark of " + user.Name}
		if i == 1 {
			choice["action"] = "reject"
		}
		tenant.UI(user, item, "panel/decide", choice).Want(http.StatusOK)
	}
	tenant.WantStatus(a.ID, approval.Approved)
	summary := tenant.WantComments(item, fakeatlassian.AppAccountID, fakeatlassian.AppAccountID)[0]
	tenant.WantText(summary.Text, "“Staff”", "70 of 70", "69 approvals and 1 rejection", "Member01 Sample rejected. Remark of Member01")
	tenant.UI(tenant.Rita, item, "panel", nil).Want(http.StatusOK, "49 earlier decisions", "Remark of Member01", "Remark of Member69")

	erased := users[3]
	tenant.Must(tenant.App.Service.PersonalData.ErasePerson(t.Context(), tenant.Host(), approval.Person{AccountID: erased.AccountID}))
	for _, collection := range []store.Collection{store.Approvals, store.Parts} {
		tenant.Must(tenant.App.Backend.Each(t.Context(), collection, func(record store.Record) error {
			for _, trace := range []string{erased.AccountID, erased.Name, erased.Email} {
				if strings.Contains(string(record.Body)+strings.Join(record.Keys, " "), trace) {
					t.Errorf("%s %s still holds %q", collection.Name, record.ID, trace)
				}
			}
			if len(record.Body) > 40<<10 {
				t.Errorf("%s %s has %d bytes", collection.Name, record.ID, len(record.Body))
			}
			return nil
		}))
	}

	tenant.Restart(nil)
	tenant.Advance(time.Hour)
	tenant.RunJobs()
	if decisions := tenant.Approval(a.ID).Steps[0].Decisions; len(decisions) != size || decisions[2].Comment != "Remark of Member02 Sample" {
		t.Errorf("decisions: %+v", decisions)
	}
	folder := t.TempDir()
	for name, reply := range map[string]*apptest.Reply{
		"receipt.json": tenant.API(http.MethodGet, "/approvals/"+a.ID+"/receipt", nil),
		"keys.json":    tenant.Visitor().Get("/.well-known/countersign-keys.json"),
	} {
		tenant.Must(os.WriteFile(filepath.Join(folder, name), []byte(reply.Want(http.StatusOK).Body), 0o600))
	}
	story, status := apptest.Run(t, nil, "audit", "verify", filepath.Join(folder, "receipt.json"), "--keys", filepath.Join(folder, "keys.json"))
	if status != 0 || !strings.Contains(story, "Remark of Member00") {
		t.Errorf("audit verify ended with %d: %s", status, story)
	}
}
