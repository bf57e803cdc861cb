package e2e

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/platform/fault"
	"github.com/countersign/countersign/internal/testutil/apptest"
	"github.com/countersign/countersign/internal/usecase/decisions"
)

func TestGroupStepCountsItsMembersWhetherOrNotTheyCanBeListed(t *testing.T) {
	t.Parallel()
	apptest.EachTenant(t, func(_ *testing.T, tenant *apptest.Tenant) {
		a := tenant.Start(tenant.NewItem(), apptest.JSON{"type": "group", "groupId": fakeatlassian.GroupID("finance"), "approvalsToPass": 2})
		stepID := a.Steps[0].ID
		tenant.Decide(tenant.Sam, a.ID, stepID, approval.Approve).Want(http.StatusForbidden)
		tenant.Decide(tenant.Ada, a.ID, stepID, approval.Approve).Want(http.StatusOK)
		tenant.Decide(tenant.Ada, a.ID, stepID, approval.Approve).Want(http.StatusOK)
		tenant.WantStatus(a.ID, approval.InProgress, approval.StepActive)
		tenant.Decide(tenant.Ben, a.ID, stepID, approval.Approve).Want(http.StatusOK)
		tenant.WantStatus(a.ID, approval.Approved)
	})
}

func TestListedGroupIsFixedWhenItsStepStarts(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t, apptest.Options{Settings: map[string]string{"JIRA_GROUP_LISTING": "true"}})
	a := tenant.Start(tenant.NewItem(), apptest.JSON{"type": "group", "groupId": fakeatlassian.GroupID("finance")})
	if len(a.Steps[0].Approvers) != 3 {
		t.Fatalf("approvers: %+v", a.Steps[0])
	}
	tenant.StandIn.UpdateUser(tenant.Sam.AccountID, func(u *fakeatlassian.User) { u.Groups = []string{"finance"} })
	tenant.Decide(tenant.Sam, a.ID, a.Steps[0].ID, approval.Approve).Want(http.StatusForbidden)
	tenant.Press(tenant.Mail(tenant.Cleo.Email, 1).Links.URL("Approve"), nil).Want(http.StatusOK)
	tenant.WantStatus(a.ID, approval.Approved)
}

func TestOnePersonWithAnAccountSeatAndAnAddressSeatCountsOnce(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	a := tenant.Start(tenant.NewItem(), apptest.JSON{
		"type": "group", "approvalsToPass": 2, "accountIds": []string{tenant.Ada.AccountID, tenant.Ben.AccountID}, "emails": []string{tenant.Ada.Email},
	})
	for _, nth := range []int{2, 1} {
		if page := tenant.Visitor().Get(tenant.Mail(tenant.Ada.Email, nth).Links.URL("Approve")); page.Find(apptest.DecisionForm).Length() > 0 {
			page.Submit(apptest.DecisionForm, nil)
		}
	}
	if step := tenant.WantStatus(a.ID, approval.InProgress).Steps[0]; len(step.Decisions) != 1 {
		t.Errorf("decisions: %+v", step.Decisions)
	}
}

func TestFieldStepHoldsWhileItsFieldIsEmptyAndThenAsksThoseNamed(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	item := tenant.Product.AddItem(fakeatlassian.Draft{Title: "Offer", Fields: map[string]any{fakeatlassian.ContactField: "Pat <Pat@example.com>; lee@example.com."}})
	a := tenant.Start(item,
		apptest.JSON{"type": "field", "fieldId": fakeatlassian.ApproversField},
		apptest.JSON{"type": "field", "fieldId": fakeatlassian.ContactField, "approvalsToPass": 2})
	tenant.WantText(tenant.WantStatus(a.ID, approval.InProgress, approval.StepQueued).Steps[0].HoldReason, "empty")

	tenant.Must(item.Edit(t.Context(), tenant.Rita.AccountID, map[string]any{fakeatlassian.ApproversField: []any{fakeatlassian.UserValue(tenant.Ben)}}))
	tenant.Settle()
	tenant.Decide(tenant.Ben, a.ID, a.Steps[0].ID, approval.Approve).Want(http.StatusOK)
	for _, address := range []string{"pat@example.com", "lee@example.com"} {
		tenant.Press(tenant.Mail(address, 1).Links.URL("Approve"), nil).Want(http.StatusOK)
	}
	tenant.WantStatus(a.ID, approval.Approved)
}

