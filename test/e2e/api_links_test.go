package e2e

import (
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/google/go-cmp/cmp"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/testutil/apptest"
	"github.com/countersign/countersign/internal/usecase/links"
	"github.com/countersign/countersign/internal/view"
)

func stepLinksPath(a view.Approval, step int) string {
	return "/approvals/" + a.ID + "/steps/" + a.Steps[step].ID + "/links"
}

func TestTheLinksEndpointGivesOneLinkForEachPossibleAction(t *testing.T) {
	t.Parallel()
	client := newRESTClient(apptest.Jira(t))
	ada := client.Ada.AccountID
	for _, c := range []struct {
		abstainEnabled bool
		step           apptest.JSON
		want           []approval.Action
	}{
		{true, apptest.UserStep(client.Ada), []approval.Action{"approve", "reject", "abstain"}},
		{false, apptest.UserStep(client.Ada), []approval.Action{"approve", "reject"}},
		{true, apptest.JSON{"type": "email", "email": "auditor@example.com", "allowAbstain": false}, []approval.Action{"approve", "reject"}},
		{false, apptest.JSON{"type": "user", "accountId": ada, "mode": "consent"}, []approval.Action{"consent", "reject"}},
		{false, apptest.JSON{"type": "vote", "accountIds": []string{ada}, "options": []string{"A", "B"}, "moderator": client.Ben.AccountID}, []approval.Action{"vote"}},
	} {
		client.Configure(apptest.JSON{"abstainEnabled": c.abstainEnabled})
		var step links.StepLinks
		client.get(stepLinksPath(client.Start(client.NewItem(), c.step), 0)).Want(http.StatusOK).Decode(&step)
		var got []approval.Action
		for _, link := range step.Links {
			got = append(got, link.Action)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%v offers %v, want %v", c.step, got, c.want)
		}
	}
}

func TestAnAPILinksTokenHoldsItsActionRequiresLoginAndNamesNobody(t *testing.T) {
	t.Parallel()
	client := newRESTClient(apptest.Jira(t, apptest.Options{PathPrefix: "/cs"}))
	started := client.Start(client.NewItem(), apptest.UserStep(client.Ada))
	var step links.StepLinks
	client.get(stepLinksPath(started, 0)).Want(http.StatusOK).Decode(&step)
	for _, link := range step.Links {
		token, ours := strings.CutPrefix(link.URL, client.URL+"/step-action?token=")
		claims := jwt.MapClaims{}
		parsed, _, err := jwt.NewParser().ParseUnverified(token, claims)
		if !ours || err != nil || parsed.Method != jwt.SigningMethodHS256 || parsed.Header["kid"] == nil || url.QueryEscape(token) != token {
			t.Fatalf("%s: %v", link.URL, err)
		}
		want := jwt.MapClaims{
			"approvalId": started.ID, "stepId": step.StepID, "hostId": client.HostID, "action": string(link.Action),
			"loginRequired": true, "exp": float64(link.ExpiresAt.Unix()),
		}
		if diff := cmp.Diff(want, claims); diff != "" {
			t.Error(diff)
		}
	}
}

func TestAPILinksLastFromOneToTwentyFourHours(t *testing.T) {
	t.Parallel()
	client := newRESTClient(apptest.Jira(t))
	started := client.Start(client.NewItem(), apptest.UserStep(client.Ada))
	wantHours := func(query string, hours int) {
		t.Helper()
		var step links.StepLinks
		before := client.Clock.Now().Truncate(time.Second)
		client.get(stepLinksPath(started, 0) + query).Want(http.StatusOK).Decode(&step)
		if signed := step.Links[0].ExpiresAt.Add(-time.Duration(hours) * time.Hour); signed.Before(before) || signed.After(client.Clock.Now()) {
			t.Errorf("%q expires at %v", query, step.Links[0].ExpiresAt)
		}
	}
	wantHours("", 24)
	wantHours("?expirationHours=1", 1)
	client.Configure(apptest.JSON{"linkExpirationHours": 6})
	wantHours("", 6)
	wantHours("?expirationHours=24", 24)
	for _, path := range []string{stepLinksPath(started, 0), "/approvals/" + started.ID + "/links"} {
		for _, hours := range []string{"0", "25", "-1", "1.5", "soon"} {
			wantProblem(t, client.get(path+"?expirationHours="+hours), http.StatusUnprocessableEntity, "expirationHours")
		}
	}
}

func TestOnlyActiveStepsHaveAPILinks(t *testing.T) {
	t.Parallel()
	client := newRESTClient(apptest.Jira(t))
	both := apptest.JSON{"type": "parallel", "steps": []any{apptest.UserStep(client.Ada), apptest.UserStep(client.Ben)}}
	started := client.Start(client.NewItem(), both, apptest.UserStep(client.Cleo))
	path := "/approvals/" + started.ID
	var all struct {
		ApprovalID string
		Steps      []links.StepLinks
	}
	client.get(path + "/links").Want(http.StatusOK).Decode(&all)
	inner := started.Steps[0].Steps
	if all.ApprovalID != started.ID || len(all.Steps) != 2 || all.Steps[0].StepID != inner[0].ID || all.Steps[1].StepID != inner[1].ID {
		t.Errorf("got %+v", all)
	}
	wantProblem(t, client.get(stepLinksPath(started, 1)), http.StatusConflict)
	wantProblem(t, client.get(path+"/steps/unknown/links"), http.StatusNotFound)

	client.call(http.MethodPost, path+"/cancel", nil).Want(http.StatusOK)
	client.get(path+"/links").Want(http.StatusOK, `"steps":[]`)
	wantProblem(t, client.get(path+"/steps/"+inner[0].ID+"/links"), http.StatusConflict)
}
