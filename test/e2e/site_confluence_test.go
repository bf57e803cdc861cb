package e2e

import (
	"net/http"
	"testing"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

func newContent(tenant *apptest.Tenant, kind fakeatlassian.Kind) *fakeatlassian.Item {
	return tenant.Product.AddItem(fakeatlassian.Draft{Title: "Travel policy", Body: "Take the train.", Author: tenant.Rita.AccountID, Kind: kind})
}

// approvedContent has Ada approve the item's title and body for Rita.
func approvedContent(tenant *apptest.Tenant, item *fakeatlassian.Item) string {
	tenant.T.Helper()
	a := approvedBy(tenant, tenant.Ada, item, startBound(tenant, item, "outdate", apptest.UserStep(tenant.Ada)))
	return tenant.WantStatus(a.ID, approval.Approved).ID
}

func TestEachWayToRewriteALiveDocOutdatesIt(t *testing.T) {
	t.Parallel()
	eachReading(t, "confluence", func(t *testing.T, tenant *apptest.Tenant) {
		ctx, rita, doc := t.Context(), tenant.Rita.AccountID, newContent(tenant, fakeatlassian.LiveDoc)
		for _, rewrite := range []func() error{
			func() error { return doc.Edit(ctx, rita, map[string]any{"body": "Fly."}) },
			func() error { return doc.Edit(ctx, rita, map[string]any{"body": "Fly first class."}) },
			func() error { return doc.Publish(ctx, rita, "Hire a jet.") },
			func() error {
				tenant.Must(doc.Trash(ctx, rita))
				doc.Drift("body", "Buy a jet.")
				return doc.Restore(ctx, rita)
			},
		} {
			id := approvedContent(tenant, doc)
			tenant.Must(rewrite())
			tenant.Settle()
			answers(t, approval.Outdated)(tenant.Stored(id).Status, nil)
		}
	})
}

func TestABlogPostIsApprovedLikeAPage(t *testing.T) {
	t.Parallel()
	eachReading(t, "confluence", func(t *testing.T, tenant *apptest.Tenant) {
		post := newContent(tenant, fakeatlassian.BlogPost)
		id := approvedContent(tenant, post)
		tenant.WantComments(post, tenant.Ada.AccountID, fakeatlassian.AppAccountID)
		answers[any](t, "approved")(post.Property("countersign")["state"], nil)

		// A new process has to find out again what kind of content this is.
		running := tenant.Start(post, apptest.UserStep(tenant.Ben))
		tenant.Settle()
		tenant.Restart(nil)
		tenant.API(http.MethodPost, "/approvals/"+running.ID+"/cancel", nil).Want(http.StatusOK)
		tenant.Settle()
		answers(t, 3)(len(post.Comments()), nil)
		tenant.Must(post.Edit(t.Context(), tenant.Rita.AccountID, map[string]any{"body": "Fly."}))
		tenant.Settle()
		answers(t, approval.Outdated)(tenant.Stored(id).Status, nil)

		running = tenant.Start(post, apptest.UserStep(tenant.Ben))
		tenant.Must(post.Trash(t.Context(), tenant.Rita.AccountID))
		tenant.WantStatus(running.ID, approval.Cancelled)
	})
}