func TestConditionsSkipRunOrHoldAStep(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	item := tenant.Product.AddItem(fakeatlassian.Draft{Title: "Offer", Fields: map[string]any{fakeatlassian.AmountField: 900}})
	when := func(condition string) apptest.JSON {
		return apptest.JSON{"type": "user", "accountId": tenant.Ada.AccountID, "when": condition}
	}
	missingGroup := apptest.JSON{"type": "group", "groupId": "no-such-group", "when": fakeatlassian.AmountField + " > 5000"}
	a := tenant.Start(item, missingGroup, when(fakeatlassian.AmountField+" < 1000"), when("no_such_field > 1"))
	if a.Steps[0].Status != approval.StepSkipped || a.Steps[1].Status != approval.StepActive {
		t.Fatalf("steps in the reply: %+v", a.Steps)
	}
	tenant.Decide(tenant.Ada, a.ID, a.Steps[1].ID, approval.Approve).Want(http.StatusOK)
	held := tenant.WantStatus(a.ID, approval.InProgress, approval.StepSkipped, approval.StepApproved, approval.StepQueued)
	tenant.WantText(held.Steps[2].HoldReason, "no_such_field")
}

func TestParallelStepSkipsWhatIsNoLongerNeededAndATransitionFollows(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	item := tenant.NewItem()
	a := tenant.Start(item,
		apptest.JSON{"type": "parallel", "approvalsToPass": 1, "steps": []apptest.JSON{apptest.UserStep(tenant.Ada), apptest.UserStep(tenant.Ben)}},
		apptest.JSON{"type": "email", "email": "audit@example.com", "mode": "notification"},
		apptest.JSON{"type": "transition", "to": "Done"})
	adasLink := tenant.Link(a.ID, a.Steps[0].Steps[0].ID, approval.Reject)
	tenant.Decide(tenant.Ben, a.ID, a.Steps[0].Steps[1].ID, approval.Approve).Want(http.StatusOK)
	tenant.WantStatus(a.ID, approval.Approved)
	tenant.LoggedIn(tenant.Ada).Get(adasLink).Want(http.StatusConflict, "no longer needed")
	if notice := tenant.Mail("audit@example.com", 1); len(notice.Links) != 0 || item.Status() != "Done" {
		t.Errorf("status %s, anchors %+v", item.Status(), notice.Links)
	}

	stuck := tenant.Start(item, apptest.JSON{"type": "transition", "to": "Nowhere"})
	tenant.WantText(tenant.WantStatus(stuck.ID, approval.InProgress).Steps[0].HoldReason, "Nowhere")
}

func TestVoteGoesToItsModeratorAtTheDeadline(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	item := tenant.NewItem()
	a := tenant.Start(item, apptest.JSON{
		"type": "vote", "accountIds": []string{tenant.Ada.AccountID, tenant.Ben.AccountID},
		"options": []string{"Buy", "Lease"}, "moderator": tenant.Cleo.AccountID, "deadline": "2h",
	})
	page := tenant.Decide(tenant.Ada, a.ID, a.Steps[0].ID, approval.Vote).Want(http.StatusOK, "Lease")
	option := page.Find("input[type=radio]").Last()
	page.Submit(apptest.DecisionForm, url.Values{option.AttrOr("name", ""): {option.AttrOr("value", "")}}).Follow().Want(http.StatusOK)
	tenant.Advance(3 * time.Hour)
	tenant.Press(tenant.Mail(tenant.Cleo.Email, 1).Links.URL("Approve"), nil).Want(http.StatusOK)
	tenant.WantStatus(a.ID, approval.Approved)
	tenant.WantText(tenant.WantComments(item, tenant.Ada.AccountID, tenant.Cleo.AccountID, fakeatlassian.AppAccountID)[0].Text, "voted", "Lease")
}

