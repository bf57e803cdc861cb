package e2e

import (
	"net/http"
	"testing"

	"github.com/countersign/countersign/internal/demo/mailbox"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

func TestAUserWhoseMailboxIsGoneIsInvitedThroughAtlassian(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	tenant.StandIn.Mail.Refuse(mailbox.Refusal{Address: tenant.Ada.Email, Permanent: true})
	item := tenant.NewItem()
	a := tenant.Start(item, apptest.UserStep(tenant.Ada))
	tenant.Drain()
	notices := item.Notifications()
	if failed := tenant.Approval(a.ID).FailedDeliveries; len(notices) != 1 || len(failed) != 0 {
		t.Fatalf("notifications %+v, failed deliveries %+v", notices, failed)
	}
	tenant.LoggedIn(tenant.Sam).Get(notices[0].Links.URL("Approve")).Want(http.StatusForbidden)
}
