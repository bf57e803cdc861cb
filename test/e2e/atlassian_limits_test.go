package e2e

import (
	"errors"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/countersign/countersign/internal/atlassian"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

func commentAs(tenant *apptest.Tenant, item *fakeatlassian.Item, accountID string) error {
	return siteOf(tenant).AddComment(tenant.T.Context(), item.ID, accountID, atlassian.Comment{Paragraphs: []string{"Approved."}})
}

func userTokensAskedFor(r *apptest.Rig) int {
	return len(r.StandIn.Calls("impersonationToken", "offlineUserAuthToken"))
}

func wantTemporary(t *testing.T, err error) (retryAfter time.Duration) {
	t.Helper()
	failure, ok := errors.AsType[*atlassian.Error](err)
	if !ok || !failure.Temporary || errors.Is(err, atlassian.ErrCannotImpersonate) {
		t.Fatalf("got %#v, want a temporary failure", err)
	}
	return failure.RetryAfter
}

func TestAUsersTokenIsAskedForOnceAndRenewedEarly(t *testing.T) {
	t.Parallel()
	apptest.EachTenant(t, func(t *testing.T, tenant *apptest.Tenant) {
		item := tenant.NewItem()
		crowd := func(user fakeatlassian.User, wantRequests int) {
			t.Helper()
			var callers sync.WaitGroup
			for range 16 {
				callers.Go(func() {
					if err := commentAs(tenant, item, user.AccountID); err != nil {
						t.Error(err)
					}
				})
			}
			callers.Wait()
			answers(t, wantRequests)(userTokensAskedFor(tenant.Rig), nil)
		}
		crowd(tenant.Ada, 1)
		expiry := tenant.Clock.Now().Add(15 * time.Minute)
		crowd(tenant.Ben, 2)
		tenant.Advance(expiry.Sub(tenant.Clock.Now()) - 2*time.Minute)
		crowd(tenant.Ada, 2)
		tenant.Advance(expiry.Sub(tenant.Clock.Now()) - 30*time.Second)
		crowd(tenant.Ada, 3)
	})
}

func TestAUsersTokenIsDroppedOnRotationAndOn401(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	item := tenant.NewItem()
	tenant.Must(commentAs(tenant, item, tenant.Ada.AccountID))
	tenant.Must(tenant.Product.RotateSecret(t.Context()))
	tenant.Must(commentAs(tenant, item, tenant.Ada.AccountID))
	answers(t, 2)(userTokensAskedFor(tenant.Rig), nil)
	tenant.Site.RefuseNext(1)
	tenant.Must(commentAs(tenant, item, tenant.Ada.AccountID))
	answers(t, []int{3, 3})([]int{userTokensAskedFor(tenant.Rig), len(item.Comments())}, nil)
}

func TestTheTokenServersRateLimitIsHonoured(t *testing.T) {
	t.Parallel()
	for name, remaining := range map[string]int{"after a 429": 0, "before one, by its headers": 1} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			tenant := apptest.Jira(t)
			item := tenant.NewItem()
			tenant.Product.SpendImpersonationQuota(remaining)
			answers(t, remaining == 1)(commentAs(tenant, item, tenant.Ada.AccountID) == nil, nil)
			wait := wantTemporary(t, commentAs(tenant, item, tenant.Ben.AccountID))
			if asked := userTokensAskedFor(tenant.Rig); asked != 1 || wait < 3*time.Minute {
				t.Fatalf("asked %d times and would wait %s", asked, wait)
			}
			tenant.Must(commentAs(tenant, item, ""))
			tenant.Advance(wait + time.Second)
			tenant.Must(commentAs(tenant, item, tenant.Ben.AccountID))
		})
	}
}

