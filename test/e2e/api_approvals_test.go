package e2e

import (
	"encoding/csv"
	"encoding/json"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/testutil/apptest"
	"github.com/countersign/countersign/internal/testutil/testenv"
	"github.com/countersign/countersign/internal/view"
)

// listedIDs follows a list's cursors to its end.
func (c *restClient) listedIDs(path string) (ids []string, pages int) {
	c.T.Helper()
	for cursor := ""; ; {
		var page struct {
			Result     []struct{ ID string }
			NextCursor *string
		}
		c.get(path + "&cursor=" + cursor).Want(http.StatusOK).Decode(&page)
		for _, entry := range page.Result {
			ids = append(ids, entry.ID)
		}
		if pages++; page.NextCursor == nil {
			return ids, pages
		}
		cursor = *page.NextCursor
	}
}

func TestAnApprovalIsStartedAndReadThroughTheAPI(t *testing.T) {
	t.Parallel()
	apptest.EachTenant(t, func(t *testing.T, tenant *apptest.Tenant) {
		client, item := newRESTClient(tenant), tenant.NewItem()
		hook := apptest.JSON{"type": "webhook", "url": tenant.URL + "/s3cret", "headers": apptest.JSON{"X-Token": "s3cret"}, "body": "s3cret"}
		both := apptest.JSON{"type": "parallel", "steps": []any{apptest.UserStep(tenant.Ben), apptest.EmailStep("auditor@example.com")}}
		path := client.create("/approvals", apptest.JSON{
			"refId": item.ID, "name": "Purchase", "requestedBy": tenant.Rita.AccountID, "boundFields": []string{"title"},
			"steps": []any{apptest.UserStep(tenant.Ada), both, hook},
		})
		var got view.Approval
		reply := client.get(path).Want(http.StatusOK)
		reply.Decode(&got)
		if got.HostID != tenant.HostID || got.RefID != item.ID || got.Status != approval.InProgress || got.RequestedBy.Name != tenant.Rita.Name || got.ContentDigest == "" {
			t.Errorf("got %s", reply.Body)
		}
		if first := got.Steps[0]; first.Status != approval.StepActive || first.Approvers[0].AccountID != tenant.Ada.AccountID || len(got.Steps[1].Steps) != 2 {
			t.Errorf("steps %+v", got.Steps)
		}
		for _, body := range []string{reply.Body, client.get(path + "/audit").Body, client.get(path + "/receipt").Body} {
			if strings.Contains(body, "s3cret") || strings.Contains(body, "$schema") {
				t.Errorf("the reply holds too much: %s", body)
			}
		}
		if strings.Contains(reply.Body, "null") || reply.Header.Get("Cache-Control") != "no-store" {
			t.Errorf("%v %s", reply.Header, reply.Body)
		}
	})
}

func TestAStartMayNameItsItemAndRequesterInSeveralWays(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	item, rita := tenant.NewItem(), tenant.Rita.AccountID
	for _, form := range [][2]any{{item.Key, rita}, {json.Number(item.ID), apptest.JSON{"accountId": rita, "name": "ignored"}}, {" " + item.ID + " ", " " + rita}} {
		got := tenant.StartWith(apptest.JSON{"refId": form[0], "requestedBy": form[1], "name": "Purchase", "steps": []any{apptest.UserStep(tenant.Ada)}})
		if got.RefID != item.ID || *got.RequestedBy != (view.Person{AccountID: rita, Name: tenant.Rita.Name}) {
			t.Errorf("%v gave %s by %+v", form, got.RefID, got.RequestedBy)
		}
	}
}

