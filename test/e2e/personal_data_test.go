package e2e

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

// reportAfter moves the clock, and has several replicas run the reporting job at once.
func reportAfter(tenant *apptest.Tenant, wait time.Duration) {
	tenant.T.Helper()
	tenant.Advance(wait)
	if tenant.Platform == apptest.Forge {
		tenant.Must(tenant.Site.Forge.Tick(tenant.T.Context()))
	}
	var replicas sync.WaitGroup
	for range 4 {
		// A failure is tried again later, and the tests look at what reached Atlassian.
		replicas.Go(func() { _ = tenant.App.Privacy.Run(tenant.T.Context()) })
	}
	replicas.Wait()
}

func reportSizes(tenant *apptest.Tenant) (sizes []int) {
	for _, report := range tenant.StandIn.Reports() {
		sizes = append(sizes, len(report))
	}
	return sizes
}

func TestClosedAccountsAreErasedAndChangedOnesRefreshed(t *testing.T) {
	t.Parallel()
	apptest.EachTenant(t, func(t *testing.T, tenant *apptest.Tenant) {
		started := tenant.Start(tenant.NewItem(), apptest.UserStep(tenant.Ada), apptest.UserStep(tenant.Ben))
		tenant.LoggedIn(tenant.Ada).Get(tenant.Link(started.ID, started.Steps[0].ID, approval.Approve)).Want(http.StatusOK)
		reportAfter(tenant, 0)
		tenant.StandIn.UpdateUser(tenant.Ada.AccountID, func(u *fakeatlassian.User) { u.Closed = true })
		tenant.StandIn.UpdateUser(tenant.Ben.AccountID, func(u *fakeatlassian.User) { u.Name = "Ben Renamed" })
		reportAfter(tenant, 7*oneDay-time.Hour)
		answers(t, []int{3})(reportSizes(tenant), nil)
		reportAfter(tenant, time.Hour)

		record, err := json.Marshal(tenant.Stored(started.ID))
		tenant.Must(err)
		for text, want := range map[string]bool{tenant.Ada.AccountID: false, tenant.Ada.Name: false, tenant.Ada.Email: false, "Ben Renamed": true} {
			if strings.Contains(string(record), text) != want {
				t.Errorf("holding %q should be %v: %s", text, want, record)
			}
		}
		answers(t, approval.Identity{})(tenant.App.Accounts.Linked(t.Context(), approval.Person{AccountID: tenant.Ada.AccountID}))

		// Neither is news the next time.
		tenant.Settle()
		tenant.StandIn.ResetCalls()
		reportAfter(tenant, 7*oneDay)
		answers(t, []int{3, 3, 2})(reportSizes(tenant), nil)
		answers(t, http.StatusNoContent)(tenant.StandIn.Calls("reportAccounts")[0].Status, nil)
	})
}

func TestReportsGoInBatchesResumeAfterA429AndKeepToTheCycle(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t, withoutWorkers)
	reportAfter(tenant, 0)
	var members []string
	for i := range 199 {
		members = append(members, tenant.StandIn.AddUser(fakeatlassian.User{Name: fmt.Sprint("Member ", i)}).AccountID)
	}
	tenant.Start(tenant.NewItem(), apptest.JSON{"type": "group", "accountIds": append(members, "unknown")})
	tenant.StandIn.SetCyclePeriod("15")
	calls := 0
	tenant.StandIn.Inject(fakeatlassian.Fault{
		Operation: "reportAccounts", Status: http.StatusTooManyRequests, RetryAfter: 20 * time.Minute,
		Match: func(fakeatlassian.Call) bool { calls++; return calls == 2 },
	})
	for _, step := range []struct {
		wait time.Duration
		want []int
	}{
		{oneDay, []int{90}},
		{15 * time.Minute, []int{90}},
		{5 * time.Minute, []int{90, 90, 20}},
		{14 * oneDay, []int{90, 90, 20}},
		{oneDay, []int{90, 90, 20, 90, 90, 20}},
	} {
		reportAfter(tenant, step.wait)
		answers(t, step.want)(reportSizes(tenant), nil)
	}
}

func TestLoginsAreReportedOnceThoughNoApprovalNamesThem(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	tenant.Install(apptest.Connect, tenant.OtherSite.Jira)
	tenant.LoggedIn(tenant.Ada)
	ben := tenant.LoggedIn(tenant.Ben)
	tenant.Advance(time.Minute)
	tenant.StandIn.UpdateUser(tenant.Ada.AccountID, func(u *fakeatlassian.User) { u.Closed = true })
	tenant.StandIn.UpdateUser(tenant.Ben.AccountID, func(u *fakeatlassian.User) { u.Name, u.Email = "Ben Renamed", "moved@example.com" })
	reportAfter(tenant, oneDay)

	answers(t, []int{2})(reportSizes(tenant), nil)
	answers(t, approval.Identity{})(tenant.App.Accounts.Linked(t.Context(), approval.Person{AccountID: tenant.Ada.AccountID}))
	answers(t, "Ben RenamedNone")(ben.Get("/settings/profile").Find("dl dd").Slice(0, 2).Text(), nil)
}