func TestAModeratorClearedOnlyForTheirVotesReceiptCannotCloseTheVote(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	a := tenant.Start(tenant.NewItem(), apptest.JSON{
		"type": "vote", "accountIds": []string{tenant.Ada.AccountID, tenant.Ben.AccountID},
		"options": []string{"Buy", "Lease"}, "moderator": tenant.Ada.AccountID,
	})
	service := tenant.App.Service
	ballotOf := func(user fakeatlassian.User) *decisions.Ballot {
		ballot, err := service.Decisions.Locate(t.Context(), decisions.StepRef{HostID: tenant.HostID, ApprovalID: a.ID, StepID: a.Steps[0].ID})
		tenant.Must(err)
		tenant.Must(service.Decisions.Authorize(t.Context(), ballot, decisions.Visitor{Identity: approval.Identity{AccountID: user.AccountID}}))
		return ballot
	}
	vote, approve := decisions.Choice{Action: approval.Vote, Options: []string{"Buy"}}, decisions.Choice{Action: approval.Approve}
	tenant.Must(service.Decisions.Decide(t.Context(), ballotOf(tenant.Ada), vote))
	tenant.Settle()
	// The deadline has passed, and the outbox has yet to notice.
	_, err := tenant.App.Ledger.Update(t.Context(), tenant.HostID, a.ID, func(stored *approval.Approval) error {
		stored.Steps[0].DeadlineAt, stored.Lease.Until = tenant.Clock.Now(), tenant.Clock.Now().Add(time.Hour)
		return nil
	})
	tenant.Must(err)

	if err := service.Decisions.Decide(t.Context(), ballotOf(tenant.Ada), approve); !fault.Is(err, fault.Conflict) {
		t.Fatalf("a decision that skipped the checks of access and content: %v", err)
	}
	tenant.Advance(2 * time.Hour)
	tenant.Must(service.Decisions.Decide(t.Context(), ballotOf(tenant.Ada), approve))
	tenant.WantStatus(a.ID, approval.Approved)
}

func TestAnOutageNeitherHidesWhyAStepIsHeldNorLengthensItsTrail(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	a := tenant.Ask(apptest.JSON{"type": "field", "fieldId": fakeatlassian.ApproversField})
	events := len(tenant.Stored(a.ID).Events)
	end := tenant.StandIn.Outage()
	tenant.Advance(2 * time.Hour)
	tenant.WantText(tenant.Approval(a.ID).Steps[0].HoldReason, "empty")
	end()
	tenant.Advance(2 * time.Hour)
	if got := tenant.Stored(a.ID).Events; len(got) != events {
		t.Errorf("the trail grew by %+v", got[events:])
	}
}

func TestJirasWordsAboutARefusedTransitionStayOutOfTheTrail(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	lift := tenant.StandIn.Inject(fakeatlassian.Fault{Method: http.MethodPost, Path: "transitions", Status: http.StatusBadRequest})
	a := tenant.Ask(apptest.JSON{"type": "transition", "to": "Done"})
	held := tenant.Approval(a.ID)
	if len(held.FailedDeliveries) != 1 {
		t.Fatalf("failed deliveries: %+v", held.FailedDeliveries)
	}
	tenant.WantText(held.FailedDeliveries[0].Error, "Jira answered 400")
	tenant.WantText(held.Steps[0].HoldReason, "could not be moved to Done")
	for _, event := range tenant.Stored(a.ID).Events {
		if strings.Contains(event.Detail, "Jira answered") {
			t.Errorf("the trail quotes Jira: %+v", event)
		}
	}

	lift()
	tenant.Must(tenant.App.Service.Deliveries.Retry(t.Context(), tenant.Host(), a.ID, held.FailedDeliveries[0].ID))
	tenant.WantStatus(a.ID, approval.Approved)
}
