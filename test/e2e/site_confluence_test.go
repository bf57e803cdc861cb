package e2e

import (
	"net/http"
	"strings"
	"testing"
	"time"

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

const addToRestrictions = "add Countersign to this page's restrictions"

func TestPeopleWhoMaySeeARestrictedPageCanApproveIt(t *testing.T) {
	t.Parallel()
	eachReading(t, "confluence", func(t *testing.T, tenant *apptest.Tenant) {
		for _, kind := range []fakeatlassian.Kind{fakeatlassian.Page, fakeatlassian.BlogPost} {
			page := newContent(tenant, kind)
			page.RestrictViewing(tenant.Rita.AccountID, tenant.Ada.AccountID)
			page.RestrictEditing(tenant.Rita.AccountID)
			tenant.UI(tenant.Rita, page, "panel", nil).Want(http.StatusOK)
			tenant.UI(tenant.Rita, page, "panel/new", nil).Want(http.StatusOK)
			id := approvedContent(tenant, page)
			tenant.UI(tenant.Sam, page, "panel", nil).Want(http.StatusForbidden, "do not have access")
			answers[any](t, "approved")(page.Property("countersign")["state"], nil)
			// The result is the app's to say, so it is not posted in anyone's name.
			tenant.WantComments(page, tenant.Ada.AccountID)
			tenant.UI(tenant.Rita, page, "panel", nil).Want(http.StatusOK, addToRestrictions)

			tenant.Must(page.Edit(t.Context(), tenant.Rita.AccountID, map[string]any{"body": "Fly."}))
			tenant.Advance(5 * time.Minute)
			tenant.UI(tenant.Ada, page, "panel", nil).Want(http.StatusOK)
			tenant.WantStatus(id, approval.Outdated)
			answers[any](t, "outdated")(page.Property("countersign")["state"], nil)
		}
	})
}

func TestAPageThatOnlySomeMayEditStillGetsItsProperty(t *testing.T) {
	t.Parallel()
	eachReading(t, "confluence", func(t *testing.T, tenant *apptest.Tenant) {
		page := tenant.NewItem()
		page.RestrictEditing(tenant.Rita.AccountID)
		id := approvedContent(tenant, page)
		answers[any](t, "approved")(page.Property("countersign")["state"], nil)

		page.RestrictEditing(tenant.Sam.AccountID)
		tenant.Must(page.Edit(t.Context(), tenant.Sam.AccountID, map[string]any{"body": "Fly."}))
		tenant.WantStatus(id, approval.Outdated)
		tenant.UI(tenant.Rita, page, "panel", nil).Want(http.StatusOK, addToRestrictions)
	})
}

func TestAPageThatNobodyCanReadForTheAppCannotBeConfirmed(t *testing.T) {
	t.Parallel()
	eachReading(t, "confluence", func(t *testing.T, tenant *apptest.Tenant) {
		page := tenant.NewItem()
		id := approvedContent(tenant, page)
		confirmed := func() bool {
			var shown struct{ ContentUnconfirmed bool }
			tenant.API(http.MethodGet, "/approvals/"+id, nil).Want(http.StatusOK).Decode(&shown)
			return !shown.ContentUnconfirmed
		}
		page.RestrictViewing(tenant.Sam.AccountID)
		tenant.Must(page.Edit(t.Context(), tenant.Sam.AccountID, map[string]any{"title": "Buy ten laptops"}))
		tenant.Advance(5 * time.Minute)
		tenant.UI(tenant.Admin, nil, "admin/approval", apptest.JSON{"approvalId": id}).Want(http.StatusOK, "cannot be confirmed", addToRestrictions)
		answers(t, false)(confirmed(), nil)
		tenant.API(http.MethodPost, "/approvals", apptest.JSON{
			"refId": page.ID, "name": "Again", "steps": []apptest.JSON{apptest.UserStep(tenant.Ada)},
		}).Want(http.StatusUnprocessableEntity, addToRestrictions)

		page.RestrictViewing(tenant.Sam.AccountID, fakeatlassian.AppAccountID)
		tenant.Advance(5 * time.Minute)
		tenant.UI(tenant.Sam, page, "panel", nil).Want(http.StatusOK)
		tenant.WantStatus(id, approval.Approved)
		answers(t, true)(confirmed(), nil)
	})
}

func TestSomeoneWhomTheAppCannotActAsIsToldToAddItToTheRestrictions(t *testing.T) {
	t.Parallel()
	r := apptest.New(t)
	tenant := r.Install(apptest.Connect, r.Site.Confluence)
	r.Advance(pastSettling)
	page := tenant.NewItem()
	a := tenant.Start(page, apptest.UserStep(r.Ada))
	r.Advance(5 * time.Minute)
	page.RestrictViewing(r.Ada.AccountID)
	r.StandIn.UpdateUser(r.Ada.AccountID, func(u *fakeatlassian.User) { u.RefuseImpersonation = true })
	tenant.UI(r.Ada, page, "panel", nil).Want(http.StatusForbidden, addToRestrictions)
	tenant.Decide(r.Ada, a.ID, a.Steps[0].ID, approval.Approve).Want(http.StatusForbidden, addToRestrictions)
}

func TestAnAppFromTheFirstReleaseSaysWhyItCannotReadARestrictedPage(t *testing.T) {
	t.Parallel()
	r := apptest.New(t)
	deployFirstRelease(r)
	tenant := r.Install(apptest.Forge, r.Site.Confluence)
	r.Advance(pastSettling)
	page := tenant.NewItem()
	id := approvedContent(tenant, page)
	page.RestrictViewing(r.Rita.AccountID)
	tenant.API(http.MethodGet, "/approvals/"+id+"/receipt", nil).Want(http.StatusOK)
	tenant.UI(r.Admin, nil, "admin/approval", apptest.JSON{"approvalId": id}).Want(http.StatusOK, "cannot be confirmed", addToRestrictions)
}

func TestAnEditThatIsKeptFromTheRequesterIsNotSentToTheirOutsider(t *testing.T) {
	t.Parallel()
	const outsider = "friend@example.org"
	eachReading(t, "confluence", func(t *testing.T, tenant *apptest.Tenant) {
		page := tenant.NewItem()
		a := startBound(tenant, page, "restart", apptest.JSON{
			"type": "group", "accountIds": []string{tenant.Ada.AccountID}, "emails": []string{outsider},
		})
		retitle := func(title string, readers ...string) {
			tenant.Settle()
			page.RestrictViewing(readers...)
			tenant.Must(page.Edit(t.Context(), tenant.Ada.AccountID, map[string]any{"title": title}))
			tenant.Advance(5 * time.Minute)
			tenant.UI(tenant.Ada, page, "panel", nil).Want(http.StatusOK)
		}
		retitle("Open plan", tenant.Ada.AccountID, tenant.Rita.AccountID)
		tenant.WantStatus(a.ID, approval.InProgress)
		answers(t, 1)(len(tenant.Stored(a.ID).Rounds), nil)

		retitle("Secret merger", tenant.Ada.AccountID)
		tenant.Settle()
		for _, address := range []string{outsider, tenant.Rita.Email} {
			for _, mail := range tenant.StandIn.Mail.To(address) {
				if strings.Contains(mail.HTML, "Secret merger") {
					t.Errorf("%s was mailed the new title", address)
				}
			}
		}
		tenant.WantStatus(a.ID, approval.Outdated)
	})
}
