package e2e

import (
	"errors"
	"net/http"
	"slices"
	"testing"

	"github.com/countersign/countersign/internal/approval"
	"github.com/countersign/countersign/internal/demo/fakeatlassian"
	"github.com/countersign/countersign/internal/demo/fakeatlassian/speccheck"
	"github.com/countersign/countersign/internal/testutil/apptest"
)

// operationsInUse are the operations of Atlassian's OpenAPI files that the service calls.
var operationsInUse = map[string][]string{
	"jira": {
		"addComment", "bulkGetUsers", "doTransition", "findGroups", "findUsersForPicker", "getBulkPermissions", "getComments",
		"getFields", "getIssue", "getProject", "getTransitions", "getUser", "getUserEmail", "getUserGroups", "getUsersFromGroup",
		"notify", "searchProjects", "setIssueProperty",
	},
	"confluence": {
		"checkContentPermission", "createBulkUserLookup", "createFooterComment", "createPageProperty", "getGroupMembersByGroupId",
		"getGroupMembershipsForUser", "getPageById", "getPageContentProperties", "getPageFooterComments", "getPrivacyUnsafeUserEmail",
		"getSpaceById", "getSpaces", "getUser", "searchGroups", "searchUser", "updatePagePropertyById",
	},
}

func TestCallsAndRepliesAgreeWithAtlassiansOpenAPIFiles(t *testing.T) {
	t.Parallel()
	apptest.EachTenant(t, func(t *testing.T, tenant *apptest.Tenant) {
		checker := speccheck.Watch(t, tenant.StandIn)
		tenant.Site.Forge.AddScopes("manage:jira-configuration", "read:email-address:jira", "read:email-address:confluence")
		item := tenant.NewItem()

		runApprovalThatTouchesEverything(tenant, item)
		lookEverythingUp(tenant, item)

		seen := checker.Seen()
		for _, operation := range operationsInUse[tenant.Product.Type] {
			if !slices.Contains(seen, operation) {
				t.Errorf("%s was never checked", operation)
			}
		}
	}, apptest.Options{Settings: map[string]string{"JIRA_GROUP_LISTING": "true", "EMAIL_ADDRESS_ACCESS": "true"}})
}

func runApprovalThatTouchesEverything(tenant *apptest.Tenant, item *fakeatlassian.Item) {
	// With no address to be had, Ben is told through Atlassian.
	tenant.StandIn.UpdateUser(tenant.Ben.AccountID, func(u *fakeatlassian.User) { u.Email = "" })
	// An unclear failure makes the service look for its comment.
	tenant.StandIn.Inject(fakeatlassian.Fault{Method: http.MethodPost, Path: "comment", Status: http.StatusBadGateway, AfterWrite: true, Times: 1})
	steps, bound := []apptest.JSON{{"type": "group", "groupId": fakeatlassian.GroupID("finance")}}, []string{"title", "body"}
	if tenant.Product.Type == "jira" {
		steps, bound = append(steps, apptest.JSON{"type": "transition", "to": "Approved"}), []string{"summary", "description", "assignee"}
	}
	started := tenant.StartWith(apptest.JSON{"refId": item.ID, "name": "Purchase", "steps": steps, "boundFields": bound})
	tenant.Drain()
	tenant.LoggedIn(tenant.Ada).Get(tenant.Link(started.ID, started.Steps[0].ID, approval.Approve)).Want(http.StatusOK)
	tenant.Drain()
	if status := tenant.Approval(started.ID).Status; status != approval.Approved {
		tenant.T.Errorf("the approval is %s", status)
	}
}

// lookEverythingUp makes the calls behind the pickers and the admin pages.
func lookEverythingUp(tenant *apptest.Tenant, item *fakeatlassian.Item) {
	ctx, site := tenant.T.Context(), tenant.App.Atlassian.Site(tenant.Host())
	failure := func(_ any, err error) error { return err }
	tenant.Must(errors.Join(
		failure(site.User(ctx, tenant.Sam.AccountID)),
		failure(site.Users(ctx, []string{tenant.Admin.AccountID, tenant.Rita.AccountID})),
		failure(site.IsAdmin(ctx, tenant.Admin.AccountID)),
		failure(site.Rights(ctx, tenant.Sam.AccountID, item.ID)),
		failure(site.GroupsOf(ctx, tenant.Cleo.AccountID)),
		failure(site.SearchUsers(ctx, `O"Sample`)),
		failure(site.SearchGroups(ctx, "fin")),
		failure(site.Container(ctx, item.Container.ID)),
		failure(site.Container(ctx, item.Container.Key)),
		failure(site.SearchContainers(ctx, "o")),
		failure(site.Fields(ctx)),
	))
}
