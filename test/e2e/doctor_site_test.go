package e2e

import (
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

// runSiteDoctor returns the command's lines, its summary and its exit status.
func runSiteDoctor(t *testing.T, tenant *apptest.Tenant, ref string, more ...string) (lines, summary string, status int) {
	t.Helper()
	output, status := apptest.Run(t, tenant.Settings(), append([]string{"doctor", "--site", tenant.Site.URL(), "--item", ref}, more...)...)
	lines, summary, _ = strings.Cut(output, "Summary")
	return lines, summary, status
}

func wantLines(t *testing.T, output string, patterns ...string) {
	t.Helper()
	for _, pattern := range patterns {
		if !regexp.MustCompile(`(?m)^` + pattern).MatchString(output) {
			t.Errorf("no line is like %q in:\n%s", pattern, output)
		}
	}
}

func TestDoctorTriesASiteAndLeavesNothingBehind(t *testing.T) {
	t.Parallel()
	apptest.EachTenant(t, func(t *testing.T, tenant *apptest.Tenant) {
		item := tenant.NewItem()
		ref := item.ID
		if item.Key != "" {
			ref = item.Key
		}
		tenant.StandIn.ResetCalls()
		lines, _, status := runSiteDoctor(t, tenant, ref)
		answers(t, 0)(status, nil)
		wantLines(t, lines, `ok +Read the item`, `ok +Check permissions`, `ok +Act as a user`, `off +Writes`, `warn +Events .*\n +-> Edit`)
		for _, call := range tenant.StandIn.Calls() {
			asks := strings.HasSuffix(call.Path, "/check") || strings.HasSuffix(call.Path, "/users-bulk")
			if call.Product != nil && call.Method != http.MethodGet && !asks {
				t.Errorf("without --write it called %s", call.Operation)
			}
		}

		tenant.Must(item.Edit(t.Context(), tenant.Rita.AccountID, map[string]any{"body": "For resale."}))
		tenant.UI(tenant.Rita, item, "panel", nil).Want(http.StatusOK)
		lines, summary, status := runSiteDoctor(t, tenant, ref, "--write")
		wantLines(t, lines, `ok +Comment as the app`, `ok +Comment as a user`, `ok +Set the property`, `ok +Events .*updated`, `ok +Tokens`)
		wantLines(t, summary, `ok +Events: .*updated`, `ok +Tokens: `, `ok +Installation: (?i:`+tenant.Product.Type+` .*`+string(tenant.Platform)+`)`)
		left := len(item.Comments()) + len(item.PropertyKeys()) + len(item.Notifications())
		if status != 0 || left > 0 || item.LastTransition() != "" {
			t.Errorf("status %d, and %d things were left behind:\n%s", status, left, lines)
		}
		for _, private := range []string{"127.0.0.1", ref, "laptops", "Rita", tenant.Rita.AccountID, "@", tenant.Site.CloudID} {
			if strings.Contains(summary, private) {
				t.Errorf("the summary holds %q:\n%s", private, summary)
			}
		}
	})
}

func TestDoctorSaysHowToMendASite(t *testing.T) {
	t.Parallel()
	r := apptest.New(t)
	tenant := r.Install(apptest.Forge, r.Site.Jira)
	item := tenant.NewItem()
	wantFailure := func(pattern, ref string, more ...string) {
		t.Helper()
		lines, _, status := runSiteDoctor(t, tenant, ref, more...)
		wantLines(t, lines, pattern)
		answers(t, 1)(status, nil)
	}
	wantFailure(`FAIL +Read the item .*\n +-> Check the spelling`, "OPS-99")
	wantFailure(`FAIL +Site .*\n +-> Install the app`, item.Key, "--site", r.OtherSite.URL())

	lift := r.StandIn.Inject(fakeatlassian.Fault{Operation: "deleteComment", Path: "/comment/1", Status: http.StatusBadRequest})
	wantFailure(`FAIL +Comment as the app .*\n +-> .*delete it by hand`, item.Key, "--write")
	lift()

	r.StandIn.UpdateUser(r.Rita.AccountID, func(u *fakeatlassian.User) { u.RefuseImpersonation = true })
	wantFailure(`FAIL +Act as a user .*\n +-> .*allowImpersonation`, item.Key)
	r.Site.Forge.SetScopes("read:app-system-token", "read:jira-work")
	wantFailure(`FAIL +Search for users .*\n +-> .*read:jira-user`, item.Key, "--user", r.Ada.AccountID)

	for _, arguments := range [][]string{{"--item", "OPS-1"}, {"--site", r.Site.URL(), "--write"}, {"--site", "ftp://"}} {
		if output, status := apptest.Run(t, r.Settings(), append([]string{"doctor"}, arguments...)...); status != 1 || !strings.Contains(output, "--") {
			t.Errorf("%v: status %d, %s", arguments, status, output)
		}
	}
}

func TestTheAdminPageHasASetUpChecklist(t *testing.T) {
	t.Parallel()
	apptest.EachTenant(t, func(t *testing.T, tenant *apptest.Tenant) {
		item, hidden := tenant.NewItem(), tenant.NewItem()
		hidden.RestrictViewing(fakeatlassian.AppAccountID, tenant.Rita.AccountID)
		tenant.UI(tenant.Admin, nil, "admin/setup", nil).Want(http.StatusOK, "Works Search for users", "Not tried Read the item")
		tenant.UI(tenant.Admin, nil, "admin/setup", apptest.JSON{"item": item.ID, "write": "on"}).
			Want(http.StatusOK, "Works Act as a user", "Works Comment as a user", "Summary for a bug report")
		answers(t, 0)(len(item.Comments()), nil)
		tenant.UI(tenant.Admin, nil, "admin/setup", apptest.JSON{"item": hidden.ID}).Want(http.StatusUnprocessableEntity, "both you and Countersign")
	})
}

func TestAnAdminTriesAnIssueOnTheSetUpTab(t *testing.T) {
	t.Parallel()
	tenant := apptest.Jira(t)
	item, page := tenant.NewItem(), openHostPage(t)
	page.visit(tenant.Product.PageURL("/admin", tenant.Admin.AccountID), "New definition")
	page.press("Set-up", "Left to do")
	page.Type("#item", item.Key)
	page.ClickText("Also try writing")
	page.press("Check again", "Comment as a user")
	page.Review("admin-setup")
}
