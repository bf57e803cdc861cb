package e2e

import (
	"net/http"
	"strings"
	"testing"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/testutil/apptest"
	"github.com/countersign/countersign/internal/view"
)

// eachReading runs a scenario in one product, on both platforms and under both readings of Atlassian's documents.
func eachReading(t *testing.T, product string, scenario func(t *testing.T, tenant *apptest.Tenant)) {
	for _, platform := range []apptest.Platform{apptest.Connect, apptest.Forge} {
		for name, readings := range fakeatlassian.BothReadings() {
			t.Run(product+" "+string(platform)+" "+name, func(t *testing.T) {
				t.Parallel()
				r := apptest.New(t)
				r.Site.SetReadings(readings)
				tenant := r.Install(platform, r.Site.Product(product))
				r.Advance(pastSettling)
				scenario(t, tenant)
			})
		}
	}
}

// approvedBy has a user approve the first step in the panel, and lets the outbox settle.
func approvedBy(tenant *apptest.Tenant, user fakeatlassian.User, item *fakeatlassian.Item, a view.Approval) view.Approval {
	tenant.T.Helper()
	values := apptest.JSON{"approvalId": a.ID, "stepId": a.Steps[0].ID, "action": "approve"}
	tenant.UI(user, item, "panel/decide", values).Want(http.StatusOK)
	tenant.Settle()
	return tenant.Approval(a.ID)
}

func TestCommentsAreKeptFromAServiceProjectsCustomers(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	item := tenant.NewItem()
	approvedBy(tenant, tenant.Ada, item, tenant.Start(item, apptest.UserStep(tenant.Ada)))
	for _, comment := range tenant.WantComments(item, tenant.Ada.AccountID, fakeatlassian.AppAccountID) {
		if !comment.Internal {
			t.Errorf("the portal shows %q", comment.Text)
		}
	}
}

func TestAPartialReplyIsNoAnswer(t *testing.T) {
	t.Parallel()
	apptest.EachTenant(t, func(t *testing.T, tenant *apptest.Tenant) {
		item := tenant.NewItem()
		a := approvedBy(tenant, tenant.Ada, item, startBound(tenant, item, "outdate", apptest.UserStep(tenant.Ada)))
		item.FailFields("description", "body")
		tenant.Must(item.Edit(t.Context(), tenant.Rita.AccountID, map[string]any{fakeatlassian.AmountField: 5}))
		tenant.WantStatus(a.ID, approval.Approved)
		if _, err := siteOf(tenant).Item(t.Context(), item.ID, []string{"description", "body"}); err == nil {
			t.Error("a reply without the body passed for the item")
		}
		item.FailFields()
		tenant.Drain()
		answers(t, 0)(len(tenant.WantStatus(a.ID, approval.Approved).FailedDeliveries), nil)
	})
}

func TestAStepFindsATransitionThatItCanMake(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	tenant.Product.SetWorkflow(
		fakeatlassian.Transition{ID: "1", Name: "Resolve", To: "Done", HasScreen: true},
		fakeatlassian.Transition{ID: "2", Name: "Write off", To: "Done", Requires: "resolution"},
		fakeatlassian.Transition{ID: "3", Name: "Finish", To: "Done"},
		fakeatlassian.Transition{ID: "4", Name: "Hand in", To: "In Review", HasScreen: true, Requires: "assignee"},
		fakeatlassian.Transition{ID: "5", Name: "Ask", To: "In Review", HasScreen: true},
	)
	for to, want := range map[string]string{"Done": "Finish", "In Review": "Ask", "resolve": "Resolve"} {
		item := tenant.NewItem()
		approvedBy(tenant, tenant.Ada, item, tenant.Start(item, apptest.UserStep(tenant.Ada), apptest.JSON{"type": "transition", "to": to}))
		if got := item.LastTransition(); got != want {
			t.Errorf("to reach %s it made the transition %q, want %q", to, got, want)
		}
	}
}

