package e2e

import (
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/store"
	"github.com/countersign/countersign/internal/testutil/apptest"
	"github.com/countersign/countersign/internal/usecase/approvals"
	"github.com/countersign/countersign/internal/usecase/definitions"
)

func TestItemEventsReachTheirApprovalsWithoutWaitingForAtlassian(t *testing.T) {
	t.Parallel()
	apptest.EachTenant(t, func(t *testing.T, tenant *apptest.Tenant) {
		ctx, rita := t.Context(), tenant.Rita.AccountID
		for _, wrapped := range []bool{false, true} {
			tenant.Site.Forge.WrapEvents(wrapped)
			edited, removed := tenant.NewItem(), tenant.NewItem()
			bound := tenant.StartWith(apptest.JSON{
				"refId": edited.ID, "name": "Bound", "boundFields": []string{"title"}, "steps": []apptest.JSON{apptest.UserStep(tenant.Ada)},
			})
			doomed := tenant.Start(removed, apptest.UserStep(tenant.Ada))
			tenant.Settle()

			end := tenant.StandIn.Outage()
			tenant.Must(edited.Edit(ctx, rita, map[string]any{"title": "Buy twenty laptops"}))
			if removed.Key == "" {
				tenant.Must(removed.Trash(ctx, rita))
				answers(t, approval.Cancelled)(tenant.Stored(doomed.ID).Status, nil)
			}
			tenant.Must(removed.Delete(ctx, rita))
			events := len(tenant.Stored(doomed.ID).Events)
			tenant.Must(removed.Delete(ctx, rita))
			answers(t, []any{approval.Cancelled, events})([]any{tenant.Stored(doomed.ID).Status, len(tenant.Stored(doomed.ID).Events)}, nil)
			end()
			tenant.Drain()
			answers(t, approval.Outdated)(tenant.Stored(bound.ID).Status, nil)
		}
	})
}

func TestAnEventFromOneSiteLeavesAnothersApprovalsAlone(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	item := tenant.NewItem()
	started := tenant.Start(item, apptest.UserStep(tenant.Ada))
	other := tenant.Install(apptest.Connect, tenant.OtherSite.Jira).Product
	tenant.Install(apptest.Forge, other)
	path := "/events/issue-deleted?refId=" + item.ID
	for _, event := range []fakeatlassian.Delivery{
		{Method: http.MethodPost, Path: path, Scheme: "JWT", Token: other.RequestToken(http.MethodPost, path, "", nil)},
		other.Site.Forge.Endpoint("events", nil, apptest.JSON{"eventType": "avi:jira:deleted:issue", "issue": apptest.JSON{"id": item.ID}}),
		other.Site.Forge.Endpoint("events", nil, apptest.JSON{"eventType": "avi:jira:invented:later"}),
	} {
		answers(t, http.StatusNoContent)(statusOf(tenant.Rig, event), nil)
	}
	nameless := other.Site.Forge.Endpoint("events", nil, apptest.JSON{"eventType": "avi:jira:deleted:issue"})
	answers(t, http.StatusBadRequest)(statusOf(tenant.Rig, nameless), nil)
	answers(t, approval.InProgress)(tenant.Stored(started.ID).Status, nil)
}

// eachJiraWorkflow runs a scenario on both platforms, with an issue and a definition for its post function.
func eachJiraWorkflow(t *testing.T, scenario func(t *testing.T, tenant *apptest.Tenant, issue *fakeatlassian.Item, definitionID string)) {
	for _, platform := range []apptest.Platform{apptest.Connect, apptest.Forge} {
		t.Run(string(platform), func(t *testing.T) {
			t.Parallel()
			r := apptest.New(t)
			tenant := r.Install(platform, r.Site.Jira)
			plan := approval.Plan{Name: "Release", Steps: []approval.StepSpec{{Type: "user", AccountID: r.Ada.AccountID}}}
			definition, err := r.App.Service.Definitions.Save(t.Context(), tenant.Host(), definitions.Edit{Plan: plan})
			r.Must(err)
			scenario(t, tenant, tenant.NewItem(), definition.ID)
		})
	}
}

func approvalsOnItem(tenant *apptest.Tenant, item *fakeatlassian.Item) []*approval.Approval {
	tenant.T.Helper()
	found, err := store.Collect(tenant.App.Service.Approvals.Each(tenant.T.Context(), tenant.Host(), approvals.Filter{Ref: item.ID}))
	tenant.Must(err)
	return found
}

