package e2e

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/testutil/apptest"
	"github.com/countersign/countersign/internal/testutil/browsertest"
)

func TestAMailIsAccessibleAndFitsAPhoneInLightAndDark(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	item := tenant.Product.AddItem(fakeatlassian.Draft{Title: "Buy ten laptops", Body: "For the new team.\nQuote: " + strings.Repeat("0123456789", 9)})
	tenant.StartWith(apptest.JSON{
		"refId": item.ID, "name": "Purchase", "requestedBy": tenant.Rita.AccountID, "deadline": "3d",
		"sharedFields": []string{"title", "description"}, "steps": []any{apptest.EmailStep("auditor@example.com")},
	})
	message := tenant.Mail("auditor@example.com", 1)
	reader := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, message.HTML) }))
	defer reader.Close()

	page := browsertest.New(t)
	page.Open(reader.URL)
	page.WaitText("For the new team.")
	page.Review("mail")
}
