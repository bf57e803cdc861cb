package e2e

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/demo/mailbox"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

func TestInvitationSaysWhatIsAskedByWhomAndUntilWhen(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	title := strings.Repeat("Übernahme 日本語 ", 12) + "<script>"
	item := tenant.Product.AddItem(fakeatlassian.Draft{Title: title, Body: "Internal margin: 40%", Fields: map[string]any{fakeatlassian.AmountField: 12500}})
	step := apptest.JSON{"type": "email", "email": " CFO+Deals@Example.com ", "deadline": "2099-01-02T15:04:00Z"}
	tenant.StartWith(apptest.JSON{
		"refId": item.ID, "name": "Purchase", "requestedBy": tenant.Rita.AccountID,
		"steps": []apptest.JSON{step}, "sharedFields": []string{"title", fakeatlassian.AmountField},
	})
	message := tenant.Mail("cfo+deals@example.com", 1)
	tenant.WantText(message.Subject, "Approval needed", title)
	tenant.WantText(message.Text, "Rita Requester", "Purchase", "2 Jan 2099", "12500", message.Links.URL("Approve"))
	if len(message.Links) != 3 || message.Links.URL("Reject") == "" || message.Links.URL("Abstain") == "" {
		t.Errorf("anchors: %+v", message.Links)
	}
	for _, private := range []string{"Internal margin", item.Key, "<script>"} {
		if strings.Contains(message.HTML, private) {
			t.Errorf("the mail holds %q", private)
		}
	}
}

func TestTemporaryMailFailuresAreRetriedAndPermanentOnesShown(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	tenant.StandIn.Mail.Refuse(mailbox.Refusal{Address: "busy@example.com", Times: 3})
	tenant.StandIn.Mail.Refuse(mailbox.Refusal{Address: "gone@example.com", Permanent: true})
	a := tenant.Start(tenant.NewItem(), apptest.JSON{"type": "group", "emails": []string{"busy@example.com", "gone@example.com", "fine@example.com"}})
	tenant.Drain()
	if busy, fine := tenant.StandIn.Mail.To("busy@example.com"), tenant.StandIn.Mail.To("fine@example.com"); len(busy) != 1 || len(fine) != 1 {
		t.Errorf("%d and %d mails, want one each", len(busy), len(fine))
	}
	failed := tenant.Approval(a.ID).FailedDeliveries
	if len(failed) != 1 || !strings.Contains(failed[0].Error, "550") {
		t.Errorf("failed deliveries: %+v", failed)
	}
}

func TestSiteMailAllowanceDelaysMailAndIgnoresRetries(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t, apptest.Options{Settings: map[string]string{"MAIL_PER_HOUR": "2"}})
	tenant.StandIn.Mail.Refuse(mailbox.Refusal{Times: 3})
	tenant.Start(tenant.NewItem(), apptest.JSON{"type": "group", "emails": []string{"a@example.com", "b@example.com", "c@example.com"}})
	other := tenant.Install(apptest.Connect, tenant.OtherSite.Jira)
	for range 4 {
		tenant.Advance(10 * time.Second)
	}
	other.Start(other.NewItem(), apptest.EmailStep("d@example.com"))
	tenant.Mail("d@example.com", 1)
	if sent := len(tenant.StandIn.Mail.Messages()); sent != 3 {
		t.Fatalf("%d mails within the hour, want the site's two and the other site's one", sent)
	}
	tenant.Advance(61 * time.Minute)
	if sent := len(tenant.StandIn.Mail.Messages()); sent != 4 {
		t.Errorf("%d mails after the hour, want 4", sent)
	}
}

func TestUserWithAHiddenAddressIsToldThroughAtlassianWithLoginLinks(t *testing.T) {
	t.Parallel()
	apptest.EachTenant(t, func(t *testing.T, tenant *apptest.Tenant) {
		tenant.StandIn.UpdateUser(tenant.Ada.AccountID, func(u *fakeatlassian.User) { u.HideEmail = true })
		item := tenant.NewItem()
		a := tenant.Start(item, apptest.UserStep(tenant.Ada), apptest.UserStep(tenant.Ada))
		tenant.Settle()
		notices := item.Notifications()
		if len(notices) != 1 || notices[0].AccountIDs[0] != tenant.Ada.AccountID {
			t.Fatalf("notifications: %+v", notices)
		}
		link := notices[0].Links.URL("Approve")
		tenant.LoggedIn(tenant.Sam).Get(link).Want(http.StatusForbidden)
		tenant.LoggedIn(tenant.Ada).Get(link).Want(http.StatusOK)
		tenant.WantStatus(a.ID, approval.InProgress, approval.StepApproved, approval.StepActive)
		tenant.Mail(tenant.Ada.Email, 1) // Her linked account now gives the address.
	})
}

func TestRemindersBringFreshLinksUntilTheDeadlineExpiresTheApproval(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	item := tenant.NewItem()
	a := tenant.StartWith(apptest.JSON{
		"refId": item.ID, "name": "Purchase", "remindEvery": "30h", "deadline": "2d",
		"steps": []apptest.JSON{apptest.EmailStep("cfo@example.com")},
	})
	first := tenant.Mail("cfo@example.com", 1)
	tenant.Advance(31 * time.Hour)
	reminder := tenant.Mail("cfo@example.com", 2)
	tenant.WantText(reminder.Subject, "Reminder")
	tenant.Visitor().Get(first.Links.URL("Approve")).Want(http.StatusGone)
	tenant.Visitor().Get(reminder.Links.URL("Approve")).Want(http.StatusOK)

	tenant.Advance(18 * time.Hour)
	tenant.WantStatus(a.ID, approval.Expired)
	tenant.Visitor().Get(reminder.Links.URL("Approve")).Want(http.StatusConflict, "deadline")
	tenant.WantText(tenant.WantComments(item, fakeatlassian.AppAccountID)[0].Text, "has expired")
}
