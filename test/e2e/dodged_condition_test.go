package e2e

import (
	"net/http"
	"slices"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/testutil/apptest"
	"github.com/countersign/countersign/internal/view"
)

const overThreshold = fakeatlassian.AmountField + " > 10000"

func onlyWhen(condition string, step apptest.JSON) apptest.JSON {
	step["when"] = condition
	return step
}

func purchaseOf(tenant *apptest.Tenant, amount int) *fakeatlassian.Item {
	return tenant.Product.AddItem(fakeatlassian.Draft{Title: "Desks", Fields: apptest.JSON{fakeatlassian.AmountField: amount}})
}

func setAmount(tenant *apptest.Tenant, item *fakeatlassian.Item, amount any) {
	tenant.T.Helper()
	tenant.Must(item.Edit(tenant.T.Context(), tenant.Rita.AccountID, apptest.JSON{fakeatlassian.AmountField: amount}))
	tenant.Settle()
}

func wantState(tenant *apptest.Tenant, item *fakeatlassian.Item, want approval.Status) {
	tenant.T.Helper()
	tenant.Settle()
	if got := item.Property("countersign")["state"]; got != string(want) {
		tenant.T.Fatalf("the item's state is %v, want %s", got, want)
	}
}

func TestAnEditThatBringsASkippedStepIntoPlayOutdatesTheApproval(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	begin := func(plan apptest.JSON) (*fakeatlassian.Item, view.Approval) {
		item := purchaseOf(tenant, 900)
		return item, startPlan(tenant, item, plan, onlyWhen(overThreshold, apptest.UserStep(tenant.Ada)), apptest.UserStep(tenant.Ben))
	}
	for _, amount := range []any{90000, nil} {
		item, a := begin(nil)
		decideInPanel(tenant, tenant.Ben, item, a, a.Steps[1], approval.Approve).Want(http.StatusOK)
		setAmount(tenant, item, 950)
		tenant.WantStatus(a.ID, approval.Approved)
		setAmount(tenant, item, amount)
		if changed := tenant.WantStatus(a.ID, approval.Outdated).ChangedFields; !slices.Equal(changed, []string{fakeatlassian.AmountField}) {
			t.Errorf("changed fields: %v", changed)
		}
		wantState(tenant, item, approval.Outdated)
		tenant.UI(tenant.Rita, item, "panel", nil).Want(http.StatusOK, "Amount", "950")
	}

	item, a := begin(apptest.JSON{"onChange": "restart"})
	setAmount(tenant, item, 90000)
	tenant.WantStatus(a.ID, approval.InProgress, approval.StepActive)

	item, a = begin(apptest.JSON{"recheckConditions": false})
	setAmount(tenant, item, 90000)
	decideInPanel(tenant, tenant.Ben, item, a, a.Steps[1], approval.Approve).Want(http.StatusOK)
	tenant.WantStatus(a.ID, approval.Approved)
}

func TestAnEditWhoseEventIsLostStopsEveryWayToApproved(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	tenant.Site.LoseEvents(true)
	director := onlyWhen(overThreshold, apptest.UserStep(tenant.Ada))

	item := purchaseOf(tenant, 900)
	a := startPlan(tenant, item, nil, director, apptest.UserStep(tenant.Ben))
	setAmount(tenant, item, 90000)
	decideInPanel(tenant, tenant.Ben, item, a, a.Steps[1], approval.Approve).Want(http.StatusConflict, "outdated")
	tenant.WantStatus(a.ID, approval.Outdated)

	// The edit comes while an automatic step waits for Jira.
	item = purchaseOf(tenant, 900)
	before := item.Status()
	lift := tenant.StandIn.Inject(fakeatlassian.Fault{Path: "transitions", Status: http.StatusServiceUnavailable})
	a = startPlan(tenant, item, nil, director, apptest.JSON{"type": "transition", "to": "Done"})
	setAmount(tenant, item, 90000)
	lift()
	tenant.Drain()
	tenant.WantStatus(a.ID, approval.Outdated)
	if item.Status() != before {
		t.Errorf("the issue was moved to %s", item.Status())
	}
}

func TestTimeAndTheApprovalsOwnDoingsBringNoStepIntoPlay(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	item := purchaseOf(tenant, 900)
	soon := tenant.Clock.Now().Add(time.Hour).UTC().Format(time.RFC3339)
	a := startPlan(tenant, item, nil,
		onlyWhen(overThreshold+` || now() > date("`+soon+`")`, apptest.UserStep(tenant.Ada)),
		onlyWhen(overThreshold+` || status == "Done"`, apptest.UserStep(tenant.Ada)),
		apptest.JSON{"type": "transition", "to": "Done"})
	tenant.WantStatus(a.ID, approval.Approved)
	tenant.Advance(2 * time.Hour)
	setAmount(tenant, item, 950)
	tenant.WantStatus(a.ID, approval.Approved)
	setAmount(tenant, item, 90000)
	tenant.WantStatus(a.ID, approval.Outdated)
}

func TestAnApprovalWhoseStepsAreAllSkippedSaysThatNoneWasNeeded(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	for _, step := range []apptest.JSON{onlyWhen(overThreshold, apptest.UserStep(tenant.Ada)), parallelOf(0, onlyWhen(overThreshold, apptest.UserStep(tenant.Ada)))} {
		item := purchaseOf(tenant, 900)
		if a := startPlan(tenant, item, nil, step); a.Status != approval.Approved || !a.NotRequired {
			t.Fatalf("the approval: %+v", a)
		}
		const words = "No approval needed"
		tenant.UI(tenant.Rita, item, "panel", nil).Want(http.StatusOK, words)
		tenant.WantText(item.Comments()[0].Text, words)
		tenant.WantText(tenant.Mail(tenant.Rita.Email, 1).Subject, words)
		setAmount(tenant, item, 90000)
		wantState(tenant, item, approval.Outdated)
	}
}

func TestARejectionDoesNotVanish(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	definition := tenant.Define(apptest.JSON{"name": "Purchase", "steps": []apptest.JSON{apptest.UserStep(tenant.Ada)}})
	var item *fakeatlassian.Item
	begin := func() view.Approval {
		return tenant.StartWith(apptest.JSON{"refId": item.ID, "definitionId": definition})
	}
	decide := func(a view.Approval, action approval.Action) view.Approval {
		decideInPanel(tenant, tenant.Ada, item, a, a.Steps[0], action).Want(http.StatusOK)
		return a
	}
	post := func(a view.Approval, verbs ...string) {
		for _, verb := range verbs {
			tenant.API(http.MethodPost, "/approvals/"+a.ID+"/"+verb, nil).Want(http.StatusOK)
		}
	}

	item = tenant.NewItem()
	decide(begin(), approval.Approve)
	post(begin(), "cancel")
	wantState(tenant, item, approval.Approved)
	rejected := decide(begin(), approval.Reject)
	post(rejected, "restart", "restart", "cancel")
	wantState(tenant, item, approval.Cancelled)
	decide(begin(), approval.Approve)
	post(rejected, "restart", "cancel")
	wantState(tenant, item, approval.Approved)

	// The earlier of two running approvals is rejected after the later one has passed.
	item = tenant.NewItem()
	first := begin()
	decide(begin(), approval.Approve)
	decide(first, approval.Reject)
	wantState(tenant, item, approval.Rejected)
}
