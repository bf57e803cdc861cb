package e2e

import (
	"net/http"
	"strings"
	"testing"

	"github.com/countersign/countersign/internal/demo/mailbox"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

func TestAdminTestsMailAndMendsWebhooksInABrowser(t *testing.T) {
	t.Parallel()
	page := openHostPage(t)
	tenant := apptest.Jira(t, apptest.AllowPrivateWebhooks)
	tenant.API(http.MethodPost, "/webhooks", apptest.JSON{"url": tenant.Receiver(http.StatusGone).URL}).Want(http.StatusCreated)
	tenant.Start(tenant.NewItem(), apptest.UserStep(tenant.Ada))
	tenant.Settle()
	page.visit(tenant.Product.PageURL("/admin", tenant.Admin.AccountID), "New definition")

	page.Click("#tab-mail")
	page.WaitVisible("#mailTo")
	page.Type("#mailTo", "ops@example.com")
	tenant.StandIn.Mail.Refuse(mailbox.Refusal{Reply: mailbox.GmailQuota, Times: 1})
	page.press("Send the test mail", "Daily user sending limit")
	page.Review("admin-mail")
	page.press("Send the test mail", "took a test mail")
	tenant.Mail("ops@example.com", 1)

	page.Click("#tab-webhooks")
	page.WaitText("410")
	page.press("Secret for a step…", "The query does not count")
	page.Review("admin-webhook-off")
	page.press("Switch on", "is on again")
	page.press("Secret for a step…", "The query does not count")
	page.Type("#step-secret-url", "https://ci.example.com/deploy")
	page.press("Show the secret", "receiver's owner")
	if secret := page.Value("#secret"); !strings.HasPrefix(secret, "whsec_") {
		t.Errorf("the page shows %q", secret)
	}
}