func TestValuesThatMoveByThemselvesOutdateNothing(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	const sla, files = "customfield_10050", "attachment"
	tenant.Product.AddField(fakeatlassian.Field{ID: sla, Name: "Time to resolution", Type: "sd-servicelevelagreement"})
	tenant.Product.AddField(fakeatlassian.Field{ID: files, Name: "Attachment", Type: "array"})
	clock := func(elapsed int) apptest.JSON {
		cycle := apptest.JSON{"elapsedTime": apptest.JSON{"millis": elapsed}, "breached": elapsed > 5}
		return apptest.JSON{"id": "1", "completedCycles": []any{}, "ongoingCycle": cycle}
	}
	file := func(created string) []apptest.JSON {
		return []apptest.JSON{{"filename": "quote.pdf", "created": created}}
	}
	item := tenant.NewItem()
	item.Drift(sla, clock(1))
	item.Drift(files, file("2030-01-07T12:00:00.000+0000"))
	a := tenant.StartWith(apptest.JSON{
		"refId": item.ID, "name": "Refund", "boundFields": []string{sla, files}, "steps": []apptest.JSON{apptest.UserStep(tenant.Ada)},
	})
	item.Drift(sla, clock(9))
	item.Drift(files, file("2030-01-07T13:00:00.000+0100"))
	answers(t, approval.Approved)(approvedBy(tenant, tenant.Ada, item, a).Status, nil)
	tenant.Must(item.Edit(t.Context(), tenant.Rita.AccountID, map[string]any{files: file("2030-01-07T13:00:00.000+0000")}))
	tenant.WantStatus(a.ID, approval.Outdated)
}
func newCustomer(tenant *apptest.Tenant, name string) fakeatlassian.User {
	return tenant.StandIn.AddUser(fakeatlassian.User{Name: name, Customer: true})
}

func TestARequestsCustomersDecideAndSeeWhatAnOutsiderDoes(t *testing.T) {
	t.Parallel()
	eachReading(t, "jira", func(t *testing.T, tenant *apptest.Tenant) {
		reporter, participant := newCustomer(tenant, "Cora Customer"), newCustomer(tenant, "Pat Customer")
		stranger := newCustomer(tenant, "Otto Customer")
		item := tenant.Product.AddItem(fakeatlassian.Draft{
			Title: "Refund", Author: reporter.AccountID,
			Fields: map[string]any{fakeatlassian.ParticipantsField: []any{fakeatlassian.UserValue(participant)}},
		})
		a := tenant.Start(item, apptest.UserStep(reporter), apptest.UserStep(participant), apptest.UserStep(stranger))
		for _, customer := range []fakeatlassian.User{reporter, participant} {
			tenant.Settle()
			mails := tenant.StandIn.Mail.To(customer.Email)
			if len(mails) != 1 {
				t.Fatalf("%s got %d mails", customer.Name, len(mails))
			}
			link := mails[0].Links.URL("Approve")
			if shown := mails[0].HTML + tenant.Visitor().Get(link).Body; strings.Contains(shown, "/browse/") {
				t.Errorf("%s is shown the issue itself", customer.Name)
			}
			tenant.Press(link, nil).Want(http.StatusOK)
		}
		tenant.WantStatus(a.ID, approval.InProgress, approval.StepApproved, approval.StepApproved, approval.StepActive)
		answers(t, 0)(len(tenant.StandIn.Mail.To(stranger.Email)), nil)
		// A comment in a customer's name could not be kept from the portal.
		tenant.WantComments(item, fakeatlassian.AppAccountID, fakeatlassian.AppAccountID)
	})
}

func TestTheConditionIsOpenToTheApprovalsOwnLastStepOnly(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	tenant.Product.SetWorkflow(
		fakeatlassian.Transition{ID: "1", Name: "Finish", To: "Done", Guarded: true},
		fakeatlassian.Transition{ID: "2", Name: "Sign off", To: "Done", Guarded: true, HasScreen: true},
	)
	move := apptest.JSON{"type": "transition", "to": "Done", "transition": "sign off"}
	item := tenant.NewItem()
	other := tenant.StartWith(apptest.JSON{"refId": item.ID, "name": "Legal", "steps": []apptest.JSON{apptest.UserStep(tenant.Ben)}})
	a := approvedBy(tenant, tenant.Ada, item, tenant.Start(item, apptest.UserStep(tenant.Ada), move))
	tenant.UI(tenant.Rita, item, "panel", nil).Want(http.StatusOK, "another approval on it has not passed")
	approvedBy(tenant, tenant.Ben, item, other)
	tenant.Drain()
	tenant.WantStatus(a.ID, approval.Approved)
	answers(t, "Sign off")(item.LastTransition(), nil)

	early := tenant.NewItem()
	approvedBy(tenant, tenant.Ada, early, tenant.Start(early, apptest.UserStep(tenant.Ada), move, apptest.UserStep(tenant.Ben)))
	answers(t, []any{"To Do", "in_progress"})([]any{early.Status(), early.Property("countersign")["state"]}, nil)
}