func TestOneIdempotencyKeyStartsOneApproval(t *testing.T) {
	t.Parallel()
	client := newRESTClient(apptest.Jira(t))
	item := client.NewItem()
	start := func(key, name string) *apptest.Reply {
		body := `{"refId":"` + item.ID + `","name":"` + name + `","steps":[{"type":"email","email":"auditor@example.com"}]}`
		return client.Visitor().Do(http.MethodPost, "/webapi/v2/approvals", http.Header{"Authorization": {"Bearer " + client.Key}, "Idempotency-Key": {key}}, body)
	}
	var replies [16]*apptest.Reply
	var running sync.WaitGroup
	for i := range replies {
		running.Go(func() { replies[i] = start("build-7", "Release") })
	}
	running.Wait()
	ids, _ := client.listedIDs("/approvals?")
	for _, reply := range append(replies[:], start("build-7", "Release")) {
		reply.Want(http.StatusCreated, ids[0])
	}
	client.Settle()
	if mails := client.StandIn.Mail.To("auditor@example.com"); len(ids) != 1 || len(mails) != 1 {
		t.Errorf("%d approvals and %d mails", len(ids), len(mails))
	}
	start("build-7", "Something else").Want(http.StatusUnprocessableEntity, "Idempotency-Key")
	if second := start("build-8", "Release").Want(http.StatusCreated); strings.Contains(second.Body, ids[0]) {
		t.Error("another key gave the same approval")
	}
}

func TestARefusedStartDoesNotUseUpItsIdempotencyKey(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	item := tenant.NewItem()
	start := func(deadline string) *apptest.Reply {
		body := `{"refId":"` + item.ID + `","name":"Release","deadline":"` + deadline + `","steps":[{"type":"email","email":"auditor@example.com"}]}`
		return tenant.Visitor().Do(http.MethodPost, "/webapi/v2/approvals", http.Header{"Authorization": {"Bearer " + tenant.Key}, "Idempotency-Key": {"build-7"}}, body)
	}
	start("2001-01-01T00:00:00Z").Want(http.StatusUnprocessableEntity, "in the past")
	start("3d").Want(http.StatusCreated)
}

func TestApprovalsAreListedNewestFirstByFilterAndPage(t *testing.T) {
	t.Parallel()
	client := newRESTClient(apptest.Jira(t))
	first, second := client.NewItem(), client.Product.AddItem(fakeatlassian.Draft{Title: "Hire a gardener", Container: "HR"})
	var ids []string
	for _, item := range []*fakeatlassian.Item{first, first, first, second, second} {
		ids = append([]string{client.Start(item, apptest.UserStep(client.Ada)).ID}, ids...)
	}
	client.call(http.MethodPost, "/approvals/"+ids[2]+"/cancel", nil).Want(http.StatusOK)
	day := func(offset int) string { return client.Clock.Now().UTC().AddDate(0, 0, offset).Format(time.DateOnly) }

	for query, want := range map[string][]string{
		"": ids, "refId=" + first.ID: ids[2:], "refId=" + second.Key: ids[:2], "status=cancelled": ids[2:3],
		"refId=" + first.Key + "&status=in_progress": ids[3:], "containerId=HR": ids[:2], "containerId=" + first.Container.ID: ids[2:],
		"q=gardener": ids[:2], "from=" + day(-1) + "&to=" + day(0): ids, "to=" + day(-2): nil, "from=" + day(2) + "T00:00:00+02:00": nil,
	} {
		got, pages := client.listedIDs("/approvals?limit=2&" + query)
		if !slices.Equal(got, want) || pages != max((len(want)+1)/2, 1) {
			t.Errorf("%q gave %v in %d pages, want %v", query, got, pages, want)
		}
	}
	wantProblem(t, client.get("/approvals?status=open&limit=0&cursor=x&from=31.1.2030"), http.StatusUnprocessableEntity, "status", "limit", "cursor", "from")
	wantProblem(t, client.get("/approvals?refid="+first.ID), http.StatusUnprocessableEntity, "refid")
}