func TestThePostFunctionStartsItsDefinitionOnce(t *testing.T) {
	t.Parallel()
	eachJiraWorkflow(t, func(t *testing.T, tenant *apptest.Tenant, issue *fakeatlassian.Item, definitionID string) {
		rita := tenant.Rita.AccountID
		run := issue.PostFunction(rita, definitionID)[0]
		var duplicates sync.WaitGroup
		for range 8 {
			duplicates.Go(func() { statusOf(tenant.Rig, run) })
		}
		duplicates.Wait()
		tenant.Must(issue.TriggerPostFunction(t.Context(), rita, definitionID))
		tenant.RunJobs()
		started := approvalsOnItem(tenant, issue)
		if len(started) != 1 || started[0].DefinitionID != definitionID || started[0].RequestedBy.AccountID != rita {
			t.Fatalf("started %+v", started)
		}

		// Once that one is over, a late duplicate still starts nothing, but a new transition does.
		_, err := tenant.App.Service.Approvals.Cancel(t.Context(), tenant.Host(), started[0].ID, "", approval.Origin{Channel: approval.ViaAPI})
		tenant.Must(err)
		run.Token = issue.PostFunction(rita, definitionID)[0].Token
		answers(t, http.StatusNoContent)(statusOf(tenant.Rig, run), nil)
		answers(t, 1)(len(approvalsOnItem(tenant, issue)), nil)
		tenant.Must(issue.TriggerPostFunction(t.Context(), rita, definitionID))
		tenant.RunJobs()
		answers(t, 2)(len(approvalsOnItem(tenant, issue)), nil)
	})
}

func TestThePostFunctionIsAcknowledgedWhileJiraHangsAndStartsLater(t *testing.T) {
	t.Parallel()
	eachJiraWorkflow(t, func(t *testing.T, tenant *apptest.Tenant, issue *fakeatlassian.Item, definitionID string) {
		lift := tenant.StandIn.Inject(fakeatlassian.Fault{Site: tenant.Site, Delay: fakeatlassian.Forever})
		tenant.Must(issue.TriggerPostFunction(t.Context(), tenant.Rita.AccountID, definitionID))
		answers(t, 0)(len(approvalsOnItem(tenant, issue)), nil)
		lift()
		tenant.Restart(nil)
		tenant.RunJobs()
		tenant.RunJobs()
		answers(t, 1)(len(approvalsOnItem(tenant, issue)), nil)
	})
}

func TestOneWaitingStartThatKeepsFailingDoesNotHoldUpTheOthers(t *testing.T) {
	t.Parallel()
	eachJiraWorkflow(t, func(t *testing.T, tenant *apptest.Tenant, first *fakeatlassian.Item, definitionID string) {
		issues := []*fakeatlassian.Item{first, tenant.NewItem(), tenant.NewItem(), tenant.NewItem()}
		end := tenant.StandIn.Outage()
		for _, issue := range issues {
			tenant.Must(issue.TriggerPostFunction(t.Context(), tenant.Rita.AccountID, definitionID))
		}
		end()
		var stuck string
		isStuck := func(call fakeatlassian.Call) bool {
			_, ref, isIssue := strings.Cut(call.Path, "/issue/")
			if isIssue && stuck == "" {
				stuck = ref
			}
			return isIssue && ref == stuck
		}
		tenant.StandIn.Inject(fakeatlassian.Fault{Match: isStuck, Status: http.StatusInternalServerError})
		tenant.Eventually("the other starts", func() bool {
			tenant.Must(tenant.App.Workflow.Retry(t.Context()))
			started := 0
			for _, issue := range issues {
				started += len(approvalsOnItem(tenant, issue))
			}
			return started == len(issues)-1
		})
	})
}

func TestAPostFunctionWhoseDefinitionIsGoneSaysSoOnTheIssue(t *testing.T) {
	t.Parallel()
	eachJiraWorkflow(t, func(t *testing.T, tenant *apptest.Tenant, issue *fakeatlassian.Item, definitionID string) {
		tenant.Must(tenant.App.Service.Definitions.Delete(t.Context(), tenant.Host(), definitionID))
		run := issue.PostFunction(tenant.Rita.AccountID, definitionID)[0]
		for range 2 {
			answers(t, http.StatusNoContent)(statusOf(tenant.Rig, run), nil)
		}
		if comments := issue.Comments(); len(comments) != 1 || !strings.Contains(comments[0].Text, "no such definition") {
			t.Errorf("comments: %+v", comments)
		}
	})
}

func TestAnIssueEventWorksWhenItsAddressIsNotFilledIn(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	if descriptor := tenant.Visitor().Get("/atlassian-connect.json").Want(http.StatusOK); strings.Contains(descriptor.Body, "excludeBody") {
		t.Error("the descriptor asks for events without a body")
	}
	item := tenant.NewItem()
	started := tenant.Start(item, apptest.UserStep(tenant.Ada))
	const path = "/events/issue-deleted?refId=${issue.id}"
	answers(t, http.StatusNoContent)(statusOf(tenant.Rig, fakeatlassian.Delivery{
		Method: http.MethodPost, Path: path, Scheme: "JWT", Token: tenant.Product.RequestToken(http.MethodPost, path, "", nil),
		Body: apptest.JSON{"issue": apptest.JSON{"id": item.ID}},
	}), nil)
	answers(t, approval.Cancelled)(tenant.Stored(started.ID).Status, nil)
}