func TestOnlyAClearRefusalMeansCannotImpersonate(t *testing.T) {
	t.Parallel()
	apptest.EachTenant(t, func(t *testing.T, tenant *apptest.Tenant) {
		item := tenant.NewItem()
		under := func(fault fakeatlassian.Fault, accountID string) error {
			defer tenant.StandIn.Inject(fault)()
			return commentAs(tenant, item, accountID)
		}
		refused := func(err error) {
			t.Helper()
			if !errors.Is(err, atlassian.ErrCannotImpersonate) || errors.Is(err, atlassian.ErrNotFound) {
				t.Errorf("got %#v, want a refusal to impersonate", err)
			}
		}
		ada := tenant.Ada.AccountID
		wantTemporary(t, under(fakeatlassian.Fault{Status: http.StatusServiceUnavailable}, ada))
		refused(commentAs(tenant, item, tenant.StandIn.AddUser(fakeatlassian.User{Name: "No Proxy", RefuseImpersonation: true}).AccountID))
		for _, status := range []int{http.StatusUnauthorized, http.StatusForbidden} {
			wantTemporary(t, under(fakeatlassian.Fault{Path: "comment", Status: status}, ada))
			wantTemporary(t, under(fakeatlassian.Fault{Path: "comment", Status: status}, ""))
		}

		tenant.Advance(pastSettling)
		for _, status := range []int{http.StatusBadRequest, http.StatusUnauthorized, http.StatusForbidden, http.StatusNotFound} {
			refused(under(fakeatlassian.Fault{Path: "comment", Status: status}, ada))
		}
		wantTemporary(t, under(fakeatlassian.Fault{Path: "comment", Status: http.StatusBadGateway}, ada))
		answers(t, 0)(len(item.Comments()), nil)
		wantTemporary(t, under(fakeatlassian.Fault{Path: "comment", Drop: true, AfterWrite: true}, ada))
		answers(t, 1)(len(item.Comments()), nil)
	})
}

func TestARateLimitPausesOnlyItsScope(t *testing.T) {
	t.Parallel()
	for reason, want := range map[string]string{
		"jira-per-issue-on-write": "same",
		"jira-burst-based":        "same, other issue",
		"jira-quota-tenant-based": "same, other issue, other call",
		"":                        "same, other issue, other call",
		"jira-quota-global-based": "same, other issue, other call, other site",
	} {
		t.Run(reason, func(t *testing.T) {
			t.Parallel()
			tenant := apptest.Jira(t)
			other, item := tenant.Install(apptest.Connect, tenant.OtherSite.Jira), tenant.NewItem()
			tenant.StandIn.Inject(fakeatlassian.Fault{Times: 1, Status: http.StatusTooManyRequests, RetryAfter: 10 * time.Minute, Reason: reason})
			answers(t, 10*time.Minute)(wantTemporary(t, commentAs(tenant, item, "")), nil)

			tenant.StandIn.ResetCalls()
			_, reading := siteOf(tenant).Item(t.Context(), item.ID, nil)
			results := []error{commentAs(tenant, item, ""), commentAs(tenant, tenant.NewItem(), ""), reading, commentAs(other, other.NewItem(), "")}
			var paused []string
			for i, name := range []string{"same", "other issue", "other call", "other site"} {
				if results[i] != nil && wantTemporary(t, results[i]) > 5*time.Minute {
					paused = append(paused, name)
				}
			}
			answers(t, want)(strings.Join(paused, ", "), nil)
			answers(t, len(results)-len(paused))(len(tenant.StandIn.Calls()), nil)
			tenant.Advance(10 * time.Minute)
			tenant.Must(commentAs(tenant, item, ""))
		})
	}
}

func TestAnApprovalStartsWhileANewInstallsPermissionsAreStillSpreading(t *testing.T) {
	t.Parallel()
	apptest.EachTenant(t, func(t *testing.T, tenant *apptest.Tenant) {
		tenant.Site.RefuseNext(2)
		tenant.StandIn.Inject(fakeatlassian.Fault{Site: tenant.Site, Status: http.StatusForbidden, Times: 1})
		answers(t, "Purchase")(tenant.Start(tenant.NewItem(), apptest.UserStep(tenant.Ada)).Name, nil)
	})
}

func TestEstimatedPointsAgreeWithTheStandIns(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	var statuses []int
	estimate := 0
	site := atlassian.NewClient(atlassian.Options{
		Config: tenant.App.Config, Hosts: tenant.App.Hosts, Keyring: tenant.App.Keys, Now: tenant.Clock.Now,
		Observe: func(_ string, status, points int) { statuses, estimate = append(statuses, status), estimate+points },
	}).Site(tenant.Host())
	ctx, item := t.Context(), tenant.NewItem()
	_, read := site.Item(ctx, item.ID, nil)
	_, named := site.Users(ctx, []string{tenant.Ada.AccountID, tenant.Ben.AccountID})
	_, checked := site.CanView(ctx, tenant.Ada.AccountID, item.ID)
	tenant.Must(errors.Join(read, named, checked, site.SetProperty(ctx, item.ID, "key", true)))
	answers(t, []int{200, 200, 200, 201})(statuses, nil)
	answers(t, tenant.StandIn.Points())(estimate, nil)
}