func TestCancellingRemindingAndRestartingThroughTheAPIAreAudited(t *testing.T) {
	t.Parallel()
	client := newRESTClient(apptest.Jira(t))
	started := client.Start(client.NewItem(), apptest.EmailStep("auditor@example.com"))
	path := "/approvals/" + started.ID
	client.Mail("auditor@example.com", 1)
	client.Advance(time.Hour)
	client.call(http.MethodPost, path+"/remind", "{}").Want(http.StatusOK)
	client.Mail("auditor@example.com", 2)
	client.call(http.MethodPost, path+"/cancel", apptest.JSON{"reason": "Budget frozen"}).Want(http.StatusOK, `"status":"cancelled"`)
	wantProblem(t, client.call(http.MethodPost, path+"/remind", nil), http.StatusConflict)
	wantProblem(t, client.call(http.MethodPost, path+"/cancel", nil), http.StatusConflict)

	var restarted view.Approval
	client.call(http.MethodPost, path+"/restart", nil).Want(http.StatusOK).Decode(&restarted)
	if restarted.Status != approval.InProgress || restarted.Round != 2 || restarted.Steps[0].ID == started.Steps[0].ID {
		t.Errorf("restarted as %+v", restarted)
	}
	var trail struct{ Result []view.Event }
	client.get(path+"/audit").Want(http.StatusOK, "Budget frozen").Decode(&trail)
	var byKey []approval.EventType
	for _, event := range trail.Result {
		if event.Channel == approval.ViaAPI && event.Proof == approval.ProofAPIKey && event.Actor.Name == "API key “test”" {
			byKey = append(byKey, event.Type)
		}
	}
	want := []approval.EventType{approval.ApprovalStarted, approval.StepReminded, approval.ApprovalCancelled, approval.ApprovalRestarted}
	if diff := cmp.Diff(want, byKey); diff != "" {
		t.Error(diff)
	}
}

func TestAStartThatCannotReachAtlassianRecordsNothing(t *testing.T) {
	t.Parallel()
	client := newRESTClient(apptest.Jira(t))
	body := apptest.JSON{"refId": client.NewItem().ID, "name": "Purchase", "steps": []any{apptest.UserStep(client.Ada)}}
	defer client.StandIn.Outage()()
	wantProblem(t, client.call(http.MethodPost, "/approvals", body).Want(http.StatusServiceUnavailable, "nothing was recorded"), http.StatusServiceUnavailable)
	client.get("/approvals").Want(http.StatusOK, `"result":[]`)
}

func TestTheAPIsReceiptVerifiesAgainstThePublishedKeys(t *testing.T) {
	t.Parallel()
	client := newRESTClient(apptest.Jira(t))
	started := client.Start(client.NewItem(), apptest.UserStep(client.Ada))
	receipt, keys := filepath.Join(t.TempDir(), "receipt.json"), filepath.Join(t.TempDir(), "keys.json")
	client.Must(os.WriteFile(receipt, []byte(client.get("/approvals/"+started.ID+"/receipt").Want(http.StatusOK).Body), 0o600))
	client.Must(os.WriteFile(keys, []byte(client.Visitor().Get("/.well-known/countersign-keys.json").Want(http.StatusOK).Body), 0o600))
	if story, err := testenv.Command(t, nil, "audit", "verify", receipt, "--keys", keys).CombinedOutput(); err != nil || !strings.Contains(string(story), "Purchase") {
		t.Errorf("%v: %s", err, story)
	}
}

func TestTheAPIExportsOneProjectsApprovalsAsCSV(t *testing.T) {
	t.Parallel()
	client := newRESTClient(apptest.Jira(t))
	client.Start(client.NewItem(), apptest.UserStep(client.Ada))
	wanted := client.Start(client.Product.AddItem(fakeatlassian.Draft{Title: "=1+1", Container: "HR"}), apptest.UserStep(client.Ada))
	since := url.QueryEscape(client.Clock.Now().Add(-time.Hour).Format(time.RFC3339))
	reply := client.get("/approvals/export.csv?containerId=HR&from=" + since).Want(http.StatusOK)
	text, marked := strings.CutPrefix(reply.Body, "\uFEFF")
	rows, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil || !marked || len(rows) != 2 || rows[1][0] != wanted.ID || slices.Contains(rows[1], "=1+1") {
		t.Errorf("%v: %q", err, reply.Body)
	}
	if !strings.HasPrefix(reply.Header.Get("Content-Disposition"), "attachment") {
		t.Errorf("headers %v", reply.Header)
	}
	wantProblem(t, client.get("/approvals/export.csv?containerId=NOPE"), http.StatusUnprocessableEntity, "containerId")
}
